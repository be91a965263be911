"""Plans to report on: the examples, solved, and made-up ones, written out."""

from functools import cache
from pathlib import Path

import replan
from tests.kafka.samples import months, plan

HOSTILE = [
    "<script>window.hacked=1</script>",
    '"><img src=x onerror="window.hacked=1">',
    "</title></text></svg><h1 id=hacked>",
    "{{ 7*7 }} &amp; [bold red]x[/] [/oops] :smile:",
    "=1+1",
    "@SUM(A1)",
    "{=1+1}",
    "http://127.0.0.1/a",
    "<r><t>rich</t></r>",
    "000123",
    "ñandú 零件",
]


@cache
def example(model):
    return replan.solve(Path(replan.__file__).with_name("examples") / model, gap=0.2)[0]


def horizon(periods, bucket="month", start="2026-01-01"):
    return {"start": start, "bucket": bucket, "periods": periods}


def making(products, periods=3, quantity=100, **fields):
    """The nth product's demand is `quantity` + n in every month, and is made in that month."""
    rows = [
        {"product": name, "period": month, "quantity": quantity + n}
        for n, name in enumerate(products)
        for month in months(periods)
    ]
    stock = [{"product": row["product"], "period": row["period"], "stock": 7} for row in rows]
    made = {"horizon": horizon(periods), "production": rows, "inventory": stock, "inputs": {"demand": rows}}
    return plan(**made | fields)


@cache
def large():
    return making([f"p{n}" for n in range(500)], periods=24)


def hostile(**fields):
    """Every name is in every place that holds a user's text, in a plan with runs."""
    day = "2026-01-01"
    rows = [{"product": name, "period": day, "quantity": 5} for name in HOSTILE]
    times = {"start": f"{day}T02:00", "end": f"{day}T22:00", "quantity": 5, "changeover_hours": 1}
    moved = [{"kind": "demand", "subject": name, "period": day, "before": 1, "after": 5} for name in HOSTILE]
    places = {
        "plant": "<b>=P",
        "area": HOSTILE[0],
        "currency": HOSTILE[1],
        "model": HOSTILE[2],
        "horizon": horizon(2, "day"),
        "costs": dict.fromkeys(HOSTILE, 1),
        "inputs": {"demand": rows},
        "shortfall": rows,
        "production": [row | {"resource": row["product"], "shift": row["product"]} for row in rows],
        "runs": [{"dryer": name, "format": name, "follows": name} | times for name in HOSTILE],
        "workforce": [{"period": day, "crew": name, "people": 2} for name in HOSTILE],
        "utilisation": [{"period": day, "resource": name, "used_hours": 1, "available_hours": 2} for name in HOSTILE],
        "measures": [{"name": name, "value": 1, "unit": name, "subject": name} for name in HOSTILE],
        "bottlenecks": [{"resource": name, "period": day} for name in HOSTILE],
        "reasons": [row | {"kind": "shortfall", "text": row["product"]} for row in rows],
        "warnings": [*HOSTILE, "\x1b[2J\x1b]8;;link\x07"],
        "changes": {"against": "previous", "revision": 0, "cost_difference": 1, "quantity_moved": 1, "inputs": moved},
    }
    return plan(**places | fields)


def infeasible(**fields):
    return plan(status="infeasible", objective=None, costs={}, warnings=["min_people is over max_people"], **fields)

"""Made-up plants whose plans can be worked out in the head."""

import random

MONTHS = [f"{2026 + index // 12}-{index % 12 + 1:02}" for index in range(24)]


def area(name, products=None, periods=3, **fields):
    """One person makes 100 units a month for 1,000. A unit costs 2, and 1 a month to hold."""
    return {
        "area": name,
        "model": "aggregate",
        "horizon": {"start": "2026-01-01", "bucket": "month", "periods": periods},
        "crews": [{"crew": f"{name}-crew", "hours": 100, "wage": 1000}],
        "products": [
            {"product": product, "hours": {f"{name}-crew": 1}, "unit_cost": 2, "holding_cost": 1}
            for product in products or [f"{name}-part"]
        ],
    } | fields


def definition(plant, *areas):
    return "plants", {"plant": plant, "currency": "EUR", "areas": list(areas)}


def forecast(plant, product, *quantities, first=0):
    lines = [{"product": product, "period": MONTHS[first + n], "quantity": q} for n, q in enumerate(quantities)]
    return "forecasts", {"plant": plant, "lines": lines}


def headcount(plant, crew, people, start="2026-01-01"):
    return "headcounts", {"plant": plant, "lines": [{"crew": crew, "from": start, "headcount": people}]}


def small_plant(plant, *names, **fields):
    """Each area has one person and demand of 50 a month: a cost of 3 × (1,000 + 100) = 3,300."""
    events = [definition(plant, *(area(name, **fields) for name in names))]
    for name in names:
        events += [forecast(plant, f"{name}-part", 50, 50, 50), headcount(plant, f"{name}-crew", 1)]
    return events


def slow_plant(plant, seconds):
    """One area, `slow`: tight lot sizing with setups, whose optimum no solver proves within the time limit."""
    chance = random.Random(1)
    names = [f"slow-{number}" for number in range(40)]
    slow = area("slow", names, periods=18, solver={"time_limit": seconds, "gap": 0})
    for product in slow["products"]:
        product["setup_cost"] = chance.randint(800, 2000)
    lines = [
        {"product": n, "period": month, "quantity": chance.randint(40, 160)} for n in names for month in MONTHS[:18]
    ]
    return [definition(plant, slow), ("forecasts", {"plant": plant, "lines": lines}), headcount(plant, "slow-crew", 46)]


def produced(plan):
    return {row["period"]: row["quantity"] for row in plan["production"]}

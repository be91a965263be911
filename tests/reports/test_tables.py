"""The tables and the briefing that every kind of report is made from."""

import pytest

from replan.models.registry import MODEL_NAMES
from replan.reports.briefing import attention_in, change_headline, changes_in, is_all_on_time, verdict_on
from replan.reports.lists import tables_of
from replan.reports.tables import number
from tests.areas import inputs_of, planned, releasing
from tests.kafka.samples import months, plan
from tests.reports.plans import example, horizon, making

AREA = {
    "model": "aggregate",
    "horizon": horizon(2),
    "crews": [{"crew": "crew", "hours": 100, "wage": 10}],
    "products": [{"product": "bolt", "hours": {"crew": 1}, "holding_cost": 1}],
    "frozen_periods": 1,
}


def tables(plan):
    return {table.title: table for table in tables_of(plan)}


def topics(found):
    return {topic.label: topic for topic in found}


@pytest.mark.parametrize(
    ("value", "text"),
    [(1200, "1,200"), (0, "0"), (-0.0, "0"), (2.499, "2.5"), (0.003, "0.003"), (1e10, "10,000,000,000")],
)
def test_numbers(value, text):
    assert number(value) == text


@pytest.mark.parametrize("model", MODEL_NAMES)
def test_the_grids_add_up_to_the_plan_and_count_no_unit_twice(model):
    solved = example(model)
    found = tables(solved)
    for title, amounts in {
        "Production": [row.quantity for row in solved.production if row.finished],
        "Demand": [row.quantity for row in solved.inputs.demand],
        "Hours used": [row.used_hours for row in solved.utilisation],
    }.items():
        grid = found[title]
        assert [column.heading for column in grid.columns[grid.names : -1]] == list(solved.horizon.labels)
        assert sum(cell or 0 for row in grid.rows for cell in row[grid.names : -1]) == pytest.approx(sum(amounts))
        assert sum(row[-1] for row in grid.rows) == pytest.approx(sum(amounts))
    *lines, (_, total) = found["Costs"].rows
    assert sum(cost for _, cost in lines) == pytest.approx(total)


def test_load_weighs_shifts_by_their_hours_and_tells_idle_from_closed():
    hours = [("2026-01", "a", 30, 30), ("2026-01", "b", 0, 10), ("2026-02", "a", 0, 20), ("2026-03", "a", 0, 0)]
    rows = [{"resource": "m", "period": p, "shift": s, "used_hours": u, "available_hours": a} for p, s, u, a in hours]
    assert tables(plan(horizon=horizon(3), utilisation=rows))["Load"].rows == [["m", 0.75, 0, None, 0.5]]


def test_overtime_lots_are_kept_apart_from_regular_ones():
    lot = {"period": "2026-01-01", "resource": "line", "quantity": 5}
    rows = [lot | {"product": "a", "overtime": True}, lot | {"product": "a"}, lot | {"product": "b"}]
    grid = tables(plan(model="master_schedule", horizon=horizon(1, "day"), production=rows))["Machine by shift"]
    assert grid.rows == [["line", None, "a: 5\nb: 5"], ["line", "overtime", "a: 5"]]


def test_after_a_release_it_says_what_is_short_what_gave_way_and_why():
    demand = {"bolt": [200, 100]}
    released = planned(inputs_of(AREA, demand, {"crew": 2}))
    after = planned(releasing(inputs_of(AREA, demand, {"crew": 1}), released))
    attention = topics(attention_in(after))
    assert list(attention)[:2] == ["Short", "Gave way"]
    assert attention["Short"].lines[0].startswith("100 of bolt short in 2026-01")
    assert attention["Gave way"].lines[0] == "Frozen work gave way: bolt in 2026-01 is 100, not 200."
    assert "Warning" not in attention
    assert change_headline(after) == "Against released revision 1: cost -20.00 EUR, 100 units moved."
    assert topics(changes_in(after))["Inputs"].lines == ["Headcount of crew, 2026-01 to 2026-02: 2 -> 1"]
    assert (is_all_on_time(released), is_all_on_time(after)) == (True, False)
    assert [[c.frozen for c in tables(p)["Production"].columns[1:3]] for p in (released, after)] == [
        [False, False],
        [True, False],
    ]


def test_each_late_product_is_told_once():
    misses = [("shortfall", "a", 1, 9), ("late", "b", 1, 5), ("late", "b", 2, 7)]
    rows = [
        {"kind": k, "product": p, "period": f"2026-0{m}", "quantity": q, "text": f"{q} {p}"} for k, p, m, q in misses
    ]
    found = attention_in(plan(shortfall=rows[:1], reasons=rows))
    assert [(topic.label, topic.lines, topic.more) for topic in found] == [("Short", ["9 a"], 0), ("Late", ["7 b"], 1)]


def test_large_moves_of_production_do_not_hide_one_person():
    moved = [
        {"kind": "production", "subject": f"p{n}", "period": "2026-01", "before": 0, "after": n} for n in range(99)
    ]
    moved += [{"kind": "workforce", "subject": "c", "period": m, "before": 5, "after": 4} for m in months(3)[::2]]
    changes = {"against": "previous", "revision": 1, "cost_difference": 0, "quantity_moved": 1, "moved": moved}
    (topic,) = changes_in(plan(changes=changes))
    assert topic.lines[:3] == [
        "People in c, 2026-01: 5 -> 4",
        "People in c, 2026-03: 5 -> 4",
        "Production of p98, 2026-01: 0 -> 98",
    ]
    assert len(topic.lines) + topic.more == len(moved)


@pytest.mark.parametrize(("gap", "verdict"), [(None, "gap unknown"), (0.25, "gap 25.00%"), (1e-6, "gap under 0.01%")])
def test_a_plan_short_of_its_target_gap_is_called_unproven(gap, verdict):
    stopped = making(["a"], status="feasible", gap=gap)
    assert verdict_on(stopped) == verdict
    assert list(topics(attention_in(stopped))) == ["Unproven"]

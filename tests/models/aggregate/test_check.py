"""The check rejects a broken plan, rule by rule."""

import pytest

from replan.contract.rows import QuantityRow
from tests.areas import broken_rules, edited, planned
from tests.models.aggregate.plants import tiny

ONE = (QuantityRow(product="p", period="2026-01", quantity=1),)
FIELDS = {
    "crew": {"hire_cost": 500, "max_people": 4, "overtime": {"max_hours": 1, "cost": 1}},
    "product": {"hours": {"c": 1, "m": 1}, "holding_cost": 1, "max_stock": 6, "closing_stock": 2},
    "machines": [{"machine": "m", "hours": 30}],
    "whole_units": True,
}


@pytest.fixture(scope="module")
def sound():
    inputs = tiny([21, 10], **FIELDS)
    return inputs, planned(inputs)


def test_a_sound_plan_passes(sound):
    assert broken_rules(*sound) == set()


@pytest.mark.parametrize(
    ("rule", "table", "index", "fields"),
    [
        ("workforce_balance", "workforce", 0, {"people": 3}),
        ("allowed_options", "workforce", 1, {"people": 1, "laid_off": 1}),
        ("whole_people", "workforce", 1, {"people": 2.5, "hired": 0.5}),
        ("crew_size", "workforce", 1, {"people": 5, "hired": 3}),
        ("overtime_limit", "workforce", 0, {"overtime_hours": 3}),
        ("crew_hours", "workforce", 0, {"overtime_hours": 0}),
        ("machine_hours", "production", 0, {"quantity": 31}),
        ("stock_balance", "production", 1, {"quantity": 11}),
        ("whole_units", "production", 1, {"quantity": 11.5}),
        ("max_stock", "inventory", 0, {"stock": 7}),
        ("closing_stock", "inventory", 1, {"stock": 0}),
        ("allowed_options", "inventory", 0, {"backlog": 1}),
        ("complete_rows", "production", 0, {"product": "other"}),
        ("complete_rows", "inventory", 0, {"period": "2026-02"}),
        ("complete_rows", "workforce", 0, {"crew": "other"}),
    ],
)
def test_a_broken_row(sound, rule, table, index, fields):
    inputs, plan = sound
    assert rule in broken_rules(inputs, plan, **{table: edited(getattr(plan, table), index, **fields)})


@pytest.mark.parametrize("table", ["subcontracted", "lost_sales"])
def test_an_option_with_no_cost(sound, table):
    assert "allowed_options" in broken_rules(*sound, **{table: ONE})


def test_a_shortfall_larger_than_demand(sound):
    assert "shortfall" in broken_rules(*sound, shortfall=edited(ONE, 0, quantity=22))


def test_backlog_at_the_end_that_is_not_reported():
    inputs = tiny([25], product={"backlog_cost": 1})
    assert broken_rules(inputs, planned(inputs), shortfall=()) == {"shortfall"}

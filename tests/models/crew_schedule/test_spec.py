"""A definition's faults are named with their place."""

import pytest

from replan.contract.errors import InputError
from tests.areas import plant_of
from tests.models.crew_schedule.plants import MONDAY, area, product, two_machines

PIN = {"period": MONDAY, "product": "a", "quantity": 80}


@pytest.mark.parametrize(
    ("fields", "place", "cause"),
    [
        ({"products": [product(machine="x")]}, "products[0].machine", "unknown machine"),
        ({"products": [product(machines=["m", "m"])]}, "products[0].machines", "listed twice"),
        ({"products": [product(machines=[])]}, "products[0]", "either machine, or a list"),
        ({"products": [product(setup_hours=8)]}, "products[0].setup_hours", "must end within its shift"),
        ({"products": [product(rate=0)]}, "products[0].rate", "greater than"),
        ({"shifts": 4}, "machines[0].shifts", "take 32 hours"),
        ({"shifts": 1.5}, "machines[0].shifts", "whole number"),
        ({"shift_hours": 25}, "shift_hours", "at most 24"),
        ({"crew": "m"}, "machines[0]", "also the name of the crew"),
        ({"machines": [{"machine": "m", "shifts": 1, "opening_product": "x"}]}, "opening_product", "unknown product"),
        ({"regular_cost": 6}, "overtime_cost", "under regular_cost"),
        ({"rest_days": ["sun"], "calendar": {"working_days": ["mon"]}}, "rest_days", "disagree"),
        ({"horizon": {"start": MONDAY, "bucket": "week", "periods": 2}}, "horizon.bucket", "plans by day"),
        ({"pins": [PIN | {"shift": "2"}]}, "pins[0]", "numbered from 1 to 1"),
        ({"pins": [PIN | {"stage": "x"}]}, "pins[0]", "no stage"),
        ({"pins": [PIN | {"resource": "n"}], **two_machines()}, "pins[0]", "a is not made on n"),
        ({"pins": [{"period": MONDAY, "crew": "crew", "people": 3}]}, "pins[0]", "hire_cost"),
    ],
)
def test_a_fault_is_refused(fields, place, cause):
    with pytest.raises(InputError) as refusal:
        plant_of(area(**fields))
    assert place in str(refusal.value)
    assert cause in str(refusal.value)

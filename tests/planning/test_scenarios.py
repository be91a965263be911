import pytest

from replan.contract.errors import InputError
from replan.planning.scenarios import Scenario
from tests.areas import planned
from tests.models.aggregate.plants import tiny

BASE = tiny([10, 20], 5, product={"hours": {"c": 1, "old press": 1}}, machines=[{"machine": "old press", "hours": 40}])


def under(text):
    return Scenario.parse(text).applied_to([BASE])[0]


def test_demand():
    assert under("demand +20%").demand["p"] == (12, 24)
    assert under("slump: demand -50% of p in 2026-02").demand["p"] == (10, 10)


def test_absence():
    assert under("absent 40%").crew("c").present == [3, 3]
    assert under("absent 1 of c in 2026-01").crew("c").present == [4, 5]


def test_more_people_are_paid():
    assert planned(under("people +5")).objective == 2000


def test_a_machine_down():
    assert planned(under("down 'old press' in 2026-01")).total_shortfall == 10


def test_several_changes_and_a_field():
    assert planned(under("lean: set crews.c.layoff_cost 0, demand -100%")).objective == 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("demand 20", "cannot read 'demand 20'"),
        ("x:", "cannot read ''"),
        ("absent 140%", "out of range"),
        ("down press", "unknown machine 'press'; the nearest is 'old press'"),
        ("demand +1% of q", "unknown product 'q'"),
        ("people +1 in 2030-01", "holds none of its months"),
        ("set crews.c.wage -1", r"crews\[0\].wage"),
        ("set crews.c.crew d", "unknown crew or machine"),
        ("set whole_unit true", "the nearest is 'whole_units'"),
    ],
)
def test_a_bad_scenario_is_named(text, message):
    with pytest.raises(InputError, match=message):
        under(text)

from tests.areas import inputs_of, planned

CUTTING = {"product": "p", "rate": 1, "opening_stock": 4, "holding_cost": 1}
AREA = {
    "model": "staffing",
    "horizon": {"start": "2026-01-01", "bucket": "month", "periods": 3},
    "frozen_periods": 2,
    "hours": 10,
    "processes": [
        {"process": "cut", "wage": 1, "operations": [CUTTING]},
        {"process": "weld", "wage": 1, "operations": [{"product": "p", "rate": 2, "holding_cost": 1}]},
    ],
}
DEMAND, PEOPLE = {"p": [5, 22, 10]}, {"cut": 1, "weld": 1}
FEBRUARY = {"as_of": "2026-02-01", "lines": [{"product": "p", "stock": 2}]}


def test_parts_built_ahead_carry_over_when_the_horizon_rolls_and_the_plan_is_released_again():
    # January leaves 9 cut. With February's 10, that is 3 short of its 22.
    plan = planned(inputs_of(AREA, DEMAND, PEOPLE))
    assert plan.total_shortfall == 3
    for _ in range(2):
        stock = {"as_of": "2026-02-01", "lines": [{"product": "p", "stock": 0}]}
        plan = planned(inputs_of(AREA, DEMAND, PEOPLE, stock, plan))
        assert (plan.total_shortfall, plan.concessions) == (3, ())
        assert any("taken from the released plan" in warning for warning in plan.warnings)


def test_with_no_release_the_plan_warns_that_its_parts_are_the_definitions():
    assert any("still the definition's" in text for text in planned(inputs_of(AREA, DEMAND, PEOPLE, FEBRUARY)).warnings)

from tests.areas import inputs_of, made, planned

AREA = {
    "model": "crew_schedule",
    "horizon": {"start": "2026-01-05", "bucket": "day", "periods": 3},
    "frozen_periods": 2,
    "crew": "c",
    "shift_hours": 8,
    "machines": [{"machine": "m", "shifts": 1, "opening_product": "b"}],
    "products": [{"product": name, "machine": "m", "rate": 10, "crew_size": 1, "setup_hours": 2} for name in "ab"],
}
DEMAND = {"a": {"2026-01-05": 60, "2026-01-06": 80, "2026-01-07": 80}}
TUESDAY = {"as_of": "2026-01-06", "lines": [{"product": "a", "stock": 0}]}


def test_a_machine_keeps_its_setup_when_the_horizon_rolls_and_the_plan_is_released_again():
    plan = planned(inputs_of(AREA, DEMAND, {"c": 1}))
    assert made(plan, "a") == [60, 80, 80]
    for _ in range(2):
        plan = planned(inputs_of(AREA, DEMAND, {"c": 1}, TUESDAY, plan))
        assert (made(plan, "a"), plan.concessions, plan.shortfall) == ([80, 80, 0], (), ())

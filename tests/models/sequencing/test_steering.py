"""Pins, releases and a horizon that rolls. A dryer makes 100 kg an hour, and an hour costs 1."""

import pytest

from tests.areas import inputs_of, made, planned
from tests.models.sequencing.plants import DAYS, area, packing, timeline

CREWED = {"D": {"crew": "c", "crew_size": 6}}


def on_day(day, **stock):
    return {"as_of": DAYS[day], "lines": [{"product": name, "stock": level} for name, level in stock.items()]}


def test_a_pin_places_a_run_and_may_exceed_demand():
    pins = [{"period": DAYS[1], "product": "A", "quantity": 1500, "resource": "E"}]
    plan = planned(inputs_of(area({"A": {}}, dryers={"D": {}, "E": {}}, pins=pins), {"A": [0, 0, 1000]}))
    assert timeline(plan) == ["E A Tue 00:00 Tue 15:00"]


def test_pins_on_two_days_keep_the_run_unbroken_between_them():
    pins = [{"period": day, "product": "A", "quantity": 100} for day in (DAYS[0], DAYS[2])]
    assert made(planned(inputs_of(area({"A": {}}, pins=pins), {"A": [0, 0, 0]})), "A") == [100, 2400, 100]


def test_a_pin_on_packing_brings_its_drying():
    pins = [{"period": DAYS[1], "product": "P", "quantity": 30}]
    plan = planned(inputs_of(area({"A": {}}, pins=pins, **packing({"P": {}})), {"P": [0, 0, 0]}))
    assert (made(plan, "P"), plan.objective) == ([0, 30, 0], 3)


def test_frozen_days_keep_their_production():
    definition = area({"A": {}, "B": {}}, frozen_periods=1)
    released = planned(inputs_of(definition, {"A": [0, 0, 3000]}))
    plan = planned(inputs_of(definition, {"A": [0, 0, 2600], "B": [500, 0, 400]}, released=released))
    assert (made(plan, "A"), made(plan, "B")) == ([2400, 200, 0], [0, 400, 0])


def test_a_headcount_drop_keeps_what_frozen_work_it_can():
    definition, demand = area({"A": {}}, dryers=CREWED, frozen_periods=1), {"A": [0, 0, 3000]}
    released = planned(inputs_of(definition, demand, {"c": 18}))
    plan = planned(inputs_of(definition, demand, {"c": 12}, released=released))
    assert [(row.wanted, row.planned) for row in plan.concessions] == [(2400, 1600)]
    assert made(plan, "A") == [1600, 1400, 0]


def test_more_people_do_not_lengthen_a_frozen_day():
    definition, demand = area({"A": {}}, dryers=CREWED, frozen_periods=2), {"A": [0, 0, 5000]}
    released = planned(inputs_of(definition, demand, {"c": 12}))
    plan = planned(inputs_of(definition, demand, {"c": 18}, released=released))
    assert (made(plan, "A"), plan.concessions) == ([1600, 1600, 1800], ())


@pytest.mark.parametrize(("change_cost", "kg"), [(0.005, 600), (0.02, 1000)])
def test_work_is_dropped_only_if_that_saves_more_than_the_change_costs(change_cost, kg):
    definition = area({"A": {}}, change_cost=change_cost)
    released = planned(inputs_of(definition, {"A": [0, 0, 1000]}))
    assert made(planned(inputs_of(definition, {"A": [0, 0, 600]}, released=released)), "A") == [kg, 0, 0]


def test_among_equal_plans_the_released_order_stays():
    definition = area({"A": {}, "B": {}})
    released = planned(inputs_of(definition, {"A": [0, 0, 2400], "B": [2400, 0, 0]}))
    plan = planned(inputs_of(definition, {"A": [0, 0, 2500], "B": [0, 0, 2400]}, released=released))
    assert timeline(plan) == ["D B Mon 00:00 Tue 00:00", "D A Tue 00:00 Wed 01:00"]


class TestRolledToTuesday:
    """A is released from Monday 20:00 to Tuesday 04:00, its minimum of 8 hours, between a run of Z and one of B."""

    definition = area(
        {"Z": {"group": 1}, "A": {"group": 2, "min_run_hours": 8}, "B": {"group": 3}},
        changeover={"between_groups_hours": 2},
    )

    def demand(self, **kg):
        return {name: {DAYS[2]: quantity} for name, quantity in ({"Z": 1800, "A": 800, "B": 500} | kg).items()}

    def rolled(self, released=None, stock=None, **kg):
        released = released or planned(inputs_of(self.definition, self.demand(**kg)))
        actuals = on_day(1, **(stock or {"Z": 1800, "A": 400}))
        return planned(inputs_of(self.definition, self.demand(**kg), actuals=actuals, released=released))

    def test_the_run_under_way_carries_on_with_no_changeover_and_no_new_minimum(self):
        plan = self.rolled()
        assert timeline(plan) == ["D A Tue 00:00 Tue 04:00", "D B Tue 06:00 Tue 11:00"]
        assert (plan.runs[0].hours_before, plan.changes.moved) == (4, ())

    def test_it_finishes_its_minimum_even_with_no_demand_left(self):
        assert made(self.rolled(stock={"Z": 1800, "A": 800}), "A") == [400, 0, 0]

    def test_it_is_still_under_way_once_that_plan_is_released(self):
        plan = self.rolled()
        assert self.rolled(released=plan).runs == plan.runs

    def test_past_its_minimum_it_may_end_and_the_next_run_has_its_changeover(self):
        plan = self.rolled(Z=1000, A=2000, stock={"Z": 1000, "A": 2000})
        assert timeline(plan) == ["D B Tue 02:00 Tue 07:00"]
        assert any("A under way on D ends" in warning for warning in plan.warnings)

    def test_a_changeover_under_way_is_finished_not_repeated(self):
        plan = self.rolled(Z=2350, stock={"Z": 2350})
        assert timeline(plan)[0] == "D A Tue 01:30 Tue 09:30"
        assert self.rolled(released=plan, Z=2350, stock={"Z": 2350}).runs == plan.runs


@pytest.mark.parametrize(("counted", "packed"), [({}, [0, 100, 0]), ({"A": 400}, [0, 40, 60])])
def test_bulk_dried_before_the_new_start_is_kept_and_still_rests(counted, packed):
    definition, demand = area({"A": {}}, rest_days=2, **packing({"P": {}})), {"P": {DAYS[2]: 40, DAYS[3]: 60}}
    released = planned(inputs_of(definition, {"P": [0, 0, 100]}))
    plan = planned(inputs_of(definition, demand, actuals=on_day(1, P=0, **counted), released=released))
    assert made(plan, "P") == packed
    assert any("Bulk was not reported" in warning for warning in plan.warnings) == (not counted)

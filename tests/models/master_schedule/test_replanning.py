"""Pins, releases, remedies and scenarios."""

from dataclasses import replace

from replan.models.master_schedule import MODEL
from tests.areas import inputs_of, planned, releasing, remedied
from tests.models.master_schedule.plants import MON, TUE, WED, area, product, remedies, tiny, units

RISING = {"mon": 1, "tue": 2, "wed": 3}
ROOMY = {"minutes": 1000}
TWO_LINES = {"products": [product(assembly={"lines": ["L1", "L2"]})], "testing": ROOMY}
CREW = {"crew": "people", "crew_size": 4}


def test_a_pin_may_ask_for_more_than_demand():
    pins = [{"period": TUE, "product": "a", "stage": "test", "quantity": 9}]
    plan = planned(tiny([2, 0], pins=pins, day_weight=RISING))
    assert (units(plan, "assembly"), units(plan, "test"), plan.concessions) == ([10, 1], [2, 9], ())


def test_a_pin_may_choose_the_line_when_only_one_can_be_staffed():
    pins = [{"period": MON, "product": "a", "stage": "assembly", "resource": "L2", "quantity": 3}]
    plan = planned(tiny([5], {"people": 4}, pins=pins, assembly=CREW, **TWO_LINES))
    assert (units(plan, "assembly", resource="L2"), plan.total_shortfall) == ([3], 2)


def test_a_pin_that_does_not_fit_gives_way():
    plan = planned(tiny([0], pins=[{"period": MON, "product": "a", "stage": "assembly", "quantity": 14}]))
    assert [(row.source, row.wanted, row.planned) for row in plan.concessions] == [("pin", 14, 10)]


def test_frozen_days_stay_as_released():
    released = planned(tiny([0, 4], day_weight=RISING))
    plan = planned(tiny([0, 9], released=released, frozen_periods=1, day_weight=RISING))
    assert units(plan, "test") == [4, 5]


def test_a_change_cost_keeps_work_where_it_was():
    released = planned(tiny([0, 4], day_weight={"mon": 2}))
    for change_cost, tested in ((4, [4, 0]), (6, [0, 4])):
        plan = planned(tiny([0, 4], released=released, change_cost=change_cost, day_weight=RISING))
        assert units(plan, "test") == tested


def test_among_equal_plans_the_released_one_is_kept():
    pins = [{"period": TUE, "product": "a", "stage": "assembly", "resource": "L2", "quantity": 4}]
    released = planned(tiny([0, 0, 4], pins=pins, **TWO_LINES))
    assert planned(tiny([0, 0, 4], released=released, **TWO_LINES)).production == released.production


def test_fewer_people_keep_as_much_frozen_work_as_they_can():
    fields = {"assembly": CREW, "frozen_periods": 1, "day_weight": RISING, **TWO_LINES}
    released = planned(tiny([0, 20], {"people": 8}, **fields))
    plan = planned(tiny([0, 20], {"people": 4}, released=released, **fields))
    assert units(plan, "assembly") == [10, 10]
    assert {(row.stage, row.wanted, row.planned) for row in plan.concessions} == {("assembly", 10, 0), ("test", 20, 10)}


def test_a_rolled_horizon_takes_work_in_progress_from_the_release():
    definition = area(3, assembly={"overtime": {"minutes": 50, "cost": 1}}, testing=ROOMY, frozen_periods=1)
    demand = {"a": {TUE: 25, WED: 3}}
    released = planned(inputs_of(definition, demand))
    assert units(released, "assembly", overtime=True)[0] == 5
    actuals = {"as_of": TUE, "lines": [{"product": "a", "stock": units(released, "test")[0]}]}
    inputs = inputs_of(definition, demand, actuals=actuals, released=released)
    plan = planned(inputs)
    assert (plan.total_shortfall, plan.concessions) == (0, ())
    assert any("taken from the released plan" in warning for warning in plan.warnings)
    assert planned(releasing(inputs, plan)).production == plan.production


def test_the_remedy_names_the_resource_that_binds():
    inputs = tiny([13], assembly=ROOMY)
    plan = planned(inputs)
    assert remedies(plan) == {("T1", MON, 0.5)}
    assert planned(remedied(inputs, plan)).total_shortfall == 0


def test_the_remedy_for_an_idle_line_is_the_people_it_lacks():
    inputs = tiny([20], {"people": 5}, assembly=CREW, **TWO_LINES)
    plan = planned(inputs)
    assert remedies(plan) == {("people", MON, 3)}
    assert planned(remedied(inputs, plan)).total_shortfall == 0


def test_a_remedy_never_makes_a_day_longer_than_24_hours():
    testing = {"minutes": {"mon": 1440, "tue": 0}}
    plan = planned(tiny([0, 150], assembly={"minutes": 1440}, testing=testing))
    assert remedies(plan) == {("T1", TUE, 1)}
    beyond = planned(tiny([150], assembly={"minutes": 1440}, testing={"minutes": 1440}))
    assert remedies(beyond) == set()
    assert "would not remove" in beyond.reasons[0].text


def test_a_resource_can_be_taken_down():
    inputs = tiny([0, 20])
    down = replace(inputs, spec=MODEL.take_down(inputs.spec, "T1", [TUE]))
    plan = planned(down)
    assert units(plan, "test") == [10, 0]
    assert planned(remedied(down, plan)).total_shortfall == 0

"""One tiny plant for each option, with an optimum that can be worked out by hand."""

import pytest

from replan.planning.plan import plan_area
from tests.areas import case_inputs, expected, inputs_of, made, planned
from tests.models.aggregate.plants import area, tiny


def people(plan):
    return [row.people for row in plan.workforce]


@pytest.mark.parametrize("solver", ["HiGHS", "CBC"])
@pytest.mark.parametrize("case", ["vehicles", "vehicles-slow", "garden-tools"])
def test_reference_cases(case, solver):
    plan, right = planned(case_inputs(case), solver=solver), expected(case)
    assert (plan.status, plan.gap, plan.total_shortfall) == ("optimal", 0, 0)
    assert plan.objective == plan.bound == pytest.approx(right["objective"], abs=0.005)
    assert people(plan) == right.get("people", people(plan))


def test_garden_tools_in_fractions_of_people():
    crew = case_inputs("garden-tools").spec.crews[0].model_dump(mode="json") | {"whole_people": False}
    assert planned(case_inputs("garden-tools", crews=[crew])).objective == pytest.approx(422_275)


def test_wages_are_paid_on_people_and_not_on_output():
    assert planned(tiny([5, 5])).costs == {"wages": 400}


def test_hiring():
    plan = planned(tiny([20, 40], crew={"hire_cost": 7}, product={"holding_cost": 5}))
    assert (people(plan), plan.costs) == ([2, 4], {"wages": 600, "hiring": 14, "holding": 0})


def test_hiring_at_no_cost_is_allowed():
    assert people(planned(tiny([30], crew={"hire_cost": 0}))) == [3]


def test_layoffs():
    plan = planned(tiny([10, 10], crew={"layoff_cost": 30}, product={"holding_cost": 20}))
    assert (people(plan), plan.costs["layoffs"]) == ([1, 1], 30)


def test_overtime_is_limited_per_person():
    plan = planned(tiny([30], crew={"overtime": {"max_hours": 3, "cost": 2}}))
    assert (plan.workforce[0].overtime_hours, plan.costs["overtime"], plan.total_shortfall) == (6, 12, 4)


def test_overtime_with_no_cost_is_not_used():
    plan = planned(tiny([30], crew={"overtime": {"max_hours": 3}}))
    assert plan.total_shortfall == 10
    assert "has no cost" in plan.warnings[0]


def test_min_and_max_people():
    crew = {"hire_cost": 1, "layoff_cost": 1, "min_people": 1, "max_people": 3}
    plan = planned(tiny([50, 0], crew=crew))
    assert (people(plan), plan.total_shortfall) == ([3, 1], 20)


@pytest.mark.parametrize(("whole", "needed"), [(True, 3), (False, 2.5)])
def test_whole_people(whole, needed):
    assert people(planned(tiny([25], crew={"hire_cost": 1, "whole_people": whole}))) == [needed]


def test_a_part_timer_on_the_books_does_not_force_a_hire():
    assert people(planned(tiny([25], people=2.5))) == [2.5]


def test_known_arrivals_and_departures_cost_no_hire_or_layoff():
    lines = [{"crew": "c", "from": f"2026-0{month}-01", "headcount": n} for month, n in ((1, 2), (2, 4), (3, 1))]
    plan = planned(inputs_of(area(3, crew={"hire_cost": 50, "layoff_cost": 50}), {"p": [20, 40, 10]}, lines))
    assert (people(plan), plan.objective) == ([2, 4, 1], 700)


def test_absent_people_are_paid_and_make_nothing():
    lines = [
        {"crew": "c", "from": "2026-01-01", "headcount": 2},
        {"crew": "c", "from": "2026-01-01", "until": "2026-01-31", "absent": 1},
    ]
    plan = planned(inputs_of(area(1), {"p": [20]}, lines))
    assert (plan.objective, plan.total_shortfall) == (200, 10)


def test_machine_hours_push_work_earlier():
    plan = planned(
        tiny([0, 15], product={"hours": {"m": 2}, "holding_cost": 1}, machines=[{"machine": "m", "hours": 20}])
    )
    assert (made(plan, "p"), plan.costs["holding"]) == ([5, 10], 5)


def test_crews_are_optional():
    bare = area(1) | {"crews": [], "products": [{"product": "p", "unit_cost": 3}]}
    assert planned(inputs_of(bare, {"p": [4]})).objective == 12


def test_unit_cost_falls_on_own_production_and_subcontracting_on_the_rest():
    plan = planned(tiny([25], product={"unit_cost": 1, "subcontract_cost": 9}))
    assert plan.costs == {"wages": 200, "production": 20, "subcontracting": 45}
    assert (made(plan, "p"), plan.subcontracted[0].quantity) == ([20], 5)


def test_setup_cost_merges_lots():
    plan = planned(tiny([5, 5, 5], product={"setup_cost": 8, "holding_cost": 1}))
    assert plan.costs["setups"] + plan.costs["holding"] == 21


def test_backlog_is_cheaper_than_a_hire():
    plan = planned(tiny([25, 15], crew={"hire_cost": 1}, product={"backlog_cost": 2}))
    assert (people(plan), plan.costs["backlog"], plan.total_shortfall) == ([2, 2], 10, 0)


def test_backlog_left_at_the_end_is_a_shortfall_and_is_charged():
    plan = planned(tiny([25, 20], product={"backlog_cost": 2}))
    assert [(row.period, row.quantity) for row in plan.shortfall] == [("2026-02", 5)]
    assert plan.costs["backlog"] == 20


def test_demand_is_met_however_dear():
    assert planned(tiny([21], crew={"hire_cost": 1e7}, product={"backlog_cost": 0.01})).total_shortfall == 0


def test_a_lost_sale_is_a_choice_and_not_a_shortfall():
    plan = planned(tiny([21], crew={"hire_cost": 1}, product={"lost_sale_cost": 30}))
    assert (plan.costs["lost_sales"], plan.lost_sales[0].quantity, plan.shortfall) == (30, 1, ())


def test_opening_and_closing_stock():
    plan = planned(tiny([10], product={"opening_stock": 4, "closing_stock": 3, "holding_cost": 2}))
    assert (made(plan, "p"), plan.costs["holding"]) == ([9], 6)


def test_closing_stock_is_never_a_lost_sale():
    plan = planned(tiny([0], product={"closing_stock": 25, "lost_sale_cost": 0.1, "unit_cost": 5}))
    assert (made(plan, "p"), plan.total_shortfall, plan.lost_sales) == ([20], 5, ())


def test_max_stock_limits_building_ahead():
    assert planned(tiny([0, 40], product={"max_stock": 12})).total_shortfall == 8


def test_counted_stock_over_the_limit_is_drawn_down():
    actuals = {"as_of": "2026-01-01", "lines": [{"product": "p", "stock": 30}]}
    plan = planned(inputs_of(area(2, product={"max_stock": 5}), {"p": [10, 25]}, {"c": 2}, actuals))
    assert made(plan, "p") == [0, 5]
    assert "over max_stock" in plan.warnings[0]


def test_safety_stock_is_held_even_at_a_cost():
    plan = planned(tiny([10, 10], product={"safety_stock": 4, "holding_cost": 50}))
    assert ([row.stock for row in plan.inventory], plan.warnings) == ([4, 4], ())


@pytest.mark.parametrize("option", [{}, {"backlog_cost": 1}, {"lost_sale_cost": 100}])
def test_safety_stock_yields_to_demand(option):
    plan = planned(tiny([25, 15], product={"safety_stock": 5, "opening_stock": 5, **option}))
    assert [(row.stock, row.backlog) for row in plan.inventory] == [(0, 0), (5, 0)]
    assert (plan.shortfall, plan.lost_sales) == ((), ())
    assert "under its safety stock in 2026-01," in plan.warnings[0]


@pytest.mark.parametrize(("whole", "output"), [(True, 6), (False, 20 / 3)])
def test_whole_units(whole, output):
    assert made(planned(tiny([9], product={"hours": {"c": 3}}, whole_units=whole)), "p") == pytest.approx([output])


def test_priority_decides_who_goes_short():
    products = [{"product": "p", "hours": {"c": 1}}, {"product": "q", "hours": {"c": 2}, "priority": 3}]
    plan = planned(inputs_of(area(1) | {"products": products}, {"p": [20], "q": [8]}, {"c": 2}))
    assert (made(plan, "p"), made(plan, "q")) == ([4], [8])


def test_nothing_is_made_for_nobody_when_it_is_free():
    assert sum(made(planned(tiny([1, 1])), "p")) == 2


def test_costs_can_vary_by_period():
    assert made(planned(tiny([0, 10], product={"unit_cost": {"2026-01": 1, "default": 2}})), "p") == [10, 0]


def test_hours_follow_the_calendar():
    # January 2026 has 22 weekdays; New Year's Day and a week's shutdown leave 16.
    calendar = {"country": "DE", "shutdowns": ["2026-W02"]}
    plan = planned(tiny([1000], crew={"hours": {"per_working_day": 8}}, calendar=calendar))
    assert made(plan, "p") == [2 * 16 * 8]


def test_names_that_would_clash_in_a_solver_stay_apart():
    products = [{"product": name, "hours": {"c": 1}} for name in ("A-1", "A 1")]
    plan = planned(inputs_of(area(1) | {"products": products}, {"A-1": [3], "A 1": [4]}, {"c": 2}), solver="CBC")
    assert (made(plan, "A-1"), made(plan, "A 1")) == ([3], [4])


@pytest.mark.parametrize(
    ("fields", "place"),
    [
        ({"crew": {"min_people": 5, "max_people": 3, "hire_cost": 1}}, "crew c has no possible size in 2026-01"),
        ({"crew": {"min_people": {"2026-02": 3, "default": 0}}}, "in 2026-02: min_people is 3, with a headcount of 2"),
        ({"product": {"closing_stock": 9, "max_stock": 5}}, "product p in 2026-02: closing_stock (9) is over"),
        ({"product": {"opening_stock": 9, "max_stock": 5}}, "product p in 2026-01: what is left of opening_stock"),
    ],
)
def test_contradictions_say_where(fields, place):
    plan = plan_area(tiny([1, 1], **fields))
    assert (plan.status, plan.objective, plan.production) == ("infeasible", None, ())
    assert place in plan.warnings[0]

"""Releases, frozen periods, pins, changes and reasons, shown on the aggregate model."""

from dataclasses import replace

import pytest

from replan.contract.errors import InputError
from replan.contract.plan import Plan
from replan.contract.rows import Remedy
from replan.facts.release import check_release
from replan.models.aggregate import MODEL
from replan.planning import plan as planning
from replan.solving.priorities import Proof
from tests.areas import edited, inputs_of, made, planned, plant_of, releasing, remedied
from tests.models.aggregate.plants import area, tiny

HOLDING = {"holding_cost": 1}


def after_release(before, after, people=2, **fields):
    return planned(releasing(tiny(after, people, **fields), planned(tiny(before, **fields))))


def test_frozen_production_stays_when_demand_falls():
    plan = after_release([10, 10], [4, 10], product=HOLDING, frozen_periods=1)
    assert (made(plan, "p"), plan.concessions) == ([10, 4], ())


def test_frozen_work_stays_when_demand_rises_and_the_reason_says_so():
    plan = after_release([10, 10], [15, 10], product=HOLDING, crew={"hire_cost": 1}, frozen_periods=1)
    assert (made(plan, "p"), plan.total_shortfall) == ([10, 10], 5)
    assert "pinned or frozen work holds it" in plan.reasons[0].text


def test_the_frozen_workforce_stays():
    plan = after_release([20, 20], [0, 20], crew={"layoff_cost": 1, "hire_cost": 1}, product=HOLDING, frozen_periods=1)
    assert [row.people for row in plan.workforce] == [2, 0]


def test_a_headcount_drop_keeps_what_it_can_and_says_what_gave_way():
    plan = after_release([18, 5], [18, 5], people=1, product=HOLDING, frozen_periods=1)
    gave_way = [(row.source, row.period, row.product or row.crew, row.wanted, row.planned) for row in plan.concessions]
    assert gave_way == [("frozen", "2026-01", "p", 18, 10), ("frozen", "2026-01", "c", 2, 1)]
    assert "Frozen work gave way: p in 2026-01 is 10, not 18." in plan.warnings


def test_the_frozen_window_rolls_with_the_horizon():
    definition = area(3, product=HOLDING, frozen_periods=1)
    released = planned(inputs_of(definition, {"p": [10, 10, 10]}, {"c": 2}))
    actuals = {"as_of": "2026-02-01", "lines": [{"product": "p", "stock": 6}]}
    assert made(planned(inputs_of(definition, {"p": [10, 10, 10]}, {"c": 2}, actuals, released)), "p") == [10, 4, 0]


@pytest.mark.parametrize(("price", "quantities", "change"), [(0.5, [4, 10], 3), (5, [10, 10], 0)])
def test_a_change_must_pay_for_itself(price, quantities, change):
    plan = after_release([10, 10], [4, 10], product=HOLDING, change_cost=price)
    assert (made(plan, "p"), plan.costs["change"], plan.status) == (quantities, change, "optimal")
    assert sum(plan.costs.values()) == plan.objective


@pytest.mark.parametrize("released", [[20, 0], [7, 13], [0, 20]])
def test_among_equally_cheap_plans_the_nearest_wins(released):
    pins = [{"period": "2026-01", "product": "p", "quantity": released[0]}]
    plan = planned(releasing(tiny([0, 20]), planned(tiny([0, 20], pins=pins))))
    assert (made(plan, "p"), plan.changes.moved) == (released, ())


def test_pins_fix_single_decisions():
    pins = [{"period": "2026-01", "product": "p", "quantity": 17}, {"period": "2026-02", "crew": "c", "people": 3}]
    plan = planned(tiny([5, 5], crew={"hire_cost": 1}, product={"setup_cost": 1, **HOLDING}, pins=pins))
    assert (made(plan, "p"), [row.people for row in plan.workforce], plan.concessions) == ([17, 0], [2, 3], ())


def test_a_pin_outranks_the_release():
    pins = [{"period": "2026-01", "product": "p", "quantity": 12}]
    plan = planned(releasing(tiny([10], pins=pins, frozen_periods=1), planned(tiny([10]))))
    assert (made(plan, "p"), plan.concessions[0].source) == ([12], "frozen")


def test_an_impossible_pin_gives_way():
    plan = planned(tiny([5], pins=[{"period": "2026-01", "product": "p", "quantity": 50}]))
    assert plan.warnings == ("A pin gave way: p in 2026-01 is 20, not 50.",)


def test_changes_list_what_moved_and_the_inputs_behind_it():
    fields = {"product": {"unit_cost": 2, **HOLDING}}
    changes = planned(tiny([10, 13], 3, **fields), previous=planned(tiny([10, 10], **fields))).changes
    assert (changes.against, changes.cost_difference, changes.quantity_moved) == ("previous", 206, 3)
    assert ("production", "2026-02", 10, 13) in [(c.kind, c.period, c.before, c.after) for c in changes.moved]
    causes = [(c.kind, c.subject, c.before, c.after) for c in changes.inputs if c.period == "2026-02"]
    assert causes == [("demand", "p", 10, 13), ("headcount", "c", 2, 3)]


def test_changes_are_against_the_release_where_there_is_one():
    released = planned(tiny([10]))
    plan = planned(releasing(tiny([12], crew={"wage": 1}), released), previous=planned(tiny([11])))
    assert (plan.changes.against, plan.changes.quantity_moved, plan.solve.warm_start) == ("released", 2, True)
    assert plan.changes.notes == ("The area's definition changed.",)
    assert plan.inputs.release_digest == Plan.model_validate_json(released.model_dump_json()).release_digest


def test_a_shortfall_names_the_machine_and_the_hours():
    inputs = tiny([5, 20], product={"hours": {"m": 2}}, machines=[{"machine": "m", "hours": 20}])
    plan = planned(inputs)
    assert [reason.text for reason in plan.reasons] == [
        "5 of p short in 2026-02: it needs 10 more hours on m in 2026-02."
    ]
    assert planned(remedied(inputs, plan)).shortfall == ()


def test_lateness_names_the_people_that_remove_it():
    inputs = tiny([35, 0], product={"backlog_cost": 1})
    plan = planned(inputs)
    assert plan.reasons[0].remedies == (Remedy(resource="c", period="2026-01", people=2),)
    assert planned(remedied(inputs, plan)).reasons == ()


def test_a_pinned_crew_is_given_hours():
    inputs = tiny([26], pins=[{"period": "2026-01", "crew": "c", "people": 2}])
    plan = planned(inputs)
    assert plan.reasons[0].remedies == (Remedy(resource="c", period="2026-01", hours=6),)
    assert planned(remedied(inputs, plan)).shortfall == ()


def test_a_bottleneck_has_the_value_of_one_more_hour():
    def plan(hours):
        product = {"hours": {"m": 2}, "unit_cost": 1, "subcontract_cost": 9}
        return planned(tiny([20], product=product, machines=[{"machine": "m", "hours": hours}]))

    (bottleneck,) = plan(20).bottlenecks
    assert (bottleneck.resource, bottleneck.hour_value) == ("m", plan(20).objective - plan(21).objective)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda plan: {"area": "B"}, "area: unknown area 'B'"),
        (lambda plan: {"production": edited(plan.production, 0, product="q")}, r"production\[0\].product: unknown"),
        (lambda plan: {"production": edited(plan.production, 0, period="2031-01")}, "unknown period 2031-01"),
        (lambda plan: {"workforce": edited(plan.workforce, 0, crew="d")}, "unknown crew 'd'"),
        (lambda plan: {"status": "failed"}, "cannot be released"),
    ],
)
def test_a_release_that_does_not_fit_is_refused(spoil, message):
    plan, plant = planned(tiny([10])), plant_of(area(1))
    check_release(plan, plant, {})
    with pytest.raises(InputError, match=message):
        check_release(plan.model_copy(update=spoil(plan)), plant, {})


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda s: replace(s, schedule=s.schedule.model_copy(update={"production": ()})), "stock_balance"),
        (lambda s: replace(s, schedule=s.schedule.model_copy(update={"costs": {"wages": 1}})), "wages cost adds up"),
        (lambda s: replace(s, proof=replace(s.proof, bound=1e6)), "less than the bound"),
    ],
)
def test_a_plan_that_fails_its_check_is_withheld(monkeypatch, spoil, message):
    faulty = replace(MODEL, solve=lambda *arguments: spoil(MODEL.solve(*arguments)))
    monkeypatch.setattr(planning, "model_named", lambda name: faulty)
    plan = planning.plan_area(tiny([10]))
    assert (plan.status, plan.production, plan.objective) == ("failed", (), None)
    assert message in plan.warnings[0]


def test_what_is_never_made_is_short_and_not_also_late():
    plan = planned(tiny([50, 0], product={"backlog_cost": 1}))
    assert [(reason.kind, reason.quantity) for reason in plan.reasons] == [("shortfall", 10), ("late", 20)]


def test_no_remedy_is_offered_for_a_search_that_ended_early(monkeypatch):
    cut_short = Proof("time_limit", bound=0, unproven=("shortfall",))
    hurried = replace(MODEL, solve=lambda *arguments: replace(MODEL.solve(*arguments), proof=cut_short))
    monkeypatch.setattr(planning, "model_named", lambda name: hurried)
    plan = planning.plan_area(tiny([30]))
    assert (plan.status, plan.gap, plan.reasons[0].remedies) == ("feasible", 1, ())
    assert "least possible shortfall" in plan.warnings[0]
    assert "a much cheaper plan may exist" in plan.warnings[1]

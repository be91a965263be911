"""The oils plant, and plants like it."""

from collections import Counter
from dataclasses import replace
from datetime import date

import pytest

from tests.areas import case_data, case_inputs, expected, inputs_of, planned, releasing, remedied
from tests.benchmarks.plants.crew_schedule import large
from tests.benchmarks.variations import variation
from tests.models.crew_schedule.plants import shifts_of, with_spec


@pytest.fixture(scope="module")
def with_setups():
    inputs = case_inputs("oils-setups")
    return inputs, planned(inputs)


def test_oils_needs_160_of_overtime_where_the_authors_had_360():
    plan, answer = planned(case_inputs("oils")), expected("oils")
    assert (plan.status, plan.objective, plan.total_shortfall) == ("optimal", answer["objective"], answer["shortfall"])
    assert Counter(row.resource for row in plan.production) == answer["machine_shifts"]


def test_oils_with_setups_needs_480(with_setups):
    plan, answer = with_setups[1], expected("oils-setups")
    assert (plan.status, plan.objective, plan.total_shortfall) == ("optimal", answer["objective"], answer["shortfall"])


def test_cbc_gives_the_same_optimum():
    plan = planned(case_inputs("oils-setups"), solver="CBC")
    assert (plan.status, plan.objective) == ("optimal", expected("oils-setups")["objective"])


@pytest.mark.parametrize("seed", [2, 3, 4])
def test_variations_are_solved_to_proof(seed):
    assert planned(variation("oils-setups", seed)).status == "optimal"


def test_a_time_limit_too_short_to_search_in_still_gives_a_true_plan():
    plan = planned(case_inputs("oils-setups"), time_limit=0.001)
    assert plan.total_shortfall or plan.bound <= expected("oils-setups")["objective"] <= plan.objective
    assert plan.status == "feasible"


def test_a_warm_start_changes_few_shifts(with_setups):
    inputs, previous = with_setups
    more = replace(inputs, demand={**inputs.demand, "item-19": tuple(1.05 * due for due in inputs.demand["item-19"])})
    plan = planned(more, previous=previous)
    assert (plan.status, plan.objective) == ("optimal", 480)
    assert len(set(shifts_of(plan)) - set(shifts_of(previous))) < len(plan.production) / 5


def test_the_released_plan_comes_back_unchanged(with_setups):
    inputs, released = with_setups
    plan = planned(releasing(with_spec(inputs, frozen_periods=5, change_cost=0.001), released))
    assert shifts_of(plan) == shifts_of(released)


def test_cheap_hires_replace_the_overtime_of_a_short_crew():
    area, demand, _ = case_data("oils-setups")
    overtime_only = planned(inputs_of(area, demand, {"operators": 70}))
    hiring = planned(inputs_of(area | {"hire_cost": 20}, demand, {"operators": 70}), gap=0.1)
    assert hiring.workforce[0].hired >= 18
    assert hiring.objective < overtime_only.objective / 10


def test_a_one_shift_machine_is_relieved_by_second_shifts():
    area, demand, people = case_data("oils-setups")
    inputs = inputs_of(area, demand | {"item-19": {"2020-06": 550_000}}, people)
    plan = planned(inputs, gap=0.2)
    assert plan.total_shortfall == 550_000 - 2100 * (30 * 8 - 4)
    assert [(remedy.resource, remedy.hours >= 8) for remedy in plan.reasons[0].remedies][:1] == [("m7", True)]
    assert not planned(remedied(inputs, plan), gap=0.2).shortfall


def test_weekly_demand_is_met_by_several_campaigns_of_each_product():
    inputs = large(scale=0.05, seed=3, weekly=True, staffed=0.7)
    plan = planned(inputs, gap=0.05, time_limit=600)
    assert plan.gap <= 0.05
    weeks = {(row.product, date.fromisoformat(row.period).isocalendar().week) for row in plan.production}
    assert len(weeks) > 2 * len(inputs.spec.products)

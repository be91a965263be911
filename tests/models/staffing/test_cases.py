"""The paper's plant."""

import pytest

from tests.areas import case_inputs, expected, made, planned
from tests.models.staffing.plants import staffed


@pytest.mark.parametrize("solver", ["HiGHS", "CBC"])
@pytest.mark.parametrize("case", ["cylinders", "cylinders-as-run"])
def test_cost(case, solver):
    plan, answer = planned(case_inputs(case), solver=solver), expected(case)
    assert plan.objective == pytest.approx(answer["objective"], abs=answer["tolerance"])
    assert (plan.status, plan.total_shortfall, plan.warnings) == ("optimal", 0, ())


@pytest.mark.parametrize("solver", ["HiGHS", "CBC"])
def test_fractional_teams(solver):
    plan = planned(case_inputs("cylinders-fractional"), solver=solver)
    teams = expected("cylinders-fractional")["teams"]
    assert {name: sum(staffed(plan, name, "teams")) for name in teams} == pytest.approx(teams, abs=0.001)
    assert (plan.status, plan.total_shortfall, plan.measures) == ("optimal", 0, ())


def test_the_model_finds_the_overtime_and_transfer_that_the_authors_added_by_hand():
    plan = planned(case_inputs("cylinders"))
    assert {row.crew for row in plan.workforce if row.overtime_hours} == {"assembly"}
    assert [(row.from_, row.to) for row in plan.transfers] == [("base-pressing", "collar-pressing")]
    assert plan.transfers[0].hours == pytest.approx(19_000 / 272)
    assert staffed(plan, "welding") == [2, 1, 0]
    assert made(plan, "C18") == [10_000]

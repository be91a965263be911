from importlib.resources import files

import pytest

from replan.contract.plan import total
from replan.facts.inputs import area_inputs
from replan.files.sources import load_sources
from tests.areas import case_inputs, expected, planned, remedied
from tests.benchmarks.plants.sequencing import CASES


@pytest.mark.parametrize("solver", ["HiGHS", "CBC"])
@pytest.mark.parametrize("case", CASES)
def test_gives_the_expected_answer(case, solver):
    plan, answer = planned(case_inputs(case), solver=solver), expected(case)
    assert plan.status == "optimal"
    assert total(plan.production) == pytest.approx(answer["produced"], abs=answer["tolerance"])
    assert plan.total_shortfall == pytest.approx(answer["shortfall"], abs=answer["tolerance"])


@pytest.mark.parametrize("case", ["pasta-week-02", "pasta-week-10"])
def test_every_format_is_made_to_its_demand(case):
    assert {measure.value for measure in planned(case_inputs(case)).measures} == {100}


def test_week_6_gives_up_the_slowest_format_and_needs_the_sunday():
    inputs = case_inputs("pasta-week-06")
    plan = planned(inputs)
    (reason,) = plan.reasons
    assert reason.product == "lazo-pequeno"
    assert [(remedy.resource, remedy.period, remedy.hours) for remedy in reason.remedies] == [
        ("PC1000", "2020-02-09", 8.71)
    ]
    assert not planned(remedied(inputs, plan)).shortfall


def test_whole_hours_as_in_the_paper():
    plan = planned(case_inputs("pasta-week-02", run_step_hours=1))
    assert {run.format: run.quantity for run in plan.runs} == {
        "macarron": 17 * 850,
        "tornillo": 25 * 900,
        "pluma": 5 * 850,
        "dedal": 5 * 850,
        "codito": 12 * 850,
    }


def test_the_example_meets_its_demand():
    sources = load_sources(files("replan") / "examples" / "sequencing")
    plan = planned(area_inputs(sources.plant, sources.plant.areas[0], sources.facts))
    assert (plan.status, plan.reasons, plan.warnings) == ("optimal", (), ())
    assert {row.stage for row in plan.production} == {"dry", "pack"}

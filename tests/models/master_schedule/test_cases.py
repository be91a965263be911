"""The thesis's plant, and others that are too big for the solver alone."""

from dataclasses import replace

import pytest

from replan.contract.rows import ProductionRow
from replan.models.master_schedule import MODEL
from tests.areas import case_inputs, expected, planned, releasing, remedied
from tests.benchmarks.plants.master_schedule import large
from tests.models.master_schedule.plants import measure

# The thesis's assembly plan (Tables 4 and 5) as product, line, day and units, and its tests by day (Table 6).
THESIS_REGULAR = """f01 i1 3 78, f01 i2 5 68, f02 i1 0 213, f02 i2 0 21, f02 i2 1 304, f02 i2 2 304, f02 i2 3 87,
f03 i1 1 216, f03 i2 3 211, f04 i1 1 49, f05 i2 0 346, f06 i1 2 136, f06 i1 4 23, f07 i1 4 69, f07 i1 5 133,
f08 i1 4 38, f08 i2 4 136, f09 i1 3 77, f10 i1 3 8, f11 i1 0 85"""
THESIS_OVERTIME = "f01 i1 0 80, f03 i1 1 134, f03 i2 1 134, f04 i1 2 66, f05 i2 0 167, f05 i2 2 167, f07 i1 2 8"
THESIS_TESTED = {
    "f01": [0, 80, 0, 78, 0, 68],
    "f02": [234, 243, 365, 87, 0, 0],
    "f03": [0, 216, 267, 212, 0, 0],
    "f04": [0, 49, 0, 66, 0, 0],
    "f05": [344, 169, 0, 167, 0, 0],
    "f06": [0, 0, 132, 4, 23, 0],
    "f07": [0, 0, 0, 8, 69, 133],
    "f08": [0, 0, 0, 0, 174, 0],
    "f09": [0, 0, 0, 77, 0, 0],
    "f10": [0, 0, 0, 8, 0, 0],
    "f11": [85, 0, 0, 0, 0, 0],
}


@pytest.fixture(scope="module")
def electronics():
    return planned(case_inputs("electronics"))


def test_electronics(electronics):
    right = expected("electronics")
    assert right["objective_at_least"] <= electronics.objective <= right["objective_at_most"]
    assert electronics.bound <= right["published"]
    assert electronics.gap <= 0.005
    assert (electronics.total_shortfall, electronics.costs["lateness"]) == (right["shortfall"], 0)
    overtime = {row.period for row in electronics.production if row.overtime}
    assert len(overtime) == measure(electronics, "overtime_days") == right["overtime_days"]
    shifts = {(row.period, row.shift) for row in electronics.production if row.shift}
    assert len(shifts) == measure(electronics, "extra_shifts") == right["extra_shifts"]


def test_the_plan_printed_in_the_thesis_costs_the_published_figure(electronics):
    inputs = case_inputs("electronics")
    labels, rows = inputs.spec.horizon.labels, []
    for table, overtime in ((THESIS_REGULAR, False), (THESIS_OVERTIME, True)):
        for name, line, day, units in map(str.split, table.split(",")):
            place = {"period": labels[int(day)], "stage": "assembly", "resource": line, "overtime": overtime}
            rows.append(ProductionRow(product=name, quantity=int(units), **place))
    for name, tested in THESIS_TESTED.items():
        for label, units in zip(labels, tested, strict=False):
            rows.append(ProductionRow(period=label, product=name, quantity=units, stage="test", resource="j1"))
    costs = MODEL.add_costs(inputs, electronics.model_copy(update={"production": tuple(rows)}))
    assert sum(costs.values()) == pytest.approx(expected("electronics")["published"], abs=0.01)


def test_an_unchanged_release_comes_back(electronics):
    plan = planned(releasing(case_inputs("electronics"), electronics))
    assert (plan.production, plan.changes.moved) == (electronics.production, ())


def test_a_small_change_from_a_warm_start_reaches_the_gap(electronics):
    inputs = case_inputs("electronics")
    more = replace(inputs, demand={**inputs.demand, "f02": tuple(1.05 * due for due in inputs.demand["f02"])})
    plan = planned(more, previous=electronics)
    assert (plan.total_shortfall, plan.solve.stop) == (0, "gap")


def test_a_tiny_time_limit_still_gives_a_plan_with_a_true_bound():
    plan = planned(case_inputs("electronics"), time_limit=0.001)
    assert plan.status == "feasible"
    assert plan.total_shortfall or plan.bound <= expected("electronics")["published"]


def test_one_line_too_few_is_mended_by_its_remedies():
    inputs = large(0.06, staffed=0.9)
    plan = planned(inputs, gap=0.1)
    assert plan.total_shortfall > 0
    assert "assemblers" in {remedy.resource for reason in plan.reasons for remedy in reason.remedies}
    assert planned(remedied(inputs, plan), gap=0.5).total_shortfall == 0


def test_cbc_plans_by_dives_too():
    plan = planned(large(0.03, load=0.8), solver="CBC", gap=0.05, time_limit=120)
    assert plan.total_shortfall == 0
    assert plan.gap <= 0.05

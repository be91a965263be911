"""Solver processes that are killed, hang or outgrow their memory."""

import signal

import pytest

from tests.e2e.harness import are_gone
from tests.e2e.plants import MONTHS, area, definition, forecast, slow_plant, small_plant
from tests.waiting import until

pytestmark = pytest.mark.apache_kafka


def signal_the_busy_solver(planner, how):
    """The idle ones sleep on their pipes, and only this one has made its scratch folder."""

    def busy():
        return [p for p in planner.solvers() if (planner.log_file.parent / f"replan-solver-{p.pid}").exists()]

    (solver,) = until(busy, "a solver at work")
    solver.send_signal(how)
    return solver


def test_a_solver_that_is_killed_or_hangs_is_retried_while_others_go_on(
    kafka, client, start_planner, tmp_path, monkeypatch
):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    planner = start_planner(kafka)
    client.send_all([*slow_plant("slow", 2), *small_plant("P", "a")])
    good = client.plan("slow/slow")
    client.plan("P/a")

    event = client.send(*forecast("slow", "slow-0", 1))
    signal_the_busy_solver(planner, signal.SIGKILL)
    planner.logs("solve failed", reason="crashed", retry_in=1)
    hung = signal_the_busy_solver(planner, signal.SIGSTOP)
    assert client.plan("P/a", caused_by=client.send(*forecast("P", "a-part", 60)))["objective"] == 3320
    assert client.history["slow/slow"] == [good]
    assert planner.metric("replan_failing_areas") == planner.metric("replan_area_failures", plant="slow") == 1
    assert planner.metric("replan_area_stale_seconds", plant="slow") > 0

    planner.logs("solve failed", reason="timeout", retry_in=2)
    assert client.plan("slow/slow", caused_by=event)["revision"] == 2
    assert are_gone([hung])
    planner.settled()
    assert planner.metric("replan_failing_areas") == 0
    assert [planner.metric("replan_solve_failures_total", reason=why) for why in ("crashed", "timeout")] == [1, 1]
    assert planner.metric("replan_solves_total", status="failed") == 2


def test_a_solver_over_its_memory_limit_backs_off_and_the_last_good_plan_stands(kafka, client, start_planner):
    planner = start_planner(kafka, solver_memory_mb=150)
    client.send_all(small_plant("P", "a", "b"))
    good = client.plan("P/a")

    products = [f"part {number}" for number in range(2000)]
    lines = [{"product": product, "period": month, "quantity": 1} for product in products for month in MONTHS]
    grown = [("forecasts", {"plant": "P", "lines": lines}), definition("P", area("a", products, 24), area("b"))]
    client.send_all(grown)
    planner.reaches("replan_solve_failures_total", 2, reason="memory")
    assert [failure["retry_in"] for failure in planner.logs("solve failed")][:2] == [1, 2]
    assert client.plan("P/b", caused_by=client.send(*forecast("P", "b-part", 60)))["objective"] == 3320
    assert client.history["P/a"] == [good]

    client.send(*definition("P", area("a", periods=2), area("b")))
    assert client.plan("P/a", where=lambda plan: plan["revision"] == 2)["objective"] == 2200

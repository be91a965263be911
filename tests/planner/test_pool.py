import asyncio
import os
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from replan.solving.pool import NotShort, SolverPool
from replan.solving.pool_process import SolveFailed
from tests.e2e.harness import are_gone
from tests.planner.jobs import job
from tests.waiting import until

ROOT = Path(__file__).parents[2]
LONG, SHORT, UNTRIED = 1e6, 0.0, None


@pytest.fixture(autouse=True)
def _jobs_are_importable(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))


def with_pool(scenario, function=job, **options):
    async def main():
        settings = {"long_solves": 1, "memory_limit": 2**30, "short_seconds": 600} | options
        async with SolverPool(function, **settings) as pool:
            return await scenario(pool)

    return asyncio.run(main())


async def run(pool, *arguments, last=SHORT, deadline=120):
    async with pool.turn(last) as turn:
        return await turn.run(*arguments, deadline=deadline)


async def once(condition):
    return await asyncio.to_thread(until, condition, "the pool")


def test_processes_stay_warm_and_end_with_the_pool():
    async def scenario(pool):
        return [await run(pool, "pid") for _ in range(10)]

    pids = with_pool(scenario)
    assert os.getpid() not in pids
    assert len(set(pids)) <= 2
    assert not any(map(psutil.pid_exists, pids))


def test_large_arguments_and_results_pass():
    payload = os.urandom(20 * 2**20)
    assert with_pool(lambda pool: run(pool, "echo", payload)) == payload


@pytest.mark.parametrize(
    ("arguments", "deadline", "reason", "detail"),
    [
        (["raise"], 120, "error", "no such plan"),
        (["exit"], 120, "crashed", "status 3"),
        (["grow", 1], 0.2, "timeout", "no answer"),
        (["grow", 300 * 2**20], 120, "memory", "200 MB"),
    ],
)
def test_a_failure_is_named_and_the_pool_goes_on(arguments, deadline, reason, detail):
    async def scenario(pool):
        with pytest.raises(SolveFailed, match=detail) as failure:
            await run(pool, *arguments, deadline=deadline)
        return failure.value.reason, await run(pool, "echo", 1)

    assert with_pool(scenario, memory_limit=200 * 2**20) == (reason, 1)


def test_a_process_that_cannot_load_fails_the_solve():
    with pytest.raises(SolveFailed, match="ended with status 1"):
        with_pool(lambda pool: run(pool), function=lambda: None)


def test_a_process_that_died_idle_is_replaced():
    async def scenario(pool):
        first = await run(pool, "pid")
        idle = pool.idle
        os.kill(first, signal.SIGKILL)
        await once(lambda: pool.idle < idle)
        return first, await run(pool, "pid")

    first, second = with_pool(scenario)
    assert first != second


def test_cancelling_kills_a_command_line_solver_too_and_removes_its_files(tmp_path):
    async def scenario(pool):
        solving = asyncio.create_task(run(pool, "command", tmp_path / "pids"))
        await once((tmp_path / "pids").exists)
        *pids, scratch = (tmp_path / "pids").read_text().split()
        processes = [psutil.Process(int(pid)) for pid in pids]
        assert Path(scratch).exists()
        solving.cancel()
        await once(lambda: are_gone(processes) and not Path(scratch).exists())

    with_pool(scenario)


def test_processes_die_with_a_parent_that_is_killed(tmp_path):
    script = f"from {__name__} import *; with_pool(lambda pool: run(pool, 'command', '{tmp_path}/pids'))"
    with subprocess.Popen([sys.executable, "-c", script], env=os.environ | {"TMPDIR": str(tmp_path)}) as parent:
        try:
            until((tmp_path / "pids").exists, "the job to start")
            family = psutil.Process(parent.pid).children(recursive=True)
            assert len(family) >= 3
        finally:
            parent.kill()
    until(lambda: are_gone(family), "the orphans to end")


def test_long_solves_queue_while_short_and_untried_ones_pass(tmp_path):
    async def scenario(pool):
        long = [asyncio.create_task(run(pool, "wait", tmp_path, last=LONG)) for _ in range(5)]
        await once(lambda: len(list(tmp_path.glob("started-*"))) == 2)
        assert [await run(pool, "echo", 1, last=last) for last in (SHORT, UNTRIED)] == [1, 1]
        assert (pool.busy, pool.queued) == (2, 3)
        (tmp_path / "go").touch()
        return await asyncio.gather(*long)

    assert with_pool(scenario, long_solves=2) == ["waited"] * 5


def test_solves_that_prove_long_leave_the_short_lane(tmp_path):
    async def scenario(pool):
        solves = [asyncio.create_task(run(pool, "wait", tmp_path)) for _ in range(3)]
        await once(lambda: sum(solve.done() for solve in solves) == 2)
        assert await run(pool, "echo", 1) == 1
        (tmp_path / "go").touch()
        return await asyncio.gather(*solves, return_exceptions=True)

    outcomes = with_pool(scenario, short_seconds=0.4)
    assert outcomes.count("waited") == 1
    assert sum(isinstance(outcome, NotShort) for outcome in outcomes) == 2

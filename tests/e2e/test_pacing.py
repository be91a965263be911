"""Which solves run, and when."""

import itertools
import time

from tests.e2e.plants import forecast, produced, slow_plant, small_plant
from tests.waiting import PATIENCE


def test_a_burst_merges_into_few_solves(service):
    planner, client = service
    client.send_all(small_plant("burst", "a"))
    client.plan("burst/a")
    client.send_all(forecast("burst", "a-part", number / 100) for number in range(1, 1001))
    plan = client.plan("burst/a", where=lambda plan: produced(plan).get("2026-01") == 10)
    assert len(planner.logged("solve started", plant="burst")) <= 50
    assert max(len(plan["caused_by"]) for plan in client.history["burst/a"]) == 20
    assert plan["objective"] == 3220


def test_a_superseded_solve_is_dropped(service):
    planner, client = service
    client.send_all(slow_plant("dropped", 600))
    planner.logs("solve started", plant="dropped")
    event = client.send(*slow_plant("dropped", 1)[0])
    assert client.plan("dropped/slow", caused_by=event)["revision"] == 1
    assert planner.metric("replan_solves_total", status="superseded") >= 1


def test_a_steady_stream_does_not_starve_an_area_whose_solves_outlast_its_gaps(service):
    _, client = service
    client.send_all(slow_plant("steady", 1))
    deadline = time.monotonic() + PATIENCE
    for quantity in itertools.count(1):
        client.send(*forecast("steady", "slow-0", quantity / 10))
        client.read(0.2)
        if len(client.history["steady/slow"]) >= 3:
            break
        assert time.monotonic() < deadline


def test_slow_areas_do_not_hold_up_a_quick_one(kafka, client, start_planner):
    planner = start_planner(kafka, long_solves=2)
    for number in range(4):
        client.send_all(slow_plant(f"slow {number}", 600))
    planner.reaches("replan_stale_areas", 4)
    client.send_all(small_plant("quick", "a"))
    client.plan("quick/a")
    assert client.plan("quick/a", caused_by=client.send(*forecast("quick", "a-part", 60)))["objective"] == 3320
    assert [key for key, plans in client.history.items() if plans] == ["quick/a"]
    assert planner.metric("replan_stale_areas") >= 4

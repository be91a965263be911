"""Actuals, releases and pins, through Kafka."""

import pytest

from tests.e2e.plants import area, definition, forecast, produced, small_plant


def test_actuals_roll_the_horizon_and_set_the_stock(service):
    _, client = service
    client.send_all([*small_plant("rolling", "a"), forecast("rolling", "a-part", 80, first=3)])
    client.plan("rolling/a")
    counted = [{"product": "a-part", "stock": 30, "backlog": 5}]
    event = client.send("actuals", {"plant": "rolling", "as_of": "2026-02-03", "lines": counted})
    assert produced(client.plan("rolling/a", caused_by=event)) == {"2026-02": 25, "2026-03": 50, "2026-04": 80}


def test_a_plan_starts_from_the_last_and_lists_its_changes(service):
    _, client = service
    client.send_all(small_plant("changes", "a"))
    assert client.plan("changes/a")["changes"] is None
    plan = client.plan("changes/a", caused_by=client.send(*forecast("changes", "a-part", 60)))
    assert plan["solve"]["warm_start"]
    changes = plan["changes"]
    assert (changes["against"], changes["revision"]) == ("previous", 1)
    assert (changes["quantity_moved"], changes["cost_difference"]) == (10, 20)


def test_a_release_freezes_the_first_period(service):
    _, client = service
    client.send_all(small_plant("frozen", "a", frozen_periods=1))
    client.plan("frozen/a", caused_by=client.send("releases", client.plan("frozen/a")))
    plan = client.plan("frozen/a", caused_by=client.send(*forecast("frozen", "a-part", 20)))
    assert produced(plan) == {"2026-01": 50, "2026-02": 20, "2026-03": 50}
    assert plan["changes"]["against"] == "released"


def first_row(plan, **fields):
    return {"production": [plan["production"][0] | fields]}


@pytest.mark.parametrize(
    ("name", "spoil", "reason"),
    [
        ("area", lambda plan: {"area": "b"}, "unknown area 'b'"),
        ("product", lambda plan: first_row(plan, product="a-prat"), "unknown product 'a-prat'"),
        ("period", lambda plan: first_row(plan, period="2031-01"), "unknown period 2031-01"),
    ],
)
def test_a_release_that_names_something_unknown_is_rejected_and_the_plan_stands(service, name, spoil, reason):
    _, client = service
    client.send_all(small_plant(name, "a", frozen_periods=1))
    plan = client.plan(f"{name}/a")
    earlier = len(client.rejected)
    event = client.send("releases", plan | spoil(plan))
    rejection = client.rejections(earlier + 1)[-1]
    assert (rejection["event_id"], rejection["topic"]) == (event, client.kafka.topic("releases"))
    assert reason in rejection["reason"]

    plan = client.plan(f"{name}/a", caused_by=client.send(*forecast(name, "a-part", 20)))
    assert (plan["revision"], produced(plan)["2026-01"]) == (2, 20)


def test_a_pin_fixes_a_decision_and_a_wrong_one_is_rejected(service):
    _, client = service
    client.send_all(small_plant("pinned", "a"))
    client.plan("pinned/a")
    pin = {"period": "2026-01", "product": "a-part", "quantity": 90}
    earlier = len(client.rejected)
    client.send(*definition("pinned", area("a", pins=[pin | {"product": "b-part"}])))
    assert "pins[0].product: unknown product 'b-part'" in client.rejections(earlier + 1)[-1]["reason"]

    plan = client.plan("pinned/a", caused_by=client.send(*definition("pinned", area("a", pins=[pin]))))
    assert (plan["revision"], produced(plan)) == (2, {"2026-01": 90, "2026-02": 10, "2026-03": 50})


def test_an_infeasible_plan_is_published_and_a_mended_definition_replaces_it(service):
    planner, client = service
    contradictory = area("a")
    contradictory["crews"][0]["min_people"] = 5
    contradictory["crews"][0]["max_people"] = 2
    client.send_all([definition("torn", contradictory), *small_plant("torn", "a")[1:]])
    plan = client.plan("torn/a")
    assert plan["status"] == "infeasible"
    assert "a-crew" in plan["warnings"][0]
    planner.reaches("replan_plan_infeasible", 1, plant="torn")
    assert client.plan("torn/a", caused_by=client.send(*definition("torn", area("a"))))["objective"] == 3300

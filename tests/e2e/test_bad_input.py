"""Bad events go to the rejected topic; large ones get through, or fail visibly."""

import base64
import json
import os
import random

import pytest

from replan.contract import limits
from replan.contract.events import Forecast
from replan.kafka.publisher import Publisher
from tests.e2e.fixtures import client_of
from tests.e2e.harness import configure_topic
from tests.e2e.plants import MONTHS, area, definition, forecast, headcount, produced, small_plant
from tests.waiting import until


def demand(**fields):
    line = {"product": "a-part", "period": "2026-01", "quantity": 99}
    return json.dumps({"plant": "bad", "lines": [line, line | {"period": "2026-02"} | fields]}).encode()


def envelope(**attributes):
    event = {"specversion": "1.0", "id": "e", "source": "s", "type": "replan.forecast.updated.v1"}
    return json.dumps(event | {"data": json.loads(demand())} | attributes).encode()


BAD = [
    ("forecasts", b"{not json", "not valid JSON"),
    ("forecasts", b"\xff\xfe\x00", "not valid JSON"),
    ("forecasts", None, "empty"),
    ("forecasts", b"[1]", "expected a map"),
    ("forecasts", b'{"lines": []}', "plant: this field is required"),
    ("forecasts", b"[" * 10_000, "nested"),
    ("forecasts", demand(quantity="many"), "lines[1].quantity"),
    ("forecasts", demand(quantity=-1), "negative"),
    ("forecasts", demand(quantity=float("nan")), "NaN"),
    ("forecasts", demand(quantity=1e300), "lines[1].quantity"),
    ("forecasts", demand(period="2026-13"), "lines[1].period"),
    ("forecasts", json.dumps({"plant": "bad", "lines": [0] * (limits.MAX_LINES + 1)}).encode(), "the limit is"),
    ("forecasts", envelope(type="replan.headcount.changed.v1"), "this topic takes"),
    ("forecasts", envelope(time="2199-01-01T00:00:00Z"), "a day ahead"),
    ("headcounts", json.dumps(headcount("bad", "a-crew", -3)[1]).encode(), "lines[0].headcount"),
    ("actuals", b'{"plant": "bad", "as_of": "2026-02-30", "lines": []}', "as_of"),
    ("plants", json.dumps(definition("bad", area("a", prodcts=[]))[1]).encode(), "the nearest is 'products'"),
    ("releases", b'{"plant": "bad"}', "area: this field is required"),
]


def test_bad_events_are_rejected_with_reason_and_bytes_and_earlier_facts_stand(service):
    planner, client = service
    client.send_all(small_plant("bad", "a"))
    client.plan("bad/a")
    earlier = len(client.rejected)
    for kind, value, _ in BAD:
        client.send_bytes(kind, value, partition=0)

    found = {base64.b64decode(found["original"]): found for found in client.rejections(earlier + len(BAD))[earlier:]}
    for kind, value, reason in BAD:
        rejection = found[value or b""]
        assert reason in rejection["reason"]
        assert (rejection["topic"], rejection["partition"]) == (client.kafka.topic(kind), 0)
    assert found[envelope(time="2199-01-01T00:00:00Z")]["event_id"] == "e"
    assert found[BAD[1][1]]["offset"] == found[BAD[0][1]]["offset"] + 1
    assert planner.metric("replan_events_total", outcome="rejected") == earlier + len(BAD)

    plan = client.plan("bad/a", caused_by=client.send(*forecast("bad", "a-part", 70, first=2), partition=0))
    assert (plan["revision"], produced(plan)) == (2, {"2026-01": 50, "2026-02": 50, "2026-03": 70})


def test_a_forecast_of_5000_products_for_24_periods_gets_in(service):
    planner, client = service
    products = [f"product {number}" for number in range(5000)]
    lines = [{"product": product, "period": month, "quantity": 1} for product in products for month in MONTHS]
    with Publisher(client.kafka) as publisher:
        for event in publisher.send(Forecast(plant="wide", lines=lines)):
            planner.has_read(event)
    assert planner.metric("replan_unknown_facts", kind="forecast") == 5000

    client.send_all([definition("wide", area("a", products[::100], periods=24)), headcount("wide", "a-crew", 1)])
    assert sum(row["quantity"] for row in client.plan("wide/a")["production"]) == 50 * 24


def hard_to_compress(count):
    chance = random.Random(count)
    return [chance.randbytes(90).hex() for _ in range(count)]


@pytest.mark.apache_kafka
def test_a_definition_a_plan_and_a_release_beyond_kafkas_usual_megabyte_get_through(service):
    planner, client = service
    products = hard_to_compress(12_000)
    events = [definition("large", area("a", products, periods=1)), headcount("large", "a-crew", 200)]
    lines = [{"product": product, "period": "2026-01", "quantity": 1} for product in products]
    client.send_all([*events, ("forecasts", {"plant": "large", "lines": lines})])
    plan = client.plan("large/a")
    assert len(plan["production"]) == len(products)
    planner.logs("event accepted", event_id=client.send("releases", plan))


@pytest.mark.apache_kafka
def test_what_a_topic_will_not_take_fails_visibly_and_the_rest_goes_on(kafka, start_planner):
    planner = start_planner(kafka).ready()
    for topic in (kafka.internal_topic("facts"), kafka.topic("rejected")):
        configure_topic(kafka, topic, {"max.message.bytes": 100_000})
    configure_topic(kafka, kafka.topic("plans"), {"max.message.bytes": 20_000})
    with client_of(kafka) as client:
        client.send(*definition("P", area("a", hard_to_compress(2000))))
        client.send_bytes("forecasts", junk := os.urandom(300_000))
        too_large, cut_short = sorted(client.rejections(2), key=lambda rejection: rejection["topic"], reverse=True)
        assert "facts refused it as too large" in too_large["reason"]
        assert "only the first 16,384 of 300,000 bytes" in cut_short["reason"]
        assert junk.startswith(base64.b64decode(cut_short["original"]))

        products = hard_to_compress(400)
        lines = [{"product": product, "period": "2026-01", "quantity": 1} for product in products]
        events = [("forecasts", {"plant": "P", "lines": lines}), headcount("P", "a-crew", 9)]
        client.send_all([*events, *small_plant("P", "b")[1:], definition("P", area("a", products), area("b"))])
        assert "max.message.bytes" in planner.logs("solve failed", reason="too_large")[0]["detail"]
        assert client.plan("P/b", caused_by=client.send(*forecast("P", "b-part", 60)))["objective"] == 3320
        assert planner.metric("replan_failing_areas") == 1
        until(lambda: planner.get("/readyz")[0] == 200, "readiness")

        configure_topic(kafka, kafka.topic("plans"), {"max.message.bytes": 2**23})
        assert client.plan("P/a")["revision"] == 1

"""What the real planner reads of all that a Kafka client can write."""

import json
import random
import zlib

import pytest
from confluent_kafka import Producer

from replan.kafka.follower import PlanFollower
from replan.kafka.publisher import Publisher
from tests.e2e.fixtures import planners_in
from tests.kafka.commands import EXAMPLE, run
from tests.kafka.samples import forecast, months, produce
from tests.waiting import until

KAFKAS_DEFAULT_LIMIT = 2**20
CODECS = {"gzip": "2020-01", "snappy": "2020-02", "lz4": "2020-03", "zstd": "2020-04"}


def demand_of(period, quantity):
    # librdkafka sends a batch uncompressed unless compression makes it smaller.
    lines = [{"product": "M4", "period": period, "quantity": quantity}]
    return json.dumps({"plant": "CIAUTO", "lines": lines, "padding": "x" * 100_000}).encode()


@pytest.mark.apache_kafka
def test_compressed_events_are_read_and_aborted_ones_are_not(kafka, tmp_path):
    run(kafka, "send", EXAMPLE)
    for codec, period in CODECS.items():
        produce(kafka, "forecasts", demand_of(period, 101), key="k", **{"compression.type": codec})
    producer = Producer({"bootstrap.servers": kafka.bootstrap, "transactional.id": kafka.prefix})
    producer.init_transactions(60)
    for period, end in (("2020-05", producer.abort_transaction), ("2020-06", producer.commit_transaction)):
        producer.begin_transaction()
        producer.produce(kafka.topic("forecasts"), demand_of(period, 101), "k")
        producer.flush(60)
        end(60)

    def demand():
        follower.poll(0.1)
        return {row.period: row.quantity for plan in follower.latest.values() for row in plan.inputs.demand}

    with planners_in(tmp_path) as start, PlanFollower(kafka) as follower:
        planner = start(kafka)
        until(lambda: all(demand().get(period) == 101 for period in [*CODECS.values(), "2020-06"]))
        assert demand()["2020-05"] == 148
        planner.reaches("replan_events_total", 8)
        assert planner.metric("replan_events_total") == 8


@pytest.mark.apache_kafka
def test_a_definition_a_plan_and_a_release_of_several_megabytes_get_through(kafka, tmp_path):
    numbers = random.Random(1)
    names = [numbers.randbytes(100).hex() for _ in range(200)]
    products = [
        {"product": name, "hours": {"crew": 1}, "holding_cost": {month: numbers.random() for month in months(900)}}
        for name in names
    ]
    area = {"area": "A", "model": "aggregate", "horizon": {"start": "2026-01-01", "bucket": "month", "periods": 24}}
    area |= {"crews": [{"crew": "crew", "hours": 160}], "products": products}
    definition = {"plant": "P", "currency": "EUR", "areas": [area]}
    assert len(zlib.compress(json.dumps(definition).encode())) > KAFKAS_DEFAULT_LIMIT

    def next_plan():
        return until(lambda: follower.poll(0.1))[-1]

    with planners_in(tmp_path) as start, PlanFollower(kafka) as follower, Publisher(kafka) as publisher:
        publisher.publish("plants", definition)
        publisher.publish(
            "headcounts", {"plant": "P", "lines": [{"crew": "crew", "from": "2026-01-01", "headcount": 9}]}
        )
        publisher.send(forecast((name, month, 5) for name in names for month in months(24)))
        start(kafka)
        first = next_plan()
        assert len(first.production) == 200 * 24
        assert len(first.model_dump_json()) > 2 * KAFKAS_DEFAULT_LIMIT
        publisher.send(first)
        assert next_plan().inputs.release_digest == first.release_digest

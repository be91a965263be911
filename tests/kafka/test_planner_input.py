"""What the real planner reads of all that a Kafka client can write."""

import json

import pytest
from confluent_kafka import Producer

from replan.kafka.follower import PlanFollower
from tests.e2e.fixtures import planners_in
from tests.kafka.commands import EXAMPLE, run
from tests.kafka.samples import eventually, produce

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
        eventually(lambda: all(demand().get(period) == 101 for period in [*CODECS.values(), "2020-06"]))
        assert demand()["2020-05"] == 148
        planner.settled(8)
        assert planner.metric("replan_events_total") == 8

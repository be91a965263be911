"""A broker that is absent, restarts, stalls, refuses writes and compacts."""

import signal

import pytest

from tests.e2e.fixtures import client_of
from tests.e2e.harness import configure_topic, records_in
from tests.e2e.plants import slow_plant
from tests.faults.workload import Workload
from tests.kafka.fixtures import ApacheKafka, fresh_settings
from tests.waiting import until

pytestmark = pytest.mark.apache_kafka


@pytest.fixture(scope="module")
def broker(tmp_path_factory):
    with ApacheKafka(tmp_path_factory.mktemp("kafka"), {"log.cleaner.backoff.ms": 200}) as broker:
        yield broker


@pytest.fixture
def kafka(broker):
    return fresh_settings(broker.bootstrap)


def test_the_broker_is_absent_at_start_and_restarts_under_load(broker, kafka, start_planner):
    broker.stop()
    planner, quitter = start_planner(kafka, kafka_timeout=1), start_planner(kafka)
    planner.logs("waiting for Kafka")
    assert planner.get("/healthz")[0] == 200
    status, reason = planner.get("/readyz")
    assert (status, f"Cannot reach Kafka at {broker.bootstrap}" in reason) == (503, True)
    until(lambda: quitter.get("/healthz")[0] == 200, "the second planner")
    assert quitter.stop() == 0

    broker.start()
    planner.ready()
    with client_of(kafka) as client:
        load = Workload(client)
        load.check()
        with load.flowing(100):
            planner.reaches("replan_events_total", 200)
            broker.kill()
            broker.start()
        load.check()
    assert planner.ready().process.poll() is None


def test_kill_9_during_a_publish(broker, kafka, client, start_planner):
    first = start_planner(kafka)
    client.send_all(slow_plant("slow", 2))
    first.logs("solve started")
    broker.process.send_signal(signal.SIGSTOP)
    try:
        first.reaches("replan_solve_duration_seconds_count", 1)
        assert not first.logged("plan published")
        first.kill()
    finally:
        broker.process.send_signal(signal.SIGCONT)
    load = Workload(client, plants=1)
    start_planner(kafka)
    client.plan("slow/slow")
    load.check()


@pytest.mark.parametrize("topic", ["facts", "events-by-plant"])
def test_a_refused_write_loses_nothing_whether_the_planner_lives_or_dies(kafka, client, start_planner, topic):
    def refuse_some_events():
        configure_topic(kafka, kafka.internal_topic(topic), {"max.message.bytes": 1})
        failures = first.metric("replan_kafka_write_failures_total", topic=topic)
        load.send_some(100)
        first.reaches("replan_kafka_write_failures_total", failures + 1, topic=topic)
        until(lambda: "refused a write" in first.get("/readyz")[1], "the probe to say so")

    def accept_again():
        configure_topic(kafka, kafka.internal_topic(topic), {"max.message.bytes": 2**23})

    load = Workload(client, plants=2)
    first = start_planner(kafka, group_timeout=3).ready()
    refuse_some_events()
    accept_again()
    first.ready()
    load.check()

    refuse_some_events()
    first.kill()
    accept_again()
    start_planner(kafka)
    load.check_afresh()


def test_recovery_from_a_changelog_that_kafka_has_compacted(kafka, client, start_planner):
    def compacted():
        records = records_in(kafka, facts)
        written = sum(
            max(r.offset() + 1 for r in records if r.partition() == n) for n in {r.partition() for r in records}
        )
        return len(records) < written / 2

    load, facts = Workload(client), kafka.internal_topic("facts")
    first = start_planner(kafka).ready()
    eager = {"segment.ms": 100, "min.cleanable.dirty.ratio": 0.01, "delete.retention.ms": 100}
    configure_topic(kafka, facts, eager)
    load.check()
    assert first.stop() == 0
    # A second owner, so that the changelog has tombstones too.
    second = start_planner(kafka).ready()
    with load.flowing(100):
        until(lambda: client.read() or compacted(), "Kafka to compact the changelog")
    load.check()
    assert second.stop() == 0

    third = start_planner(kafka).ready()
    third.settled()
    assert (third.metric("replan_areas"), third.metric("replan_events_total")) == (8, 0)
    assert not third.logged("solve started")
    load.check_afresh()

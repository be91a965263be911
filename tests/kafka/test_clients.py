"""The publisher and the follower."""

import json
import random
from datetime import UTC, datetime

import pytest
from aiokafka.partitioner import DefaultPartitioner
from confluent_kafka import Consumer, Producer, TopicPartition

from replan.kafka.cluster import Cluster, KafkaUnavailable
from replan.kafka.embedded import embedded_broker
from replan.kafka.envelope import encode
from replan.kafka.follower import PlanFollower
from replan.kafka.publisher import Publisher, TooLarge
from replan.kafka.reader import TopicReader
from replan.kafka.topics import EVENT_TYPES, ensure_topics
from tests.kafka.fixtures import fresh_settings
from tests.kafka.samples import FORECAST, consume, create_topic, months, plan, produce
from tests.waiting import until


def large_plan(products):
    numbers = random.Random(1)
    rows = [
        {"product": f"product-{index}", "period": month, "quantity": round(numbers.uniform(0, 1000), 3)}
        for index in range(products)
        for month in months(24)
    ]
    return plan(production=rows)


def revisions(settings, kind="plans"):
    with PlanFollower(settings, kind) as follower:
        return {area: latest.revision for (_, area), latest in follower.catch_up().items()}


def test_a_key_goes_to_the_partition_that_faust_would_choose(kafka):
    with Publisher(kafka) as publisher:
        for index in range(12):
            publisher.publish("forecasts", FORECAST, key=f"plant {index}")
    for record in consume(kafka, "forecasts", 12):
        assert record.partition() == DefaultPartitioner()(record.key(), [0, 1], [0, 1])


def test_a_plan_for_5000_products_reaches_a_plain_client_as_one_event(kafka):
    with Publisher(kafka) as publisher:
        publisher.publish("plans", large_plan(5_000), key="P/A")
    (record,) = consume(kafka, "plans", 1)
    assert len(record.value()) > kafka.max_message_bytes
    assert record.headers() == [("content-type", b"application/cloudevents+json")]
    assert len(json.loads(record.value())["data"]["production"]) == 120_000


@pytest.mark.apache_kafka
def test_a_refused_record_is_an_error_and_the_next_one_goes_through(kafka):
    create_topic(kafka, kafka.topic("releases"), config={"max.message.bytes": "5000"})
    with Publisher(kafka) as publisher:
        with pytest.raises(TooLarge, match=rf"{kafka.topic('releases')} refused .* max\.message\.bytes"):
            publisher.send(large_plan(200))
        publisher.send(plan(revision=2))
    assert revisions(kafka, "releases") == {"A": 2}


def test_the_highest_revision_stands_and_a_tombstone_removes_an_area(kafka):
    with Publisher(kafka) as publisher:
        publisher.publish_all("plans", [plan(revision=number) for number in (1, 3, 2)], key="P/A")
        publisher.publish("plans", plan(area="B/1"), key="P/B/1")
    produce(kafka, "plans", b"not a plan", key="P/A")
    assert revisions(kafka) == {"A": 3, "B/1": 1}
    produce(kafka, "plans", None, key="P/B/1")
    assert revisions(kafka) == {"A": 3}


def test_the_release_with_the_latest_time_stands_whatever_its_revision(kafka):
    with Publisher(kafka) as publisher:
        for revision, day in ((5, 1), (4, 3), (6, 2)):
            publisher.send(plan(revision=revision), time=datetime(2020, 1, day, tzinfo=UTC))
    assert revisions(kafka, "releases") == {"A": 4}


def test_a_follower_may_start_before_its_topic_exists(kafka):
    with PlanFollower(kafka) as follower, Publisher(kafka) as publisher:
        assert follower.catch_up() == {}
        publisher.publish("plans", plan(), key="P/A")
        assert until(lambda: follower.poll(0.1)) == [plan()]


@pytest.mark.apache_kafka
def test_a_follower_passes_over_an_aborted_release(kafka):
    ensure_topics(kafka)
    producer = Producer({"bootstrap.servers": kafka.bootstrap, "transactional.id": kafka.prefix})
    producer.init_transactions(60)
    for revision, end in ((1, producer.commit_transaction), (2, producer.abort_transaction)):
        producer.begin_transaction()
        producer.produce(kafka.topic("releases"), encode(EVENT_TYPES["releases"], plan(revision=revision)).value, "k")
        producer.flush(60)
        end(60)
    assert len(consume(kafka, "releases", 2, **{"isolation.level": "read_uncommitted"})) == 2
    assert until(lambda: revisions(kafka, "releases")) == {"A": 1}


def test_the_embedded_broker_gets_one_record_a_batch_and_its_absence_is_told():
    with embedded_broker() as address:
        settings = fresh_settings(address, partitions=1)
        publisher = Publisher(settings)
        publisher.publish_all("forecasts", [FORECAST] * 20, key="P")
        consumer = Consumer(settings.consumer_config("test"))
        assert consumer.get_watermark_offsets(TopicPartition(settings.topic("forecasts"), 0), 60) == (0, 20)
        consumer.close()
        publisher.close()
    settings.timeout = 0.3
    with pytest.raises(KafkaUnavailable, match="did not confirm the event"):
        publisher.publish("forecasts", FORECAST)
    with PlanFollower(settings) as follower:
        assert follower.poll(0) == []
        assert address in str(follower.problem)
        with pytest.raises(KafkaUnavailable):
            follower.catch_up()


@pytest.mark.apache_kafka
def test_apache_kafka_is_not_taken_for_the_embedded_broker(kafka):
    assert not Cluster(kafka).embedded


def test_a_reader_from_the_end_sees_only_what_comes_later(kafka):
    create_topic(kafka, kafka.topic("forecasts"))
    produce(kafka, "forecasts", b'"old"', key="k")
    with TopicReader(kafka, topic=kafka.topic("forecasts"), from_end=True) as reader:
        assert list(reader.read_to_end()) == []
        produce(kafka, "forecasts", b'"new"', key="k")
        assert [reader.open(record).data for record in until(lambda: reader.read(0.1))] == ["new"]


@pytest.mark.apache_kafka
def test_a_follower_goes_on_when_its_topic_is_made_anew(kafka):
    topic = kafka.topic("plans")
    with PlanFollower(kafka) as follower:
        with Publisher(kafka) as publisher:
            publisher.publish_all("plans", [plan(revision=number) for number in (7, 8, 9)], key="P/A")
        assert follower.catch_up()["P", "A"].revision == 9
        cluster = Cluster(kafka)
        cluster.admin.delete_topics([topic])[topic].result()
        until(lambda: topic not in cluster.partition_counts())
        with Publisher(kafka) as publisher:
            publisher.publish("plans", plan(revision=1), key="P/A")
        assert until(lambda: follower.poll(0.1)) == [plan(revision=1)]

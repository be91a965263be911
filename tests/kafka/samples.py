"""Small made-up events, and plain Kafka clients that know nothing of replan."""

import uuid

from confluent_kafka import Consumer, Producer, TopicPartition
from confluent_kafka.admin import AdminClient, NewTopic

from replan.contract.events import Forecast
from replan.contract.plan import Plan
from tests.waiting import until

FORECAST = {"plant": "P", "lines": [{"product": "bolt", "period": "2026-01", "quantity": 5}]}


def plan(**fields):
    solve = {"solver": "highs", "stop": "optimal", "seconds": 0.1, "time_limit": 30, "target_gap": 0}
    return Plan.model_validate(
        {
            "plant": "P",
            "area": "A",
            "model": "aggregate",
            "currency": "EUR",
            "input_digest": "d",
            "status": "optimal",
            "objective": 10,
            "costs": {"production": 10},
            "horizon": {"start": "2026-01-01", "bucket": "month", "periods": 24},
            "solve": solve | {"finished_at": "2026-01-01T00:00:00Z"},
        }
        | fields
    )


def months(count):
    return [f"{2026 + index // 12}-{index % 12 + 1:02}" for index in range(count)]


def forecast(lines, plant="P"):
    return Forecast(plant=plant, lines=[{"product": p, "period": t, "quantity": q} for p, t, q in lines])


def produce(settings, kind, value, key=None, headers=None, **config):
    outcomes = []
    producer = Producer({"bootstrap.servers": settings.bootstrap, "partitioner": "murmur2_random"} | config)
    producer.produce(settings.topic(kind), value, key, headers=headers, on_delivery=lambda e, _: outcomes.append(e))
    producer.flush(60)
    assert outcomes == [None]


def consume(settings, kind, count, **config):
    consumer = Consumer({"bootstrap.servers": settings.bootstrap, "group.id": uuid.uuid4().hex} | config)
    topic = settings.topic(kind)
    consumer.assign([TopicPartition(topic, number, 0) for number in range(settings.partitions)])
    records = []

    def all_there():
        if (record := consumer.poll(0.2)) is not None:
            assert record.error() is None
            records.append(record)
        return len(records) == count

    try:
        until(all_there)
    finally:
        consumer.close()
    return records


def create_topic(settings, name, partitions=2, config=None):
    admin = AdminClient({"bootstrap.servers": settings.bootstrap})
    admin.create_topics([NewTopic(name, partitions, 1, config=config or {})])[name].result()
    until(lambda: name in admin.list_topics(timeout=60).topics)

"""What the connector remembers, in a compacted topic that only the leader can write."""

import json
import threading
import uuid
from collections.abc import Mapping
from typing import Any

from confluent_kafka import KafkaException, Producer

from replan.contract.errors import ReplanError
from replan.kafka.cluster import Cluster
from replan.kafka.reader import TopicReader
from replan.kafka.settings import KafkaSettings
from replan.kafka.topics import TopicSpec, create_missing, ensure_topics

Key = tuple[str, ...]

_VERSION = 1


class Deposed(ReplanError):
    """This replica may no longer write, or no longer knows what is stored. Its term is over."""


def state_topic(settings: KafkaSettings) -> str:
    return settings.internal_topic("sap-state")


def create_state_topic(settings: KafkaSettings) -> None:
    spec = TopicSpec(state_topic(settings), compacted=True)
    create_missing(Cluster(settings.model_copy(update={"partitions": 1})), [spec])
    ensure_topics(settings, [spec])


class Memory:
    """A reading of the topic."""

    def __init__(self, settings: KafkaSettings) -> None:
        self._lock = threading.Lock()
        self._values: dict[Key, Any] = {}
        with TopicReader(settings, topic=state_topic(settings)) as reader:
            for record in reader.read_to_end():
                try:
                    self._take(record.key(), record.value())
                except (ValueError, LookupError, TypeError) as error:
                    # Passing over it could forget an order, and so create it twice.
                    raise ReplanError(f"{reader.topic}, offset {record.offset()}, cannot be read: {error}") from None

    def under(self, *prefix: str) -> dict[Key, Any]:
        """The values whose keys begin so, by the rest of the key."""
        with self._lock:
            return {key[len(prefix) :]: value for key, value in self._values.items() if key[: len(prefix)] == prefix}

    def _take(self, key: bytes | None, value: bytes | None) -> None:
        stored = json.loads(value) if value else {"version": _VERSION, "data": None}
        if stored["version"] != _VERSION:
            raise ValueError(f"its format is version {stored['version']}, and this release reads {_VERSION}")
        self._set(tuple(json.loads(key or b"")), stored["data"])

    def _set(self, key: Key, value: Any) -> None:
        if value is None:
            self._values.pop(key, None)
        else:
            self._values[key] = value


class LeadersMemory(Memory):
    """Opening it makes the broker refuse every earlier one, and only then reads. For many threads."""

    def __init__(self, settings: KafkaSettings) -> None:
        self._topic = state_topic(settings)
        self._timeout = settings.timeout
        transactional = {
            "transactional.id": settings.internal_topic("sap"),
            "transaction.timeout.ms": round(max(settings.timeout, 60) * 1000),
            "enable.idempotence": True,
            # A transaction that follows closely on another is told to wait, by default for 100 ms.
            "retry.backoff.ms": 10,
            "linger.ms": 0,
        }
        producer = Producer(settings.producer_config(embedded=Cluster(settings).embedded) | transactional)
        try:
            producer.init_transactions(self._timeout)
        except KafkaException as failure:
            raise ReplanError(f"Cannot start transactions on {self._topic}: {failure.args[0].str()}") from None
        self._producer: Producer | None = producer
        # Finding its own first record proves that the reading reached the end, and is not of a topic that seemed empty.
        term = uuid.uuid4().hex
        self._commit({("term",): term})
        super().__init__(settings)
        if self.under("term") != {(): term}:
            raise Deposed(f"{self._topic} was not read to its end, or another replica has taken over")

    def close(self) -> None:
        self._producer = None

    def store(self, changes: Mapping[Key, Any]) -> None:
        """Store all or nothing; `None` forgets a key. Returning proves that this replica was still the leader."""
        with self._lock:
            self._commit(changes)
            for key, value in changes.items():
                self._set(key, value)

    def _commit(self, changes: Mapping[Key, Any]) -> None:
        if (producer := self._producer) is None:
            raise Deposed("the term has ended")
        try:
            producer.begin_transaction()
            for key, value in changes.items():
                record = None if value is None else json.dumps({"version": _VERSION, "data": value})
                producer.produce(self._topic, record, json.dumps(key), partition=0)
            producer.commit_transaction(self._timeout)
        except (KafkaException, BufferError) as failure:
            self.close()
            raise Deposed(f"{self._topic} cannot be written: {failure}") from None

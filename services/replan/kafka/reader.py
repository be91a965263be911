"""Read a whole topic from its start and keep following it, with no consumer group and no stored offset."""

import time
from collections.abc import Iterator
from typing import Self

from confluent_kafka import OFFSET_BEGINNING, OFFSET_END, Consumer, KafkaError, KafkaException, Message, TopicPartition

from replan.contract.errors import ReplanError
from replan.kafka.cluster import ConnectionErrors, KafkaUnavailable
from replan.kafka.envelope import Envelope, decode
from replan.kafka.settings import KafkaSettings, Kind
from replan.kafka.topics import EVENT_TYPES

_RECHECK_SECONDS = 10
_RETRY_SECONDS = 0.5
_BATCH = 100


class TopicReader:
    """Outlives a broker that is away and a topic that does not exist yet. For one thread at a time.

    Give the `kind` of a public topic, or any `topic` by name. `from_end` passes over what is there at the start.
    """

    def __init__(
        self, settings: KafkaSettings, kind: Kind | None = None, *, topic: str = "", from_end: bool = False
    ) -> None:
        self.topic = settings.topic(kind) if kind else topic
        self.problem: ReplanError | None = None
        """Why nothing can be read just now."""
        self._type = EVENT_TYPES[kind] if kind else None
        self._from_end = from_end
        self._timeout = settings.timeout
        self._errors = ConnectionErrors(settings)
        self._consumer = Consumer(
            settings.consumer_config(settings.internal_topic("readers"))
            | {"enable.partition.eof": True, "fetch.wait.max.ms": 100, "error_cb": self._errors}
        )
        self._assigned: set[int] = set()
        self._behind: set[int] = set()
        self._listed = False
        self._next_check = 0.0
        self._patience = 1.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._consumer.close()

    @property
    def caught_up(self) -> bool:
        """Whether every partition has been read to its end once. A topic that does not exist is empty."""
        return self._listed and not self._behind

    def read(self, timeout: float) -> list[Message]:
        """The next records, waiting up to `timeout` for the first."""
        if time.monotonic() >= self._next_check:
            self._assign_new_partitions()
        records: list[Message] = []
        while len(records) < _BATCH and (message := self._consumer.poll(timeout)) is not None:
            timeout = 0
            if (error := message.error()) is None:
                records.append(message)
            elif error.code() == KafkaError._PARTITION_EOF:
                self._behind.discard(message.partition() or 0)
            else:
                self.problem = ReplanError(f"Cannot read topic {self.topic}: {error.str()}")
                break
        return records

    def read_to_end(self) -> Iterator[Message]:
        """Every record there is now. Raises if Kafka refuses, or goes silent for the timeout."""
        deadline = time.monotonic() + self._timeout
        while not self.caught_up:
            if records := self.read(0.1):
                yield from records
                deadline = time.monotonic() + self._timeout
            elif self.problem and not isinstance(self.problem, KafkaUnavailable):
                raise self.problem
            elif self._errors.refused or time.monotonic() > deadline:
                raise self._errors.unavailable()

    def open(self, record: Message) -> Envelope:
        """A record's event. Raises `BadEvent`."""
        return decode(
            record.value(),
            record.headers(),
            expected_type=self._type,
            timestamp_ms=record.timestamp()[1],
            position=f"{self.topic}/{record.partition()}/{record.offset()}",
        )

    def _assign_new_partitions(self) -> None:
        try:
            topic = self._consumer.list_topics(self.topic, timeout=self._patience).topics[self.topic]
        except KafkaException:
            self._patience = min(self._patience + 0.5, 3)
            self.problem = self._errors.unavailable()
        else:
            self._errors.last = self.problem = None
            if topic.error is None or topic.error.code() == KafkaError.UNKNOWN_TOPIC_OR_PART:
                start = OFFSET_END if self._from_end and not self._listed else OFFSET_BEGINNING
                self._listed = True
                if new := topic.partitions.keys() - self._assigned:
                    self._consumer.incremental_assign([TopicPartition(self.topic, n, start) for n in new])
                    self._assigned |= new
                    self._behind |= new
            else:
                failure = KafkaUnavailable if topic.error.code() == KafkaError.LEADER_NOT_AVAILABLE else ReplanError
                self.problem = failure(f"Cannot read topic {self.topic}: {topic.error.str()}")
        settled = self._assigned and self.problem is None
        self._next_check = time.monotonic() + (_RECHECK_SECONDS if settled else _RETRY_SECONDS)

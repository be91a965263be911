"""Publishing plans so that an area's revisions never go back, and learning the last ones from the topic.

Each partition of plants has a transactional id. Claiming it makes the broker refuse every earlier holder, so a
planner that wakes from a freeze cannot publish, whatever it believes about the group.
"""

import asyncio
import time
from collections.abc import Callable, Collection
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from typing import TypeVar

import structlog
from confluent_kafka import IsolationLevel, KafkaError, KafkaException, Message, Producer, TopicPartition
from confluent_kafka.admin import OffsetSpec  # type: ignore[attr-defined]

from replan.contract.errors import InputError, ReplanError
from replan.contract.parsing import parse
from replan.contract.plan import Plan
from replan.kafka.cluster import Cluster
from replan.kafka.envelope import Record
from replan.kafka.publisher import TooLarge
from replan.kafka.reader import TopicReader
from replan.planner.settings import Layout, group_id
from replan.planner.solve import LastPlan

log = structlog.get_logger(__name__)

T = TypeVar("T")

# Also the longest that an abandoned transaction keeps readers from later plans.
_TRANSACTION_SECONDS = 30
_BATCH = 100


class ClaimLost(ReplanError):
    """It is not known what the topic holds, or this planner may no longer write to it. Claim it again."""


class _Writer:
    """One partition's producer, on a thread of its own so that its transactions follow one another."""

    def __init__(self, layout: Layout, partition: int) -> None:
        self._topic = layout.kafka.topic("plans")
        # The embedded broker serves one planner, and does not keep the promises of transactions.
        self._fenced = not layout.embedded
        self._config = layout.kafka.producer_config(embedded=layout.embedded) | {
            "linger.ms": 0,
            "retry.backoff.ms": 10,
            "message.timeout.ms": _TRANSACTION_SECONDS * 1000,
        }
        if self._fenced:
            self._config["transactional.id"] = f"{group_id(layout.kafka)}-{partition}"
            self._config["transaction.timeout.ms"] = _TRANSACTION_SECONDS * 1000
        self._thread = ThreadPoolExecutor(1, f"plans-{partition}")
        self._producer: Producer | None = None

    async def claim(self) -> None:
        await self._in_thread(self._claim)

    async def publish(self, record: Record) -> None:
        await self._in_thread(lambda: self._publish(record))

    def close(self) -> None:
        # Dropping a producer waits for its threads.
        self._thread.submit(setattr, self, "_producer", None)
        self._thread.shutdown(wait=False)

    async def _in_thread(self, call: Callable[[], T]) -> T:
        try:
            return await asyncio.wrap_future(self._thread.submit(call))
        except KafkaException as failure:
            raise ClaimLost(f"Cannot write to topic {self._topic}: {failure.args[0].str()}") from None

    def _claim(self) -> None:
        self._producer = producer = Producer(self._config)
        # Connect and find the topic now, or librdkafka leaves both to its timers.
        producer.list_topics(self._topic, timeout=_TRANSACTION_SECONDS)
        if self._fenced:
            producer.init_transactions(_TRANSACTION_SECONDS)

    def _publish(self, record: Record) -> None:
        producer = self._producer
        assert producer is not None
        errors: list[KafkaError | None] = []
        if self._fenced:
            producer.begin_transaction()
        producer.produce(
            self._topic,
            record.value,
            record.key,
            headers=[*record.headers],
            on_delivery=lambda error, _: errors.append(error),
        )
        while not errors:
            producer.poll(1)
        if error := errors[0]:
            if error.code() not in (KafkaError.MSG_SIZE_TOO_LARGE, KafkaError.RECORD_LIST_TOO_LARGE):
                raise KafkaException(error)
            if self._fenced:
                producer.abort_transaction(_TRANSACTION_SECONDS)
            raise TooLarge(
                f"topic {self._topic} refused a plan of {len(record.value):,} bytes as too large even when "
                "compressed: split the area, or raise that topic's max.message.bytes"
            )
        if self._fenced:
            producer.commit_transaction(_TRANSACTION_SECONDS)


class PlanTopic:
    """One claim on the plans of some partitions. Any call may raise `ClaimLost`."""

    def __init__(self, layout: Layout, partitions: Collection[int]) -> None:
        self._layout = layout
        self._writers = {partition: _Writer(layout, partition) for partition in partitions}
        self._closed = False

    async def claim(self) -> None:
        await asyncio.gather(*(writer.claim() for writer in self._writers.values()))

    async def last_plans(self) -> dict[tuple[str, str], LastPlan]:
        """By plant and area. Final once claimed, since nobody else can then add to them."""
        try:
            return await asyncio.to_thread(self._read_last_plans) if self._writers else {}
        except KafkaException as failure:
            raise ClaimLost(f"Cannot read the last plans: {failure.args[0].str()}") from None

    async def publish(self, plant: str, record: Record) -> None:
        await self._writers[self._layout.partition_of(plant)].publish(record)

    def close(self) -> None:
        self._closed = True
        for writer in self._writers.values():
            writer.close()

    def _read_last_plans(self) -> dict[tuple[str, str], LastPlan]:
        if not self._layout.embedded:
            self._wait_for_open_transactions()
        last: dict[tuple[str, str], LastPlan] = {}
        with TopicReader(self._layout.kafka, "plans") as reader:
            ours = filter(self._is_ours, reader.read_to_end())
            while not self._closed and (records := list(islice(ours, _BATCH))):
                # Until it is compacted the topic holds many plans for an area, and only the newest is worth parsing.
                seen = set()
                for record in reversed(records):
                    place = (record.key(), record.partition())
                    if place not in seen and (plan := _plan_in(reader, record)):
                        seen.add(place)
                        held = last.get((plan.plant, plan.area))
                        if held is None or plan.revision >= held.revision:
                            last[plan.plant, plan.area] = LastPlan.of(plan, record.value() or b"")
        return last

    def _wait_for_open_transactions(self) -> None:
        """Another planner's open transaction hides every later plan in its partition, ours included."""
        kafka = self._layout.kafka
        cluster, topic = Cluster(kafka), kafka.topic("plans")
        if topic not in (counts := cluster.partition_counts()):
            raise ClaimLost(f"Topic {topic} is missing.")
        end = OffsetSpec.latest()  # type: ignore[no-untyped-call]
        latest = {TopicPartition(topic, number): end for number in range(counts[topic])}

        def ends(isolation: IsolationLevel) -> dict[int, int]:
            found = cluster.admin.list_offsets(latest, isolation_level=isolation, request_timeout=kafka.timeout)
            return {partition.partition: answer.result().offset for partition, answer in found.items()}

        written = ends(IsolationLevel.READ_UNCOMMITTED)
        deadline = time.monotonic() + 2 * _TRANSACTION_SECONDS
        while any(end < written[number] for number, end in ends(IsolationLevel.READ_COMMITTED).items()):
            if self._closed or time.monotonic() > deadline:
                raise ClaimLost(f"A transaction on topic {topic} does not end.")
            time.sleep(0.05)

    def _is_ours(self, record: Message) -> bool:
        plant = (record.key() or b"").partition(b"/")[0].decode(errors="replace")
        return self._layout.partition_of(plant) in self._writers


def _plan_in(reader: TopicReader, record: Message) -> Plan | None:
    if record.value() is None:
        return None
    try:
        return parse(Plan, reader.open(record).data)
    except InputError as error:
        place = {"topic": reader.topic, "partition": record.partition(), "offset": record.offset()}
        log.warning("unreadable plan passed over", **place, reason=str(error)[:500])
        return None

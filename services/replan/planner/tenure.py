"""The planner's ownership of some partitions, from one rebalance to the next. Nothing outlives it but the table."""

import asyncio
import contextlib
import itertools
import time
from collections import Counter
from collections.abc import Coroutine
from dataclasses import dataclass
from typing import Any

import faust
import structlog
from faust.types import TP, Message, TableT

from replan.contract.errors import ReplanError
from replan.kafka.cluster import KafkaUnavailable
from replan.planner.areas import Area
from replan.planner.fact_table import FactTable
from replan.planner.faust_consumer import ANSWER_SECONDS, GroupConsumer
from replan.planner.intake import Intake
from replan.planner.metrics import Metrics
from replan.planner.outbox import Outbox
from replan.planner.plan_topic import ClaimLost, PlanTopic
from replan.planner.plants import Plants
from replan.planner.reconciler import Pool, Reconciler
from replan.planner.settings import BY_PLANT, Layout

log = structlog.get_logger(__name__)

_CHECKPOINT_SECONDS = 1
_IDLE_CHECKPOINT_SECONDS = 5
_HAND_OVER_SECONDS = 5
_DROP_PAST_SECONDS = 3600
_LONGEST_RETRY_SECONDS = 15


@dataclass(frozen=True)
class Parts:
    """What lasts as long as the process."""

    layout: Layout
    app: faust.App
    consumer: GroupConsumer
    table: TableT[bytes, bytes]
    pool: Pool
    metrics: Metrics
    broken: asyncio.Future[None]


class Tenure:
    def __init__(self, parts: Parts, generation: int, assigned: set[TP]) -> None:
        self._parts = parts
        self._generation = generation
        self._assigned = assigned
        self.owned = {tp.partition for tp in assigned if tp.topic == parts.layout.by_plant}
        self._outbox = Outbox(parts.app, parts.metrics)
        self.plants = Plants(FactTable(parts.table, self._outbox, parts.layout, generation, self.owned))
        self._intake = Intake(parts.layout, self.plants, self._outbox, parts.metrics, self._wake)
        self._reconciler: Reconciler | None = None
        self._loaded = asyncio.Event()
        self._ended = False
        self._read: dict[TP, int] = {}
        self._committed: dict[TP, int] = {}
        self._committed_at = time.monotonic()
        self._planning_trouble: str | None = "taking over"
        self._saving_trouble: str | None = None
        self._tasks: list[asyncio.Task[None]] = []
        self._start(self._work())

    @property
    def trouble(self) -> str | None:
        """Why this planner is not ready."""
        silent = time.monotonic() - self._committed_at > _IDLE_CHECKPOINT_SECONDS + ANSWER_SECONDS
        return self._saving_trouble or self._planning_trouble or ("Kafka does not answer" if silent else None)

    def lags(self) -> dict[str, int]:
        """Records not yet read, by topic as metrics name it."""
        consumer, kinds = self._parts.consumer, self._parts.layout.inputs
        lags: Counter[str] = Counter()
        for tp in self._assigned:
            fetched = consumer.fetched.get(tp, 0)
            lags[kinds.get(tp.topic, BY_PLANT)] += consumer.unfetched(tp) + max(
                fetched - self._read.get(tp, fetched), 0
            )
        return lags

    async def take(self, message: Message) -> None:
        await self._loaded.wait()
        if self._ended or message.generation_id != self._generation:
            return
        if message.topic == self._parts.layout.by_plant:
            await self._intake.apply(message)
        else:
            await self._intake.route(message)
        self._read[message.tp] = message.offset + 1

    async def end(self) -> None:
        """Stop solving, and save what there is time for. The next owner reads the rest again."""
        self._ended = True
        for task in self._tasks:
            task.cancel()
        await asyncio.wait(self._tasks)
        with contextlib.suppress(KafkaUnavailable, TimeoutError):
            async with asyncio.timeout(_HAND_OVER_SECONDS):
                await self._checkpoint()
        self._loaded.set()
        self._outbox.close()

    def _start(self, work: Coroutine[Any, Any, None]) -> None:
        def report(task: asyncio.Task[None]) -> None:
            if not task.cancelled() and (error := task.exception()) and not self._parts.broken.done():
                self._parts.broken.set_exception(error)

        self._tasks.append(asyncio.create_task(work))
        self._tasks[-1].add_done_callback(report)

    async def _work(self) -> None:
        await self.plants.load()
        self._loaded.set()
        self._start(self._keep_saving())
        self._start(self._keep_dropping_past())
        await self._keep_planning()

    async def _keep_saving(self) -> None:
        delay = _CHECKPOINT_SECONDS
        while True:
            await asyncio.sleep(delay)
            try:
                saved = await self._checkpoint()
                self._saving_trouble = None if saved else self._outbox.last_refusal
            except KafkaUnavailable as error:
                self._saving_trouble = str(error)
                log.warning("offsets not committed", reason=str(error))
            delay = min(2 * delay, _LONGEST_RETRY_SECONDS // 2) if self._saving_trouble else _CHECKPOINT_SECONDS

    async def _checkpoint(self) -> bool:
        """Note how far the topics are read, have Kafka confirm all that this led to, and only then commit."""
        read = dict(self._read)
        if not all([await self.plants.table.save(), await self._outbox.confirm()]):
            return False
        if read != self._committed or time.monotonic() - self._committed_at > _IDLE_CHECKPOINT_SECONDS:
            await self._commit(read)
        return True

    async def _commit(self, positions: dict[TP, int]) -> None:
        if positions:
            await self._parts.consumer.commit_positions(positions, self._generation)
        self._committed = self._committed | positions
        self._committed_at = time.monotonic()

    async def _keep_dropping_past(self) -> None:
        while self._reconciler is None:
            await asyncio.sleep(1)
        while True:
            await self.plants.drop_past()
            await asyncio.sleep(_DROP_PAST_SECONDS)

    async def _keep_planning(self) -> None:
        attempts = itertools.count()
        while True:
            started = time.monotonic()
            try:
                with contextlib.closing(PlanTopic(self._parts.layout, self.owned)) as plans:
                    await self._take_over(plans)
                    self._reconciler = Reconciler(self._parts.pool, plans, self._parts.metrics, self._has_backlog)
                    self._planning_trouble = None
                    log.info("planning", partitions=sorted(self.owned), areas=len(self.plants.areas))
                    await self._reconciler.run(self.plants.areas)
            except ReplanError as error:
                self._planning_trouble = str(error)
                self._parts.metrics.write_failures.labels("plans").inc(isinstance(error, ClaimLost))
                log.warning("cannot publish plans", reason=str(error))
            if time.monotonic() - started > 10 * _LONGEST_RETRY_SECONDS:
                attempts = itertools.count()
            await asyncio.sleep(min(2 ** min(next(attempts), 10) / 2, _LONGEST_RETRY_SECONDS))

    async def _take_over(self, plans: PlanTopic) -> None:
        """Shut out earlier owners, then learn all that they knew: their plans, and the events behind them."""
        by_plant = [TP(self._parts.layout.by_plant, partition) for partition in self.owned]
        spans = await asyncio.gather(*map(self._parts.consumer.span_to_read, by_plant))
        for tp, (start, _) in zip(by_plant, spans, strict=True):
            self._read.setdefault(tp, start)
            self._committed.setdefault(tp, start)
        # A commit proves ownership: before, so as not to shut out the true owner, and after, in case of a freeze.
        await self._commit(self._committed)
        await plans.claim()
        await self._commit(self._committed)
        for (plant, name), last in (await plans.last_plans()).items():
            area = self.plants.named(plant).area(name)
            area.last, area.last_effort = last, area.last_effort or last.solve.seconds
        while any(self._read[tp] < end for tp, (_, end) in zip(by_plant, spans, strict=True)):
            await asyncio.sleep(0.02)
        layout = self._parts.layout
        for owned in self.plants:
            owned.sequence = self._read[TP(layout.by_plant, layout.partition_of(owned.name))] - 1

    def _wake(self, area: Area) -> None:
        if self._reconciler:
            self._reconciler.wake(area)

    def _has_backlog(self) -> bool:
        return any(self._read.get(tp, 0) < end for tp, end in self._parts.consumer.fetched.items())

"""The two steps of an event: routed to its plant's partition, then applied to that plant's facts."""

from collections.abc import Callable, Iterable
from typing import TypeVar

import structlog
from faust.types import Message

from replan.contract.errors import InputError, ReplanError
from replan.facts.store import DEFINITION, FactKey
from replan.kafka.publisher import TooLarge
from replan.planner.areas import Area, Cause, PlantAreas
from replan.planner.events import Effect, Incoming, effect_of
from replan.planner.metrics import Metrics
from replan.planner.outbox import Outbox, Write
from replan.planner.plants import Plants
from replan.planner.settings import BY_PLANT, Layout
from replan.planner.threads import off_loop_if_large

log = structlog.get_logger(__name__)

T = TypeVar("T")

_NAMES_LOGGED = 20


class Intake:
    """Neither step raises for anything in a record: the event is rejected, and the partition moves on."""

    def __init__(
        self, layout: Layout, plants: Plants, outbox: Outbox, metrics: Metrics, wake: Callable[[Area], None]
    ) -> None:
        self._layout = layout
        self._kinds = layout.inputs
        self._plants = plants
        self._outbox = outbox
        self._metrics = metrics
        self._wake = wake

    async def route(self, message: Message) -> None:
        incoming = Incoming.sent(self._kinds[message.topic], message)
        try:
            plant = await _read(incoming, incoming.plant)
            partition = self._layout.partition_of(plant)
            headers = incoming.headers_to_forward()
            await self._outbox.send(
                Write(BY_PLANT, self._layout.by_plant, plant.encode(), incoming.value, partition, headers)
            )
        except Exception as error:
            await self._reject(incoming, error)

    async def apply(self, message: Message) -> None:
        try:
            incoming = Incoming.forwarded(message)
            name = (message.key or b"").decode()
        except (TypeError, ValueError) as error:
            place = {"topic": message.topic, "partition": message.partition, "offset": message.offset}
            log.error("foreign record passed over", **place, reason=str(error))
            return
        if self._layout.partition_of(name) != message.partition:
            # Forwarded before partitions were added.
            write = Write(BY_PLANT, message.topic, message.key, message.value, self._layout.partition_of(name))
            await self._outbox.send(write._replace(headers=incoming.headers_to_forward()))
            return
        plant = self._plants.named(name)
        try:
            effect = await _read(incoming, lambda: effect_of(incoming, plant.definition, plant.facts))
            await self._plants.table.check_size(name, effect.facts)
        except Exception as error:
            self._plants.forget_if_empty(name)
            await self._reject(incoming, error)
            return
        # Unchanged facts too: an event counts as read only once this owner's own copy has it.
        for key, packed in effect.facts.items():
            self._plants.table.put(name, key, packed)
        plant.sequence = message.offset
        self._announce(plant, effect, incoming)

    def _announce(self, plant: PlantAreas, effect: Effect, incoming: Incoming) -> None:
        changed = plant.readers_of(effect.changed)
        named: Iterable[FactKey] = effect.changed
        if effect.definition and DEFINITION in effect.restamped:
            changed, named = plant.define(effect.definition), plant.facts
        cause = Cause(effect.event_id, incoming.origin.timestamp_ms / 1000)
        for area in changed | plant.readers_of(effect.restamped):
            area.touch(cause if area in changed else None)
            self._wake(area)

        self._metrics.events.labels(incoming.origin.kind, "accepted" if effect.changed else "unchanged").inc()
        if not effect.changed:
            log.info("event unchanged", event_id=effect.event_id, plant=plant.name)
            return
        areas = sorted(area.name for area in changed)
        log.info("event accepted", event_id=effect.event_id, plant=plant.name, sequence=plant.sequence, areas=areas)
        if unknown := plant.unknown(named):
            log.warning(
                "no area knows",
                event_id=effect.event_id,
                plant=plant.name,
                plant_defined=plant.definition is not None,
                count=len(unknown),
                names=sorted({name for _, name in unknown})[:_NAMES_LOGGED],
            )

    async def _reject(self, incoming: Incoming, error: Exception) -> None:
        origin, expected = incoming.origin, isinstance(error, ReplanError)
        reason = str(error) if expected else f"the planner could not read this event: {error!r}"
        log.warning(
            "event rejected",
            event_id=incoming.event_id,
            topic=origin.topic,
            partition=origin.partition,
            offset=origin.offset,
            reason=reason[:1000],
            exc_info=None if expected else error,
        )
        self._metrics.events.labels(origin.kind, "rejected").inc()
        try:
            await self._send_rejection(incoming, reason, whole=True)
        except (TooLarge, InputError):
            await self._send_rejection(incoming, reason, whole=False)

    async def _send_rejection(self, incoming: Incoming, reason: str, *, whole: bool) -> None:
        record = await _read(incoming, lambda: incoming.rejection(reason, whole=whole))
        topic = self._layout.kafka.topic("rejected")
        await self._outbox.send(Write("rejected", topic, None, record.value, headers=record.headers))


async def _read(incoming: Incoming, work: Callable[[], T]) -> T:
    return await off_loop_if_large(work, len(incoming.value))

"""An input record on its way from its topic to the planner that owns its plant. No I/O."""

import base64
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from faust.types import Message as KafkaMessage
from pydantic_core import from_json, to_json

from replan.contract.area import Plant
from replan.contract.errors import InputError
from replan.contract.events import Actuals, EventType, FactData, Forecast, Headcount, Rejection, refuse_too_many_lines
from replan.contract.fields import Message, PlantName
from replan.contract.parsing import parse
from replan.contract.plan import Plan
from replan.facts.release import check_release
from replan.facts.store import FactKey, Stamp, facts_of, merge
from replan.kafka.envelope import Envelope, Record, decode, encode
from replan.kafka.settings import Kind
from replan.kafka.topics import EVENT_TYPES
from replan.models.plant import parse_plant
from replan.planner.stored import FORMAT, Unpacked, pack, unpack

_ORIGIN_HEADER = "replan-origin"
_LINE_EVENTS: dict[Kind, type[FactData]] = {"forecasts": Forecast, "headcounts": Headcount, "actuals": Actuals}
_LONGEST_REASON = 20_000
_EXCERPT_BYTES = 16 * 1024


class _Addressed(Message):
    plant: PlantName


class Origin(NamedTuple):
    """Where a record was first sent. Its offset and timestamp order the event, however often it is forwarded."""

    kind: Kind
    topic: str
    partition: int
    offset: int
    timestamp_ms: int

    @property
    def position(self) -> str:
        return f"{self.topic}/{self.partition}/{self.offset}"


@dataclass
class Incoming:
    origin: Origin
    value: bytes
    headers: Sequence[tuple[str, bytes]]
    event_id: str | None = None
    """Known once the envelope has been opened."""

    @classmethod
    def sent(cls, kind: Kind, message: KafkaMessage) -> "Incoming":
        timestamp = message.timestamp if message.timestamp is not None and message.timestamp >= 0 else time.time()
        origin = Origin(kind, message.topic, message.partition, message.offset, round(timestamp * 1000))
        headers = [header for header in _headers(message) if header[0].lower().startswith(("ce_", "content-type"))]
        return cls(origin, message.value or b"", headers)

    @classmethod
    def forwarded(cls, message: KafkaMessage) -> "Incoming":
        """Raises `ValueError` for a record that no planner of this version wrote."""
        match _headers(message):
            case [*headers, (name, origin)] if name == _ORIGIN_HEADER:
                version, *fields = from_json(origin)
                if version == FORMAT:
                    return cls(Origin(*fields), message.value or b"", headers)
        raise ValueError(f"not an event forwarded in format {FORMAT}")

    def headers_to_forward(self) -> list[tuple[str, bytes]]:
        return [*self.headers, (_ORIGIN_HEADER, to_json([FORMAT, *self.origin]))]

    def plant(self) -> str:
        """Only as much is read as routing needs."""
        return parse(_Addressed, self._open().data).plant

    def read(self) -> tuple[Plant | FactData | Plan, Stamp]:
        envelope = self._open()
        return _parsed(self.origin.kind, envelope.data), Stamp.of(envelope.time, self.origin.offset, envelope.id)

    def rejection(self, reason: str, *, whole: bool = True) -> Record:
        original = self.value if whole else self.value[:_EXCERPT_BYTES]
        note = "" if whole else f"\n`original` holds only the first {len(original):,} of {len(self.value):,} bytes"
        rejection = Rejection(
            reason=reason[:_LONGEST_REASON] + note,
            topic=self.origin.topic,
            partition=self.origin.partition,
            offset=self.origin.offset,
            original=base64.b64encode(original).decode(),
            event_id=self.event_id,
        )
        # The same id each time, so that a reader can tell a repeated rejection.
        return encode(EventType.REJECTED, rejection, id=f"rejected/{self.origin.position}")

    def _open(self) -> Envelope:
        origin = self.origin
        try:
            envelope = decode(
                self.value,
                self.headers,
                expected_type=EVENT_TYPES[origin.kind],
                timestamp_ms=origin.timestamp_ms,
                position=origin.position,
            )
        except InputError as error:
            self.event_id = getattr(error, "event_id", None)
            raise
        self.event_id = envelope.id
        return envelope


@dataclass(frozen=True)
class Effect:
    """What one event does to a plant's facts."""

    event_id: str
    facts: dict[FactKey, bytes]
    """Every fact that it names, as that now stands."""
    restamped: set[FactKey]
    changed: set[FactKey]
    """Those of the restamped facts in which a value is new."""
    definition: Plant | None


def effect_of(incoming: Incoming, definition: Plant | None, held: Mapping[FactKey, bytes]) -> Effect:
    """Raises `InputError`, and changes nothing."""
    data, stamp = incoming.read()
    if isinstance(data, Plan):
        check_release(data, definition, Unpacked(held))
    effect = Effect(stamp.event_id, {}, set(), set(), data if isinstance(data, Plant) else None)
    for key, said in facts_of(data, stamp).items():
        before = unpack(held[key]) if key in held else {}
        after = merge(before, said)
        if after is before:
            effect.facts[key] = held[key]
            continue
        effect.facts[key] = pack(after)
        effect.restamped.add(key)
        if any(name not in before or before[name][3] != after[name][3] for name in said):
            effect.changed.add(key)
    return effect


def _parsed(kind: Kind, data: Any) -> Plant | FactData | Plan:
    if kind == "plants":
        return parse_plant(data)
    if kind == "releases":
        return parse(Plan, data)
    refuse_too_many_lines(data)
    return parse(_LINE_EVENTS[kind], data)


def _headers(message: KafkaMessage) -> list[tuple[str, bytes]]:
    headers = message.headers or ()
    return list(headers.items() if isinstance(headers, Mapping) else headers)

"""A candidate plan. A dryer's time is counted in its open hours, so that a run is one unbroken stretch."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from itertools import accumulate, pairwise
from typing import NamedTuple

from replan.contract.plan import Schedule
from replan.models.sequencing.data import NOISE, AreaData, Item, Slot
from replan.models.sequencing.hours import Opening, opening_of
from replan.models.sequencing.spec import DAY_HOURS, DRY, PACK

SECOND = 1 / 3600


class Wish(NamedTuple):
    """A run that has yet to be given its time. One that is `frozen` has its dryer and its place already."""

    slot: Slot
    hours: float
    not_before: float = 0.0
    frozen: bool = False

    @property
    def kg(self) -> float:
        """What it is meant to dry: less than it does where only the minimum run or a step makes it so long."""
        kg = self.hours * self.slot.rate
        return min(kg, self.slot.format.need) if self.hours <= self.slot.enough + NOISE else kg


@dataclass(frozen=True)
class Stretch:
    """A run that dries from `start`, straight after its `changeover`."""

    slot: Slot
    changeover: float
    start: float
    hours: float

    @property
    def end(self) -> float:
        return self.start + self.hours


@dataclass(frozen=True)
class Draft:
    """`runs` are by dryer, in order. `packed` is by item, packer and day."""

    opening: Opening
    runs: Mapping[str, Sequence[Stretch]]
    packed: Mapping[tuple[Item, str, int], float] = field(default_factory=dict)

    @property
    def stretches(self) -> list[Stretch]:
        return [run for runs in self.runs.values() for run in runs]

    def drying(self, run: Stretch) -> dict[int, float]:
        return split_by_day(self.opening[run.slot.dryer], run.start, run.end)

    def changing(self, run: Stretch) -> dict[int, float]:
        return split_by_day(self.opening[run.slot.dryer], run.start - run.changeover, run.start)

    def span(self, run: Stretch) -> tuple[int, int]:
        """The first and last day of a run and its changeover."""
        days = [*self.changing(run), *self.drying(run)]
        return days[0], days[-1]


def split_by_day(open_hours: Sequence[float], start: float, end: float) -> dict[int, float]:
    days = enumerate(pairwise(accumulate(open_hours, initial=0.0)))
    parts = ((day, min(end, closes) - max(start, opens)) for day, (opens, closes) in days)
    return {day: hours for day, hours in parts if hours > NOISE / 10}


def opens_on(day: date, open_hours: float, opens_at: float) -> datetime:
    """A dryer opens at its `opens_at`, or as much earlier as it must to close by midnight."""
    return datetime.combine(day, time()) + timedelta(hours=min(opens_at, DAY_HOURS - open_hours))


def lay_out(data: AreaData, opening: Opening, wishes: Iterable[Wish]) -> Draft:
    """Start each run as early as it may, in the order given within its group. What does not fit is cut or left out."""
    wishes = list(wishes)
    asked = {wish.slot for wish in wishes}
    wishes += [Wish(slot, slot.shortest) for slot in data.slots if slot.required and slot not in asked]
    wishes.sort(key=lambda wish: (not wish.slot.required, not wish.frozen, wish.slot.rank))
    runs: dict[str, list[Stretch]] = {dryer: [] for dryer in opening}
    placed = set()
    for slot, hours, not_before, _ in wishes:
        last = runs[slot.dryer][-1] if runs[slot.dryer] else None
        if slot.format in placed or (last and (slot.hours_before or last.slot.format.group > slot.format.group)):
            continue
        changeover = data.changeover(last.slot if last else None, slot)
        start = (last.end if last else 0.0) + changeover
        start = start if slot.hours_before else max(start, not_before)
        if hours := data.fitted(slot, min(max(hours, slot.shortest), sum(opening[slot.dryer]) - start)):
            runs[slot.dryer].append(Stretch(slot, changeover, start, hours))
            placed.add(slot.format)
    return Draft(opening, runs)


def carried_on(data: AreaData, draft: Draft, wanted: Iterable[Wish]) -> list[Wish]:
    """A draft's runs in their order with the quantities now `wanted`, and then those it lacks. Frozen days stand."""
    lacking = {wish.slot.format: wish for wish in wanted}
    thaw = {dryer: sum(hours[: data.frozen_days]) for dryer, hours in draft.opening.items()}
    wishes = []
    for run in draft.stretches:
        wish, thaws = lacking.pop(run.slot.format, None), thaw[run.slot.dryer]
        hours = data.hours_for(run.slot, wish.kg) if wish else 0.0
        if run.start < thaws - NOISE:
            least = data.hours_for(run.slot, (thaws - run.start) * run.slot.rate)
            wishes.append(Wish(run.slot, run.hours if run.end < thaws - NOISE else max(hours, least), run.start, True))
        elif hours:
            wishes.append(Wish(run.slot, hours, thaws))
    return wishes + [wish._replace(not_before=thaw[wish.slot.dryer]) for wish in lacking.values()]


def replayed(data: AreaData, plan: Schedule) -> Draft:
    """An earlier plan's runs, as far as today's hours allow, with its packing, which may no longer hold."""
    position = {label: day for day, label in enumerate(data.labels)}
    opening = data.hours.nearest(opening_of(plan, data.labels))
    dried: dict[tuple[str, str | None], dict[int, float]] = {}
    packed, items = {}, {item.name: item for item in data.items}
    for row in (row for row in plan.production if row.period in position):
        if row.stage == DRY:
            dried.setdefault((row.product, row.resource), {})[position[row.period]] = row.quantity
        elif row.stage == PACK and row.product in items and row.resource and row.resource in items[row.product].packers:
            packed[items[row.product], row.resource, position[row.period]] = row.quantity

    wishes = []
    for run in sorted(plan.runs, key=lambda run: run.start):
        slots = data.formats[run.format].slots if run.format in data.formats else ()
        slot = next((slot for slot in slots if slot.dryer == run.dryer), None)
        if slot and (by_day := dried.get((run.format, run.dryer))):
            day, hours = min(by_day), opening[slot.dryer]
            opens = opens_on(data.spec.horizon.all[day].start, hours[day], data.hours.dryers[slot.dryer].opens_at)
            latest = hours[day] - by_day[day] / slot.rate
            # Times are rounded to the second, so they count only where the quantities do not tell.
            into_day = latest if len(by_day) > 1 else min((run.start - opens) / timedelta(hours=1) - SECOND / 2, latest)
            wishes.append(Wish(slot, sum(by_day.values()) / slot.rate, sum(hours[:day]) + max(into_day, 0.0)))
    return Draft(opening, lay_out(data, opening, wishes).runs, packed)

"""Runs and shifts on a time line, folded into strips that fit the page."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, time, timedelta
from itertools import count, product
from string import ascii_uppercase

from markupsafe import Markup

from replan.contract.plan import Plan
from replan.reports.grids import frozen_periods
from replan.reports.page.svg import Drawing, shortened, width_of
from replan.reports.tables import counted, number, written

_WIDTH, _HEAD, _WIDEST_NAME = 1180, 24, 150
_SHIFTS_A_STRIP, _DAYS_A_STRIP = 48, 7
_MOST_LANES = 300
_COLOURS = 10
_BOLD = 1.2


@dataclass(frozen=True)
class Bar:
    """Times are in days from the horizon's start. A changeover has no product."""

    lane: str
    start: float
    end: float
    product: str
    tip: str
    quantity: float = 0


@dataclass(frozen=True)
class Gantt:
    """`keys` are the letters that stand for names too long for their bars."""

    title: str
    note: str
    strips: Sequence[Markup]
    keys: Sequence[tuple[str, str, int]]
    has_changeovers: bool


def gantt_of_runs(plan: Plan) -> Gantt:
    def days(moment: datetime) -> float:
        return (moment - datetime.combine(plan.horizon.start, time())) / timedelta(days=1)

    bars = []
    for run in plan.runs:
        start, hours = days(run.start), run.changeover_hours
        if hours:
            tip = f"Changeover from {run.follows} to {run.format}: {counted(hours, 'hour')}"
            bars.append(Bar(run.dryer, start - hours / 24, start, "", tip))
        tip = f"{run.format}: {number(run.quantity)} kg\n{written(run.start, 'time')} to {written(run.end, 'time')}"
        bars.append(Bar(run.dryer, start, days(run.end), run.format, tip, run.quantity))
    lanes = list(dict.fromkeys(run.dryer for run in plan.runs))
    note = "Quantities are in kg. A run pauses while its dryer is closed."
    return _Strips(plan, lanes, bars, 44).gantt("Runs on each dryer", note, _DAYS_A_STRIP)


def gantt_of_shifts(plan: Plan) -> Gantt:
    """Shifts of one product that follow one another make one bar."""
    rows = [row for row in plan.production if row.resource and row.shift]
    names = sorted({row.shift or "" for row in rows}, key=lambda name: (len(name), name))
    if all(name.isascii() and name.isdigit() and 0 < int(name) <= 24 for name in names):
        names = [str(shift + 1) for shift in range(max(map(int, names), default=1))]
    shifts = {name: index for index, name in enumerate(names)}
    days = {label: index for index, label in enumerate(plan.horizon.labels)}
    slots = [(days[row.period] * len(names) + shifts[row.shift or ""], row) for row in rows if row.period in days]
    bars: list[Bar] = []
    for slot, row in sorted(slots, key=lambda pair: (pair[1].resource, pair[0])):
        start, end = slot / len(names), (slot + 1) / len(names)
        if bars and (bars[-1].lane, bars[-1].product, bars[-1].end) == (row.resource, row.product, start):
            bars[-1] = replace(bars[-1], end=end, quantity=bars[-1].quantity + row.quantity)
        else:
            bars.append(
                Bar(row.resource or "", start, end, row.product, f"{row.period}, shift {row.shift}", row.quantity)
            )
    for index, bar in enumerate(bars):
        length = counted(round((bar.end - bar.start) * len(names)), "shift")
        bars[index] = replace(bar, tip=f"{bar.product}: {number(bar.quantity)} in {length}\nfrom {bar.tip}")
    crews = {row.crew for row in plan.workforce}
    machines = [row.resource for row in plan.utilisation if row.resource not in crews]
    lanes = list(dict.fromkeys([*machines, *(bar.lane for bar in bars)]))
    strips = _Strips(plan, lanes, bars, 28)
    note = "A day's shifts go from left to right."
    return strips.gantt("Shifts on each machine", note, max(min(_SHIFTS_A_STRIP // len(names), 16), 1))


class _Strips:
    def __init__(self, plan: Plan, lanes: Sequence[str], bars: Sequence[Bar], lane_height: int) -> None:
        self._plan, self._height = plan, lane_height
        self._lanes = lanes
        self._bars: defaultdict[str, list[Bar]] = defaultdict(list)
        for bar in sorted(bars, key=lambda bar: bar.start):
            self._bars[bar.lane].append(bar)
        products = sorted({bar.product for bar in bars if bar.product})
        self._keys = dict(zip(products, _letters(unlike=set(products)), strict=False))
        self._colours = {name: index % _COLOURS for index, name in enumerate(products)}
        self._keyed: set[str] = set()
        hours: defaultdict[tuple[str, str], float] = defaultdict(float)
        for row in plan.utilisation:
            hours[row.resource, row.period] += row.available_hours
        self._closed = {key for key, available in hours.items() if not available}
        self._left = min(max(map(width_of, lanes), default=0) * _BOLD + 16, _WIDEST_NAME)

    def gantt(self, title: str, note: str, most_days: int) -> Gantt:
        periods, lanes = self._plan.horizon.periods, self._lanes[:_MOST_LANES]
        length = math.ceil(periods / math.ceil(periods / most_days))
        firsts = range(0, periods, length)
        shown = firsts[: _MOST_LANES // max(len(lanes), 1)]
        if len(shown) < len(firsts) or len(lanes) < len(self._lanes):
            days = min(len(shown) * length, periods)
            note += f" Only {len(lanes)} machines over {counted(days, 'day')} are drawn; the workbook has all."
        strips = [self._strip(title, lanes, first, length) for first in shown]
        keys = [(key, name, self._colours[name]) for name, key in self._keys.items() if name in self._keyed]
        return Gantt(title, note, strips, keys, any(not bar.product for own in self._bars.values() for bar in own))

    def _strip(self, title: str, lanes: Sequence[str], first: int, length: int) -> Markup:
        periods = self._plan.horizon.all[first : first + length]
        day, bottom = (_WIDTH - self._left - 1) / length, _HEAD + len(lanes) * self._height
        right = self._left + len(periods) * day
        drawing = Drawing(_WIDTH, bottom + 2, f"{title}, {periods[0]} to {periods[-1]}. The tables below list them.")
        rules = "".join(f"M{self._left + n * day:.0f} {_HEAD - 6}V{bottom}" for n in range(len(periods) + 1))
        rules += "".join(f"M0 {_HEAD + n * self._height}H{right:.0f}" for n in range(len(lanes) + 1))
        if (frozen := min(frozen_periods(self._plan) - first, len(periods))) > 0:
            drawing.rect("frozen", self._left, 0, frozen * day, bottom)
        for index, period in enumerate(periods):
            label = f"{period.start:%a} {period.start.day} {period.start:%b}" + " ❄" * (index < frozen)
            drawing.text("label middle", self._left + (index + 0.5) * day, 14, label)
        drawing.path("rule", rules)
        for position, lane in enumerate(lanes):
            top = _HEAD + position * self._height
            drawing.text("caption", 0, top + self._height / 2 + 4, shortened(lane, (self._left - 6) / _BOLD), lane)
            self._lane(drawing, lane, top, range(first, first + len(periods)), day)
        return drawing.markup()

    def _lane(self, drawing: Drawing, lane: str, top: float, days: range, day: float) -> None:
        def x(moment: float) -> float:
            return self._left + (min(max(moment, days.start), days.stop) - days.start) * day

        bars = [bar for bar in self._bars[lane] if x(bar.end) > x(bar.start)]
        for bar in bars:
            style = f"lot c{self._colours[bar.product]}" if bar.product else "changeover"
            drawing.rect(
                style, x(bar.start), top + 3, x(bar.end) - x(bar.start), self._height - 6, bar.tip, bar.product
            )
        for index in days:
            if (lane, self._plan.horizon.labels[index]) in self._closed:
                drawing.rect("closed", x(index), top, day, self._height)
        for bar, until in zip(bars, [*(bar.start for bar in bars[1:]), days.stop], strict=False):
            if bar.product:
                # A bar that goes on in the next strip would seem to make its quantity twice.
                whole = days.start <= bar.start and bar.end <= days.stop
                quantity = number(round(bar.quantity)) if whole and self._height > 36 else ""
                self._label(drawing, bar.product, quantity, x(bar.start), x(bar.end), x(until), top + self._height / 2)

    def _label(self, drawing: Drawing, name: str, below: str, left: float, right: float, free: float, y: float) -> None:
        """The name in the bar, or running on into the free time after it, or else its key."""
        style, x, room = "on-bar middle", (left + right) / 2, right - left - 2
        if room < width_of(name) <= free - left - 6:
            style, x, room = "on-bar", left + 3, free - left - 6
        elif width_of(name) > room:
            if width_of(self._keys[name]) > room:
                return
            self._keyed.add(name)
            name = self._keys[name]
        if below and width_of(below) <= room:
            drawing.text(style, x, y + 12, below)
            y -= 7
        drawing.text(style, x, y + 4, name)


def _letters(unlike: set[str]) -> Iterator[str]:
    for length in count(1):
        yield from (key for key in map("".join, product(ascii_uppercase, repeat=length)) if key not in unlike)

"""Bars and lines by period. Each series has its own shape or hatching, as well as its colour."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from markupsafe import Markup

from replan.contract.periods import Period
from replan.reports.page.svg import Drawing, width_of
from replan.reports.tables import number

_TOP, _BOTTOM, _RIGHT = 22, 34, 6
_WIDEST_BAR = 56


@dataclass(frozen=True)
class Series:
    """A `style` that begins with `bar` is stacked on the bars before it. One with `step` is level over each period."""

    name: str
    style: str
    values: Sequence[float]

    @property
    def is_bar(self) -> bool:
        return self.style.startswith("bar")


@dataclass(frozen=True)
class Chart:
    """`captions` stand over the bars and `inside` at their feet, where there is room."""

    title: str
    periods: Sequence[Period]
    series: Sequence[Series]
    note: str = ""
    captions: Sequence[str] = ()
    frozen: int = 0
    inside: Sequence[str] = ()
    inside_key: str = ""

    @property
    def drawn(self) -> list[Series]:
        return [series for series in self.series if any(series.values)]

    def svg(self, width: int, height: int, *, tips: bool = True) -> Markup:
        return _Plot(self, width, height).draw(tips)


class _Plot:
    def __init__(self, chart: Chart, width: int, height: int) -> None:
        self._chart = chart
        self._series = chart.drawn
        self._indexes = range(len(chart.periods))
        self._stacks = [sum(each.values[index] for each in self._series if each.is_bar) for index in self._indexes]
        self._ticks = _ticks(max(*self._stacks, *(max(each.values) for each in self._series), 0), height // 60)
        self._left = max(width_of(number(tick)) for tick in self._ticks) + 10
        self._step = (width - self._left - _RIGHT) / len(chart.periods)
        self._floor = height - _BOTTOM
        self._drawing = Drawing(width, height, f"{chart.title}. The figures are in the tables below.")

    def draw(self, tips: bool) -> Markup:
        self._axes()
        self._bars()
        for series in self._series:
            if not series.is_bar:
                self._line(series)
        self._captions()
        for index, period in enumerate(self._chart.periods if tips else ()):
            tip = "\n".join([period.label, *(f"{each.name}: {number(each.values[index])}" for each in self._series)])
            self._drawing.rect("hover", self._x(index), _TOP, self._step, self._floor - _TOP, tip)
        return self._drawing.markup()

    def _x(self, periods: float) -> float:
        return self._left + periods * self._step

    def _y(self, value: float) -> float:
        return self._floor - value / self._ticks[-1] * (self._floor - _TOP)

    def _axes(self) -> None:
        drawing, periods = self._drawing, self._chart.periods
        if frozen := self._chart.frozen:
            drawing.rect("frozen", self._left, 0, frozen * self._step, self._floor)
            drawing.text("label", self._left + 3, 11, "frozen")
        right = self._x(len(periods))
        drawing.path("rule", "".join(f"M{self._left:.0f} {self._y(tick):.0f}H{right:.0f}" for tick in self._ticks))
        for tick in self._ticks:
            drawing.text("label end", self._left - 6, self._y(tick) + 4, number(tick))
        before = ""
        for index in self._indexes[:: math.ceil((20 if periods[0].bucket == "day" else 30) / self._step)]:
            own, wider = _names_of(periods[index])
            drawing.text("label middle", self._x(index + 0.5), self._floor + 15, own)
            if wider != before:
                drawing.text("label middle", self._x(index + 0.5), self._floor + 29, before := wider)

    def _bars(self) -> None:
        width, levels = min(self._step * 0.68, _WIDEST_BAR), [0.0] * len(self._indexes)
        for series in (each for each in self._series if each.is_bar):
            steps = ""
            for index, value in enumerate(series.values):
                if value:
                    base, top = self._y(levels[index]), self._y(levels[index] + value)
                    steps += f"M{self._x(index + 0.5) - width / 2:.1f} {base:.1f}V{top:.1f}h{width:.1f}V{base:.1f}z"
                    levels[index] += value
            self._drawing.path(series.style, steps)

    def _line(self, series: Series) -> None:
        heights = list(enumerate(map(self._y, series.values)))
        if "step" in series.style:
            self._drawing.path(
                series.style, "M" + "L".join(f"{self._x(i):.1f} {y:.1f}h{self._step:.1f}" for i, y in heights)
            )
            return
        points = [f"{self._x(index + 0.5):.0f} {y:.0f}" for index, y in heights]
        self._drawing.path(series.style, "M" + "L".join(points))
        if self._step > 14:
            self._drawing.path(f"{series.style} points", "".join(f"M{point}h.01" for point in points))

    def _captions(self) -> None:
        if max(map(width_of, self._chart.captions), default=0) + 4 <= self._step:
            for index, caption in enumerate(self._chart.captions):
                self._drawing.text(
                    "caption middle halo", self._x(index + 0.5), self._y(self._stacks[index]) - 6, caption
                )
        if 0 < max(map(width_of, self._chart.inside), default=0) <= self._step - 2:
            self._drawing.text("label end", self._x(len(self._indexes)), 11, self._chart.inside_key)
            for index, text in enumerate(self._chart.inside):
                self._drawing.text("caption middle", self._x(index + 0.5), self._floor - 8, text)


def _ticks(highest: float, about: int) -> list[float]:
    """Round steps from zero to at least the highest value."""
    rough = max(highest, 0.01) / about if highest else 1
    unit = 10.0 ** math.floor(math.log10(rough))
    step = next(unit * factor for factor in (1, 2, 5, 10) if unit * factor >= rough * 0.8)
    return [step * count for count in range(max(math.ceil(highest / step - 1e-9), 1) + 1)]


def _names_of(period: Period) -> tuple[str, str]:
    """The period's short name, and that of the year or month around it."""
    if period.bucket == "day":
        return str(period.start.day), f"{period.start:%b}"
    year, _, own = period.label.partition("-")
    return (own if period.bucket == "week" else f"{period.start:%b}"), year

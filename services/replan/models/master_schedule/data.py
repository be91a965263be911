"""An area's inputs as plain numbers: blocks of working time, and products in whole units."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

from replan.contract.inputs import AreaInputs
from replan.contract.periods import Period
from replan.contract.varying import Varying
from replan.models.master_schedule.spec import AS_THE_OTHERS, ASSEMBLY, TEST, MasterScheduleSpec, Product, Stage
from replan.models.shared.numbers import in_whole_units, round_down, round_up

Inputs = AreaInputs[MasterScheduleSpec]

MINUTES_A_DAY = 1440


class Extra(NamedTuple):
    """Working time that is paid for as a whole: a day's assembly overtime, or one of the testers' extra shifts."""

    stage: str
    day: int
    shift: str | None
    minutes: float
    cost: float


class Block(NamedTuple):
    """One resource's regular time on a day, or its part of an `extra`. `weight` is the cost of a busy minute."""

    stage: str
    resource: str
    day: int
    minutes: float
    weight: float
    extra: Extra | None = None

    @property
    def shift(self) -> str | None:
        return self.extra.shift if self.extra else None

    @property
    def ready(self) -> int:
        """The day on which the block's output can be used."""
        return self.day + (self.stage == ASSEMBLY and self.extra is not None)


class Route(NamedTuple):
    """How a product passes through a stage."""

    minutes: float
    setup_minutes: float
    resources: tuple[str, ...]

    def busy(self, quantity: float) -> float:
        return quantity * self.minutes + self.setup_minutes if quantity else 0.0

    def fitting(self, minutes: float) -> int:
        return max(math.floor((minutes - self.setup_minutes + 1e-7) / self.minutes), 0)


@dataclass(frozen=True, eq=False)
class ProductData:
    """`overnight` is the part of `opening_wip` that overtime made on the eve, so it has not yet waited."""

    name: str
    priority: float
    routes: dict[str, Route]
    demand: list[float]
    late_cost: list[float] | None
    opening_wip: int
    overnight: int
    opening_stock: int
    closing_stock: int

    def needed(self, stage: str) -> int:
        """The units that must pass through a stage for all demand to be met."""
        at_hand = self.opening_stock + (self.opening_wip if stage == ASSEMBLY else 0)
        return max(round(sum(self.demand)) + self.closing_stock - at_hand, 0)


class AreaData:
    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs
        self.spec = spec = inputs.spec
        self.labels = spec.horizon.labels
        self.days = range(len(self.labels))
        self.closed = [spec.calendar.is_closed(period.start) for period in spec.horizon.all]
        self.is_test_day = [minutes > 0 for minutes in spec.capacity(spec.testing.minutes)]
        self.extras = [*self._overtime(), *self._extra_shifts()]
        self.blocks = {
            **{line: list(self._blocks(ASSEMBLY, spec.assembly, line)) for line in spec.assembly.lines},
            **{tester: list(self._blocks(TEST, spec.testing, tester)) for tester in spec.testing.testers},
        }

        crew, size = spec.assembly.crew, spec.assembly.crew_size
        self.staffed_lines = [len(spec.assembly.lines) for _ in self.days]
        if crew and size:
            self.staffed_lines = [round_down(present / size) for present in inputs.crew(crew).present]

        self._released_wip, self._overnight = _wip_in_release(inputs)
        self.products = [self._product(product) for product in spec.products]

    def spare_minutes(self, block: Block) -> float:
        """How much longer a regular block could be, with the day's extras, in 24 hours."""
        extras = (extra.minutes for extra in self.extras if (extra.stage, extra.day) == (block.stage, block.day))
        return 0.0 if self.closed[block.day] else max(MINUTES_A_DAY - block.minutes - sum(extras), 0.0)

    def _overtime(self) -> Iterator[Extra]:
        overtime = self.spec.assembly.overtime
        if overtime and overtime.cost:
            offers = zip(self.days, self.spec.capacity(overtime.minutes), self.spec.series(overtime.cost), strict=True)
            yield from (Extra(ASSEMBLY, day, None, minutes, cost) for day, minutes, cost in offers if minutes)

    def _extra_shifts(self) -> Iterator[Extra]:
        calendar = self.spec.calendar
        for day, period in enumerate(self.spec.horizon.all):
            for number, shift in self.spec.extra_shifts_on(period.start).items():
                # A holiday is worked only where a shift names its date.
                closed = calendar.is_shutdown(period.start) if shift.day == period.label else self.closed[day]
                if shift.cost and not closed and (minutes := shift.minutes.at(period, calendar)):
                    yield Extra(TEST, day, number, minutes, shift.cost.at(period, calendar) or 0.0)

    def _blocks(self, name: str, stage: Stage, resource: str) -> Iterator[Block]:
        """The regular blocks, one a day even if empty, and then the extra ones."""
        spec = self.spec
        own = spec.series(stage.own_minutes.get(resource) or Varying.model_construct(AS_THE_OTHERS))
        regular = zip(self.days, spec.capacity(stage.minutes), spec.series(spec.day_weight), strict=True)
        for day, shared, weight in regular:
            minutes = shared if own[day] == AS_THE_OTHERS or self.closed[day] else own[day]
            yield Block(name, resource, day, minutes, weight)
        for extra in self.extras:
            if extra.stage == name and own[extra.day]:
                yield Block(name, resource, extra.day, extra.minutes, 1.0, extra)

    def _product(self, product: Product) -> ProductData:
        name, assembly, test = product.product, product.assembly, product.test
        is_stated = product.opening_wip is not None
        wip = round_down(self._released_wip[name] if product.opening_wip is None else product.opening_wip)
        return ProductData(
            name=name,
            priority=product.priority,
            routes={
                ASSEMBLY: Route(assembly.minutes, assembly.setup_minutes, assembly.lines),
                TEST: Route(test.minutes, test.setup_minutes, test.testers),
            },
            demand=in_whole_units(self.inputs.demand[name]),
            late_cost=self.spec.series(product.late_cost) if product.late_cost else None,
            opening_wip=max(wip, 0),
            overnight=0 if is_stated else max(min(round_down(self._overnight[name]), wip), 0),
            opening_stock=round_down(self.inputs.stock.get(name, product.opening_stock)),
            closing_stock=round_up(product.closing_stock),
        )


def _wip_in_release(inputs: Inputs) -> tuple[defaultdict[str, float], defaultdict[str, float]]:
    """Actuals count only finished stock. Once they arrive, the release says what is between the stages.

    That is the least that its tests from today on need, and the part of it that overtime made on the eve.
    """
    wip, overnight = defaultdict[str, float](float), defaultdict[str, float](float)
    if not (inputs.released and inputs.stock):
        return wip, overnight
    drawn: defaultdict[str, Counter[int]] = defaultdict(Counter)
    for row in inputs.released.production:
        day = inputs.spec.horizon.index_of(Period.parse(row.period).start)
        is_overnight = row.stage == ASSEMBLY and bool(row.overtime)
        if day >= 0:
            drawn[row.product][day + is_overnight] += round(row.quantity if row.stage == TEST else -row.quantity)
        elif day == -1 and is_overnight:
            overnight[row.product] += row.quantity
    for product, by_day in drawn.items():
        wip[product] = max(0, *accumulate(by_day[day] for day in sorted(by_day)))
    return wip, overnight

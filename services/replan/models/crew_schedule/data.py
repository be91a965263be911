"""An area's inputs by position: days, machines and products are numbered, and quantities are in hours of work."""

import math
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

from replan.contract.inputs import AreaInputs
from replan.contract.plan import Schedule
from replan.models.crew_schedule import spec as master
from replan.models.crew_schedule.opening import opening_products
from replan.models.shared.decisions import frozen_periods, pinned, released_periods
from replan.models.shared.numbers import exceeds, round_down

Inputs = AreaInputs[master.CrewScheduleSpec]

IDLE = -1
# In hours. A smaller need would be lost in a solver's tolerance, and takes a whole shift all the same.
_LEAST_NEED = 1e-4


@dataclass(frozen=True)
class Day:
    """`people` work a regular shift, and each shift may have `extra_limit` more. Costs are per person and shift."""

    hours: float
    working: bool
    people: int
    extra_limit: float
    regular_cost: float
    overtime_cost: float

    @property
    def premium(self) -> float:
        return self.overtime_cost - self.regular_cost

    def regulars(self, hires: int) -> int:
        return self.people + hires if self.working else 0

    def regulars_needed(self, shift_loads: Sequence[int]) -> float:
        return sum(load - self.extra_limit for load in shift_loads if load > self.extra_limit)


@dataclass(frozen=True)
class Machine:
    """`slots` are the day and shift, from 0, of every shift that it may run."""

    name: str
    shifts: tuple[int, ...]
    opening: int
    products: tuple[int, ...]
    slots: tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class Product:
    """`needs` are the hours of output wanted in all by the end of each of the `due_days`, net of stock.

    `worth` is the shortfall, and `margin` the earnings, of one hour's output. `due_after` gives, for each day, the
    position of the first due day that its output can serve.
    """

    name: str
    machines: tuple[int, ...]
    rate: float
    crew: int
    setup: float
    worth: float
    margin: float
    max_hours: float
    stock: float
    due_days: tuple[int, ...]
    needs: tuple[float, ...]
    due_after: tuple[int, ...]


class Roster(NamedTuple):
    """All that a plan decides: the product, or `IDLE`, in each slot of each machine, and the people hired."""

    rows: Sequence[Sequence[int]]
    hires: int = 0


@dataclass(frozen=True)
class Stretch:
    """What a plan may take beyond the area's limits, at a price: shifts past `usual_shifts`, and people."""

    usual_shifts: Mapping[str, Sequence[int]]
    shift_price: float
    person_price: float


class AreaData:
    def __init__(self, inputs: Inputs, stretch: Stretch | None = None) -> None:
        self.inputs = inputs
        self.stretch = stretch
        self.spec = spec = inputs.spec
        self.labels = spec.horizon.labels
        self.day_at = {label: day for day, label in enumerate(self.labels)}
        self.machine_at = {name: machine for machine, name in enumerate(spec.resource_ids())}
        self.product_at = {name: product for product, name in enumerate(spec.product_ids())}
        self.days = _days(inputs)
        self.products = [self._product(product) for product in spec.products]
        made_on: list[list[int]] = [[] for _ in spec.machines]
        for number, product in enumerate(self.products):
            for machine in product.machines:
                made_on[machine].append(number)
        self._opening = opening_products(inputs)
        self.machines = list(map(self._machine, spec.machines, made_on))
        self.has_people_for_anything = bool(stretch) or all(day.extra_limit == math.inf for day in self.days)
        self.limits_each_shift = any(0 < day.extra_limit < math.inf for day in self.days)

        self.released_days = {self.day_at[label] for label in released_periods(inputs)}
        self.frozen_days = {self.day_at[label] for label in frozen_periods(inputs)}
        self.priced_days = self.released_days - self.frozen_days if spec.change_cost else set()
        pins = pinned(inputs)
        self.pinned = {(self.product_at[pin.product], self.day_at[pin.period]) for pin in pins if pin.product}
        self.holds_hires = spec.hire_cost is not None and bool(self.frozen_days or any(pin.crew for pin in pins))

    def is_held(self, product: int, day: int) -> bool:
        """Whether a pin or the frozen window decides this product's work on this day."""
        return day in self.frozen_days or (product, day) in self.pinned

    def idle_rows(self) -> list[list[int]]:
        return [[IDLE] * len(machine.slots) for machine in self.machines]

    def slot_of(self, label: str, resource: str | None, shift: str | None) -> tuple[int, int] | None:
        """The machine and slot that a plan's row names, if the area has them."""
        if label not in self.day_at or resource is None or resource not in self.machine_at:
            return None
        machine, day = self.machines[self.machine_at[resource]], self.day_at[label]
        numbers = [str(number + 1) for number in range(machine.shifts[day])]
        if shift is None or shift not in numbers:
            return None
        return self.machine_at[resource], bisect_left(machine.slots, (day, numbers.index(shift)))

    def roster_of(self, plan: Schedule) -> Roster:
        """As much of an earlier plan as still fits the area."""
        rows = self.idle_rows()
        for made in plan.production:
            place, product = self.slot_of(made.period, made.resource, made.shift), self.product_at.get(made.product)
            if place and product is not None and place[0] in self.products[product].machines:
                rows[place[0]][place[1]] = product
        return Roster(rows, 0 if self.spec.hire_cost is None else round(sum(row.hired for row in plan.workforce)))

    def _product(self, product: master.Product) -> Product:
        demand = self.inputs.demand[product.product]
        stock = self.inputs.stock.get(product.product, product.opening_stock)
        totals = enumerate(accumulate(demand))
        left = {day: due - stock for day, due in totals if demand[day] and exceeds(due - stock, 0)}
        needs = {day: max(quantity / product.rate, _LEAST_NEED) for day, quantity in left.items()}
        due_days = tuple(needs)
        return Product(
            name=product.product,
            machines=tuple(self.machine_at[name] for name in product.machine_ids),
            rate=product.rate,
            crew=product.crew_size,
            setup=product.setup_hours,
            worth=product.priority * product.rate,
            margin=product.margin * product.rate,
            max_hours=math.inf if product.max_quantity is None else product.max_quantity / product.rate,
            stock=stock,
            due_days=due_days,
            needs=tuple(needs.values()),
            due_after=tuple(bisect_left(due_days, day) for day in range(len(demand))),
        )

    def _machine(self, machine: master.Machine, products: list[int]) -> Machine:
        counts = zip(self.spec.series(machine.shifts), self.days, strict=True)
        shifts = tuple(int(count) if day.hours else 0 for count, day in counts)
        slots = tuple((day, shift) for day, count in enumerate(shifts) for shift in range(count))
        opening = self.product_at.get(self._opening[machine.machine] or "", IDLE)
        return Machine(machine.machine, shifts, opening, tuple(products), slots)


def _days(inputs: Inputs) -> list[Day]:
    spec = inputs.spec
    count = spec.horizon.periods
    hours, regular = spec.series(spec.shift_hours), spec.series(spec.regular_cost)
    if spec.overtime_cost is None:
        overtime, limits = regular, [0.0] * count
    else:
        overtime, limits = spec.series(spec.overtime_cost), [math.inf] * count
        if spec.max_extra_people is not None:
            limits = [round_down(limit) for limit in spec.series(spec.max_extra_people)]
    present = inputs.crew(spec.crew).present
    days = []
    for day, period in enumerate(spec.horizon.all):
        working = spec.has_regular_time(period.start)
        length = 0.0 if spec.calendar.is_shutdown(period.start) else hours[day]
        people = round_down(present[day]) if working else 0
        wage = regular[day] * length if working else 0.0
        days.append(Day(length, working, people, limits[day], wage, max(overtime[day] * length, wage)))
    return days

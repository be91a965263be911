"""A roster that keeps its own score up to date as shifts are changed, one at a time."""

import math
from collections.abc import Iterator, Sequence

from replan.models.crew_schedule.data import IDLE, AreaData, Roster
from replan.models.crew_schedule.departures import Departures
from replan.models.crew_schedule.score import Score

# A machine, one of its slots, and what runs in it.
Edit = tuple[int, int, int]

_NOISE = 1e-7


def outputs_of(data: AreaData, rows: Sequence[Sequence[int]]) -> Iterator[tuple[Edit, float]]:
    for number, (machine, row) in enumerate(zip(data.machines, rows, strict=True)):
        set_for = machine.opening
        for slot, product in enumerate(row):
            if product != IDLE:
                setup = data.products[product].setup * (product != set_for)
                yield (number, slot, product), data.days[machine.slots[slot][0]].hours - setup
                set_for = product


class Timetable:
    """`lacking` counts the people beyond the crew's limits, and `excess` the output beyond `max_quantity`."""

    def __init__(self, data: AreaData, roster: Roster) -> None:
        self.data = data
        self.hires = roster.hires
        self.rows = data.idle_rows()
        self.loads = [0] * len(data.days)
        self.regulars = [day.regulars(roster.hires) for day in data.days]
        self.lacking_on = [0.0] * len(data.days)
        self.short = [product.needs[-1] if product.needs else 0.0 for product in data.products]
        self.shortfall = 0.0
        self.cost = roster.hires * (data.spec.hire_cost or 0.0)
        self.lacking = self.excess = 0.0
        self.departures = Departures(data, roster.hires)
        self.shifts = self.changeovers = self.rest_work = 0
        most_shifts = max(max(machine.shifts) for machine in data.machines)
        self._shift_loads = [[0] * most_shifts for _ in data.days]
        self._made = [[0.0] * (len(product.needs) + 1) for product in data.products]
        self._over = [0.0] * len(data.products)
        self._shortest = min((day.hours for day in data.days if day.hours), default=0.0)
        self._stale: set[int] = set()
        self._is_steered = bool(data.released_days or data.pinned)
        self.apply([(machine, slot, own) for machine, row in enumerate(roster.rows) for slot, own in enumerate(row)])
        self.add_up_shortfall()

    @property
    def roster(self) -> Roster:
        return Roster([row.copy() for row in self.rows], self.hires)

    @property
    def score(self) -> Score:
        off, faults = self.departures, self.excess + self.lacking
        cost = self.cost + off.moved * (self.data.spec.change_cost or 0)
        if stretch := self.data.stretch:
            faults, cost = self.excess, cost + self.lacking * stretch.person_price
        return Score(faults, off.pins, off.people, off.frozen, self.shortfall, cost, off.distance, self.changeovers)

    def apply(self, edits: Sequence[Edit]) -> list[Edit]:
        """Make the edits, and return those that would undo them."""
        undo = []
        for machine, slot, product in edits:
            if (old := self.rows[machine][slot]) != product:
                undo.append((machine, slot, old))
                self._put(machine, slot, old, product)
        while self._stale:
            self._recount(self._stale.pop())
        undo.reverse()
        return undo

    def add_up_shortfall(self) -> None:
        """Afresh, since a running total that was once large never comes back to exactly zero."""
        self.shortfall = sum(
            hours * product.worth for hours, product in zip(self.short, self.data.products, strict=True)
        )

    def overtime_on(self, day: int) -> float:
        """What the last person on a day costs in overtime."""
        return self.data.days[day].overtime_cost if self.loads[day] > self.regulars[day] else 0.0

    def could_spare(self, number: int) -> bool:
        """A quick test: false only if every shift of the product serves its demand."""
        product = self.data.products[number]
        surplus = sum(self._made[number]) + self.short[number] - (product.needs[-1] if product.needs else 0)
        return surplus + product.setup > self._shortest - product.setup - _NOISE

    def best_hires(self) -> int:
        """The fewest hires that staff these shifts at the least cost."""
        days, price = self.data.days, self.data.spec.hire_cost
        if price is None or self.data.holds_hires:
            return self.hires
        working = [number for number, day in enumerate(days) if day.working]
        needed = (days[day].regulars_needed(self._shift_loads[day]) - days[day].people for day in working)
        hires, saving = max(math.ceil(max(needed, default=0)), 0), 0.0
        # One more person saves a shift of overtime on each day that still has any.
        for day in sorted(working, key=lambda day: days[day].people - self.loads[day]):
            saving += days[day].premium
            if saving > price + _NOISE:
                return max(hires, self.loads[day] - days[day].people)
        return hires

    def _put(self, number: int, slot: int, old: int, new: int) -> None:
        machine, row, products = self.data.machines[number], self.rows[number], self.data.products
        row[slot] = new
        earlier, later, end = slot - 1, slot + 1, len(row)
        while earlier >= 0 and row[earlier] == IDLE:
            earlier -= 1
        while later < end and row[later] == IDLE:
            later += 1
        set_for = row[earlier] if earlier >= 0 else machine.opening
        day, shift = machine.slots[slot]
        hours, people = self.data.days[day].hours, 0
        for own, sign in ((old, -1), (new, 1)):
            if own != IDLE:
                product = products[own]
                people += sign * product.crew
                self.shifts += sign
                if own == set_for:
                    self._credit(number, slot, day, own, sign * hours)
                else:
                    self.changeovers += sign
                    self._credit(number, slot, day, own, sign * (hours - product.setup))
        if later < end:
            own = row[later]
            if change := (own != (set_for if new == IDLE else new)) - (own != (set_for if old == IDLE else old)):
                self.changeovers += change
                self._credit(number, later, machine.slots[later][0], own, -change * products[own].setup)
        if people:
            self._staff(day, shift, people)
        if (stretch := self.data.stretch) and shift >= stretch.usual_shifts[machine.name][day]:
            self.cost += stretch.shift_price * ((new != IDLE) - (old != IDLE))

    def _staff(self, number: int, shift: int, people: int) -> None:
        day, before, regulars = self.data.days[number], self.loads[number], self.regulars[number]
        self.loads[number] = after = before + people
        overtime = (after if after > regulars else regulars) - (before if before > regulars else regulars)
        if not day.working:
            self.rest_work += people
        self.cost += overtime * day.overtime_cost + (people - overtime) * day.regular_cost
        if day.extra_limit < math.inf:
            loads = self._shift_loads[number]
            loads[shift] += people
            lacking = max((day.regulars_needed(loads) if day.extra_limit else after) - regulars, 0)
            self.lacking += lacking - self.lacking_on[number]
            self.lacking_on[number] = lacking

    def _credit(self, machine: int, slot: int, day: int, number: int, hours: float) -> None:
        product = self.data.products[number]
        self._made[number][product.due_after[day]] += hours
        self._stale.add(number)
        self.cost -= hours * product.margin
        if self._is_steered:
            self.departures.add(machine, slot, number, hours * product.rate)

    def _recount(self, number: int) -> None:
        product, made = self.data.products[number], self._made[number]
        short = so_far = 0.0
        for need, hours in zip(product.needs, made, strict=False):
            so_far += hours
            if need - so_far > short + _NOISE:
                short = need - so_far
        self.shortfall += (short - self.short[number]) * product.worth
        self.short[number] = short
        if product.max_hours < math.inf:
            over = so_far + made[-1] - product.max_hours
            over = 1 + over if over > _NOISE else 0.0
            self.excess += over - self._over[number]
            self._over[number] = over

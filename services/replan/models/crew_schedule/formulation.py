"""The crew schedule as a mixed-integer program. The rule names are those of docs/models/crew_schedule.md.

With one block to a shift the program is exact. With longer blocks it is a relaxation, whose bound holds for all plans.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from replan.models.crew_schedule.blocks import Block, Blocks, less_output_can_help
from replan.models.crew_schedule.data import AreaData, Product
from replan.models.crew_schedule.spec import GRAIN, HOURS_A_DAY
from replan.models.shared.decisions import Decision, decisions_in
from replan.models.shared.numbers import round_up
from replan.models.shared.steering import steer
from replan.solving.priorities import Goal
from replan.solving.program import Constraint, Expression, Program, Variable, total, weighted

Pool = tuple[int, ...]


@dataclass(frozen=True)
class Lot:
    """One product on one machine in one block. On a machine without setups, `setups` and `set_*` are 0."""

    machine: int
    product: int
    block: Block
    shifts: dict[Pool, Variable]
    setups: Variable
    set_before: Variable
    set_after: Variable
    hours: Expression

    @property
    def counts_setups(self) -> bool:
        return not isinstance(self.setups, int)


class Formulation:
    """With `prices`, regular time has no end, and a person-shift of it costs that day's price more."""

    def __init__(self, data: AreaData, blocks: Blocks, prices: Sequence[float] = ()) -> None:
        self.prices = prices
        self.regular_time: dict[Pool, Constraint] = {}
        self.data = data
        self.blocks = blocks
        self.program = Program()
        self.hires = 0 if data.spec.hire_cost is None else self.program.variable(self._most_people(), whole=True)
        self._repeats_setups = less_output_can_help(data)
        self._costs: list[tuple[Expression, float]] = [] if prices else [(self.hires, data.spec.hire_cost or 0)]
        # For each machine and each block in which it can run, a lot of each of its products.
        self.lots = [lots for machine in range(len(data.machines)) for lots in self._lots_on(machine)]
        by_product: list[list[Lot]] = [[] for _ in data.products]
        by_pool = defaultdict(list)
        for lots in self.lots:
            self.machine_shifts(lots)
            self.setups(lots)
            for lot in lots:
                by_product[lot.product].append(lot)
                for pool in lot.shifts:
                    by_pool[pool].append(lot)
        for pool, lots in by_pool.items():
            self.overtime(pool, lots)
            self.extra_people(pool, lots)
        short = []
        for product, lots in zip(data.products, by_product, strict=True):
            short.append((self.demand(product, lots), product.worth))
            self.max_quantity(product, lots)
            self._costs += [(lot.hours, -product.margin) for lot in lots]
        self.changes(by_product)

        self.shortfall = Goal("shortfall", weighted(short))
        self.cost = weighted(self._costs)
        self.steering = steer(self.program, data.inputs, self._decisions(), GRAIN)
        # Always four, as in a score: pins, frozen people, frozen work and shortfall.
        self.goals = [*[*self.steering.goals, *[Goal("", total([]))] * 3][:3], self.shortfall]

    def machine_shifts(self, lots: list[Lot]) -> None:
        machine, block, stretch = lots[0].machine, lots[0].block, self.data.stretch
        for pool in block.pools:
            used = total(lot.shifts[pool] for lot in lots if pool in lot.shifts)
            if len(used) > 1:
                self.program.require(used <= self._room(machine, block, pool))
            if stretch and len(used):
                usual = [stretch.usual_shifts[self.data.machines[machine].name][day] for day in pool]
                free = sum(usual) if block.shift is None else int(block.shift < usual[0])
                self._costs.append((self._above(used, free), stretch.shift_price))

    def setups(self, lots: list[Lot]) -> None:
        if not lots[0].counts_setups:
            return
        require, block = self.program.require, lots[0].block
        room = sum(self._room(lots[0].machine, block, pool) for pool in block.pools)
        changed = self.program.variable(1)
        any_setup, set_after = total(lot.setups for lot in lots), total(lot.set_after for lot in lots)
        require(set_after <= 1)
        require(set_after >= changed)
        require(changed <= any_setup)
        for lot in lots:
            shifts = total(lot.shifts.values())
            require(shifts >= lot.setups)
            require(lot.set_after <= lot.set_before + lot.setups)
            require(lot.set_after >= lot.set_before - changed)
            require(lot.setups <= lot.setups.upBound * changed)
            if room == 1:
                require(shifts <= lot.set_after)
                require(lot.setups + lot.set_before <= 1)
                continue
            require(shifts <= room * (lot.set_before + lot.setups))
            # A machine ends a block set for the last product that it was changed to.
            require(lot.set_after + changed <= 1 + lot.setups)
            if self._repeats_setups:
                # A second setup for a product needs another product in between.
                require(2 * lot.setups + lot.set_before <= any_setup + 1)

    def overtime(self, pool: Pool, lots: list[Lot]) -> None:
        day, load = self.data.days[pool[0]], self._load(pool, lots)
        self._costs.append((load, day.regular_cost if day.working else day.overtime_cost))
        if day.working and self.prices:
            self._costs.append((load, self.prices[pool[0]]))
        elif day.working and day.premium:
            extras = self.program.variable(whole=True)
            self.regular_time[pool] = self.program.require(load - extras <= self._regulars(pool))
            self._costs.append((extras, day.premium))

    def extra_people(self, pool: Pool, lots: list[Lot]) -> None:
        limit, stretch = self.data.days[pool[0]].extra_limit, self.data.stretch
        if limit == math.inf:
            return
        regulars = self._regulars(pool)
        if stretch:
            lacking = self.program.variable(whole=True)
            self._costs.append((lacking, stretch.person_price))
            regulars += lacking
        if lots[0].block.shift is not None:
            shifts = {lot.block.shift for lot in lots}
            loads = (self._load(pool, [lot for lot in lots if lot.block.shift == shift]) for shift in shifts)
            self.program.require(total(self._above(load, limit) for load in loads) <= regulars)
            return
        # Machines with fewer shifts crowd into the day's first ones.
        shifts_of = [machine.shifts[pool[0]] for machine in self.data.machines]
        for count in {shifts_of[lot.machine] for lot in lots}:
            load = self._load(pool, [lot for lot in lots if shifts_of[lot.machine] <= count])
            self.program.require(load <= regulars + limit * count * len(pool))

    def demand(self, product: Product, lots: list[Lot]) -> Variable | int:
        """Returns the hours of output short: the worst deficit on any due day, as demand missed is not made later."""
        if not product.needs:
            return 0
        short = self.program.variable(product.needs[-1])
        serving: list[list[Lot]] = [[] for _ in range(len(product.needs) + 1)]
        for lot in lots:
            serving[product.due_after[lot.block.days[0]]].append(lot)
        hours = total([])
        for need, own in zip(product.needs, serving, strict=False):
            hours = self._running(hours + total(lot.hours for lot in own))
            self.program.require(hours + short >= need)
        self.whole_shift_cuts(product, serving, short)
        return short

    def whole_shift_cuts(self, product: Product, serving: list[list[Lot]], short: Variable) -> None:
        """Round the shifts needed up. A product that no machine is set for between two due days is made before."""
        data = self.data
        longest = max(day.hours for day in data.days) or HOURS_A_DAY
        opened = any(data.machines[machine].opening == data.product_at[product.name] for machine in product.machines)
        first_setup = 0 if opened else product.setup
        shifts, needed_before, least = total([]), 0, math.inf
        for need, own in zip(product.needs, serving, strict=False):
            needed = round_up((need + first_setup) / longest)
            # The least that each missing shift leaves short.
            least = min(least, need + first_setup - (needed - 1) * longest, need / needed)
            excused = short / least
            if needed > needed_before and own and all(lot.counts_setups for lot in own):
                firsts = (next(same) for _, same in groupby(own, key=lambda lot: lot.machine))
                ready = total(lot.set_before for lot in firsts) + total(lot.setups for lot in own)
                self.program.require(shifts + excused + (needed - needed_before) * ready >= needed)
            shifts = self._running(shifts + total(count for lot in own for count in lot.shifts.values()))
            self.program.require(shifts + excused >= needed)
            needed_before = needed

    def max_quantity(self, product: Product, lots: list[Lot]) -> None:
        if product.max_hours < math.inf:
            self.program.require(total(lot.hours for lot in lots) <= product.max_hours)

    def changes(self, by_product: list[list[Lot]]) -> None:
        """The change cost. Over several days, what is added can hide what is taken away, so it is a least value."""
        data, released = self.data, self.data.inputs.released
        if not (released and data.priced_days):
            return
        span_of = {day: block.days[0] for block in self.blocks for day in block.days}
        moved: defaultdict[tuple[str, int], Expression] = defaultdict(lambda: total([]))
        for product, lots in zip(data.products, by_product, strict=True):
            for lot in lots:
                if lot.block.days[0] in data.priced_days:
                    moved[product.name, lot.block.days[0]] += lot.hours * product.rate
        for decision, quantity in decisions_in(released, ()).items():
            if decision.product and (day := data.day_at.get(decision.period, -1)) in data.priced_days:
                moved[decision.product, span_of.get(day, day)] -= quantity
        for change in moved.values():
            added, taken = self.program.variable(), self.program.variable(-change.constant)
            self.program.require(change == added - taken)
            self._costs.append((added + taken, data.spec.change_cost or 0))

    def _lots_on(self, number: int) -> list[list[Lot]]:
        data, machine, variable = self.data, self.data.machines[number], self.program.variable
        has_setups = any(data.products[product].setup for product in machine.products)
        set_for = {product: int(has_setups and product == machine.opening) for product in machine.products}
        by_block = []
        for block in self.blocks:
            rooms = {pool: room for pool in block.pools if (room := self._room(number, block, pool))}
            lots = []
            for own in machine.products if rooms else ():
                product, before = data.products[own], set_for[own]
                shifts = {
                    pool: variable(room, whole=True) for pool, room in rooms.items() if self._can_staff(product, pool)
                }
                most_setups = (sum(rooms.values()) + 1) // 2 if self._repeats_setups else 1
                setups = variable(most_setups, whole=True) if has_setups else 0
                set_for[own] = self.program.switch() if has_setups else 0
                terms = [(count, data.days[pool[0]].hours) for pool, count in shifts.items()]
                hours = weighted([*terms, (setups, -product.setup)])
                lots.append(Lot(number, own, block, shifts, setups, before, set_for[own], hours))
            by_block += [lots] if lots else []
        return by_block

    def _room(self, machine: int, block: Block, pool: Pool) -> int:
        shifts = self.data.machines[machine].shifts[pool[0]]
        return shifts * len(pool) if block.shift is None else int(block.shift < shifts)

    def _can_staff(self, product: Product, pool: Pool) -> bool:
        day = self.data.days[pool[0]]
        can_grow = self.data.stretch or (day.working and self.data.spec.hire_cost is not None)
        return bool(can_grow or product.crew <= day.people + day.extra_limit)

    def _load(self, pool: Pool, lots: list[Lot]) -> Expression:
        return weighted((lot.shifts[pool], self.data.products[lot.product].crew) for lot in lots)

    def _regulars(self, pool: Pool) -> Expression:
        return total([self.data.days[pool[0]].regulars(self.hires)]) * len(pool)

    def _above(self, amount: Expression, limit: Expression | float) -> Variable:
        """At least what a whole `amount` is over a whole `limit`."""
        excess = self.program.variable(whole=True)
        self.program.require(amount - excess <= limit)
        return excess

    def _running(self, amount: Expression) -> Expression:
        """A long running total gets a variable of its own, so that rows do not grow with the horizon."""
        if len(amount) < 100:
            return amount
        running = self.program.variable()
        self.program.require(amount == running)
        return total([running])

    def _most_people(self) -> int | None:
        data = self.data
        crews = ([data.products[own].crew for own in machine.products] for machine in data.machines)
        busiest = sum(max(own, default=0) * max(m.shifts) for own, m in zip(crews, data.machines, strict=True))
        return None if data.holds_hires else busiest

    def _decisions(self) -> dict[Decision, Expression]:
        """Only single shifts are decisions, which is why pinned and frozen days are always cut that finely."""
        data, decisions = self.data, {}
        for lot in (lot for lots in self.lots for lot in lots if lot.block.shift is not None):
            product, label = data.products[lot.product], data.labels[lot.block.days[0]]
            machine, shift = data.machines[lot.machine].name, str((lot.block.shift or 0) + 1)
            decisions[Decision(label, product.name, resource=machine, shift=shift)] = lot.hours * product.rate
        if data.spec.hire_cost is not None:
            for label, people in zip(data.labels, data.inputs.crew(data.spec.crew).on_books, strict=True):
                decisions[Decision(label, crew=data.spec.crew)] = self.hires + people
        return decisions

"""An area's inputs as plain numbers by period, and the contradictions that show in them."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate

from replan.contract.inputs import AreaInputs, Staff
from replan.contract.varying import Varying
from replan.models.shared.demand import net_of_stock
from replan.models.shared.model import Contradiction
from replan.models.shared.numbers import round_down
from replan.models.staffing.opening import parts_left_by_release
from replan.models.staffing.spec import Operation, Process, StaffingSpec

Inputs = AreaInputs[StaffingSpec]
Series = list[float]


@dataclass(frozen=True, eq=False)
class OperationData:
    """`max_stock` makes room for opening stock until `demand` has drawn it down."""

    process: str
    product: str
    part: str | None
    finished: bool
    rate: float
    demand: Series
    opening_stock: float
    safety_stock: Series
    max_stock: Series
    overstocked: bool
    holding_cost: Series

    def __str__(self) -> str:
        return f"{self.product}{f' {self.part}' if self.part else ''} at {self.process}"


@dataclass(frozen=True, eq=False)
class ProcessData:
    """`staff` and `wage` are by shift. A cost of None means that the option is not allowed."""

    name: str
    team_size: int
    max_teams: Series
    staff: dict[str, Staff]
    wage: dict[str, Series]
    hire_cost: Series | None
    layoff_cost: Series | None
    operations: list[OperationData]
    lends_to: list[str]


class AreaData:
    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs
        self.spec = spec = inputs.spec
        self.labels = spec.horizon.labels
        self.periods = range(len(self.labels))
        self.shifts = spec.shift_ids()
        self.hours = spec.capacity(spec.hours)
        self.overtime_share = self.overtime_premium = [0.0] * len(self.labels)
        if spec.overtime and spec.overtime.premium is not None:
            self.overtime_share = spec.series(spec.overtime.max_share)
            self.overtime_premium = spec.series(spec.overtime.premium)
        self.priority = dict.fromkeys(inputs.demand, 1.0) | {own.product: own.priority for own in spec.products}
        # Finished stock has been through every operation, so it spares them all.
        self.to_make = {name: net_of_stock(due, inputs.stock.get(name, 0)) for name, due in inputs.demand.items()}

        self.parts_left = parts_left_by_release(inputs)
        self._premium = {shift.shift: spec.series(shift.premium) for shift in spec.shifts}
        self._last = {own.product: own for process in spec.processes for own in process.operations}
        self.processes = {process.process: self._process(process) for process in spec.processes}
        for transfer in spec.transfers:
            self.processes[transfer.from_].lends_to.append(transfer.to)
        self.operations = [own for process in self.processes.values() for own in process.operations]
        self.safety_stocks = Counter(own.product for own in self.operations if any(own.safety_stock))

    def teams_of(self, present: float, team_size: int) -> float:
        """The teams that these people can field, on average over a period.

        2.25 people are three for a quarter of the time and two for the rest: a quarter of a team of three.
        """
        if not self.spec.whole_people:
            return present / team_size
        always, share = whole_and_fraction(present)
        return (1 - share) * (always // team_size) + share * ((always + 1) // team_size)

    def overtime_rate(self, process: ProcessData, shift: str, period: int) -> float:
        """The pay for one person's hour of overtime."""
        hours = self.hours[period]
        return hours and process.wage[shift][period] / hours * (1 + self.overtime_premium[period])

    def refuse_contradictions(self) -> None:
        if found := [text for operation in self.operations for text in self._contradictions(operation)]:
            raise Contradiction("; ".join(found[:10]))

    def _series(self, number: Varying) -> Series:
        return self.spec.series(number) if isinstance(number.root, dict) else [number.root] * len(self.labels)

    def _optional(self, number: Varying | None) -> Series | None:
        return None if number is None else self._series(number)

    def _limit(self, number: Varying | None) -> Series:
        return self._optional(number) or [math.inf] * len(self.labels)

    def _process(self, process: Process) -> ProcessData:
        wage, max_teams = self._series(process.wage), self._limit(process.max_teams)
        if self.spec.whole_people and process.max_teams is not None:
            max_teams = [round_down(teams) for teams in max_teams]
        return ProcessData(
            name=process.process,
            team_size=process.team_size,
            max_teams=max_teams,
            staff={shift: self.inputs.crew(process.process, shift) for shift in self.shifts},
            wage={
                shift: [pay * (1 + share) for pay, share in zip(wage, premium, strict=True)]
                for shift, premium in self._premium.items()
            },
            hire_cost=self._optional(process.hire_cost),
            layoff_cost=self._optional(process.layoff_cost),
            operations=[self._operation(process.process, operation) for operation in process.operations],
            lends_to=[],
        )

    def _operation(self, process: str, operation: Operation) -> OperationData:
        product = operation.product
        opening = self.parts_left.get((process, product, operation.part), operation.opening_stock)
        finished = operation is self._last[product]
        demand = self.to_make[product]
        most = room = self._limit(operation.max_stock)
        if finished and product in self.inputs.stock:
            demand, opening = list(self.inputs.demand[product]), self.inputs.stock[product]
        if opening:
            room = [max(level, opening - sold) for level, sold in zip(most, accumulate(demand), strict=True)]
        return OperationData(
            process=process,
            product=product,
            part=operation.part,
            finished=finished,
            rate=operation.rate,
            demand=demand,
            opening_stock=opening,
            safety_stock=self._series(operation.safety_stock),
            max_stock=room,
            overstocked=room != most,
            holding_cost=self._series(operation.holding_cost),
        )

    def _contradictions(self, operation: OperationData) -> Iterator[str]:
        for label, safe, most in zip(self.labels, operation.safety_stock, operation.max_stock, strict=True):
            if safe > most:
                yield f"{operation} in {label}: safety_stock ({safe:g}) is over max_stock ({most:g})"
                return


def whole_and_fraction(people: float) -> tuple[int, float]:
    whole = math.floor(people + 1e-7)
    return whole, people - whole if people - whole > 1e-7 else 0.0

"""Some of an area's processes as a mixed-integer program. The rule names are those of docs/models/staffing.md."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from replan.models.shared.decisions import Decision
from replan.models.shared.steering import steer
from replan.models.staffing.data import AreaData, OperationData, Series
from replan.models.staffing.sections import Section, linked_groups
from replan.models.staffing.workforce import Crew, Workforce
from replan.solving.priorities import Goal
from replan.solving.program import Constraint, Expression, Program, Variable, total, weighted

GRAIN = ("stage", "resource", "part", "shift")


@dataclass(frozen=True)
class Flow:
    """One operation's variables by period."""

    operation: OperationData
    made: list[Variable]
    stock: list[Variable]


class Formulation:
    """`conceded` is a shortfall that has been settled elsewhere, by product and period."""

    def __init__(
        self, data: AreaData, section: Section, *, conceded: Mapping[str, Series] | None = None, elastic: bool = False
    ) -> None:
        self.data = data
        self.section = section
        self.program = Program()
        self.workforce = Workforce(self.program, data, section.processes, elastic)
        self.short = {product: self._short(product, conceded) for product in section.products}
        self.flows = {own.name: list(map(self._flow, own.operations)) for own in section.processes}
        self.all_flows = [flow for flows in self.flows.values() for flow in flows]
        self.hour_limits: dict[tuple[str, str], Constraint] = {}

        for crew in self.workforce.crews.values():
            self.process_hours(crew)
        for flow in self.all_flows:
            self.stock_balance(flow)
            self.max_stock(flow)

        priorities = ((units, data.priority[product]) for product, own in self.short.items() for units in own)
        self.shortfall = Goal("shortfall", weighted(priorities))
        self.safety = Goal("use of safety stock", total(map(self.under_safety_stock, self.all_flows)))
        holding = (
            pair for flow in self.all_flows for pair in zip(flow.stock, flow.operation.holding_cost, strict=True)
        )
        self.costs = self.workforce.costs() | {"holding": weighted(holding)}
        self.decisions = self._decisions()
        self.steering = steer(self.program, section.steered(data.inputs), self.decisions, GRAIN)
        has_twins = data.spec.whole_people and not (elastic or self.steering.goals)
        self.symmetry_cuts = list(self.shift_order()) if has_twins else []
        self.cost = total([*self.costs.values(), self.steering.change_cost])

    def goals(self) -> list[Goal]:
        """Stock held back from a dropped order counts as not held, so that demand comes before safety stock."""
        last, stocks = self.data.periods[-1], self.data.safety_stocks
        held_back = weighted(
            (units, stocks[product] * (last - period))
            for product, own in self.short.items()
            for period, units in enumerate(own)
        )
        return [*self.steering.goals, self.shortfall, Goal(self.safety.name, self.safety.amount + held_back)]

    def goals_but_demand(self) -> list[Goal]:
        return [*self.steering.goals, self.safety]

    def load(self, crew: Crew) -> list[tuple[Variable, float]]:
        """The team-hours that production takes, as terms of a sum."""
        return [(flow.made[crew.period], 1 / flow.operation.rate) for flow in self.flows[crew.process.name]]

    def process_hours(self, crew: Crew) -> None:
        """A process's operations share its team-hours."""
        given = [(hours, -weight) for post in crew.posts for hours, weight in post.team_hours()]
        limit = self.program.require(weighted([*self.load(crew), *given]) <= 0)
        self.hour_limits[crew.process.name, self.data.labels[crew.period]] = limit

    def stock_balance(self, flow: Flow) -> None:
        """A unit that is short takes nothing from any of its product's operations."""
        operation = flow.operation
        for period, (due, short) in enumerate(zip(operation.demand, self.short[operation.product], strict=True)):
            terms = [(flow.made[period], 1), (short, 1), (flow.stock[period], -1)]
            terms.append((flow.stock[period - 1] if period else operation.opening_stock, 1))
            self.program.require(weighted(terms) == due)

    def max_stock(self, flow: Flow) -> None:
        """Opening stock that a shortfall leaves unused may stay over the limit."""
        operation = flow.operation
        for period, (stock, most) in enumerate(zip(flow.stock, operation.max_stock, strict=True)):
            if math.isfinite(most):
                stock.upBound = max(most, operation.opening_stock)
            if most < operation.opening_stock:
                self.program.require(stock - total(self.short[operation.product][: period + 1]) <= most)

    def under_safety_stock(self, flow: Flow) -> Expression:
        missing = []
        for stock, level in zip(flow.stock, flow.operation.safety_stock, strict=True):
            if level:
                missing.append(self.program.variable(level))
                self.program.require(stock + missing[-1] >= level)
        return total(missing)

    def shift_order(self) -> Iterator[Constraint]:
        """Of two shifts that are alike, the one with the larger headcount gets no fewer people.

        Linked processes can swap such shifts at no cost, so this spares the search one of each pair of twin plans.
        """
        crews = self.workforce.crews
        for group in linked_groups(self.section.processes):
            for period in self.data.periods:
                alike = defaultdict(list)
                for posts in zip(*(crews[process.name, period].posts for process in group), strict=True):
                    alike[tuple(post.conditions for post in posts)].append(posts)
                for shifts in alike.values():
                    shifts.sort(key=lambda posts: -sum(post.on_books for post in posts))
                    for fuller, emptier in pairwise(shifts):
                        signed = [*((post, 1) for post in fuller), *((post, -1) for post in emptier)]
                        lead = sum(post.on_books * sign for post, sign in signed)
                        yield weighted((post.change, sign) for post, sign in signed) >= -lead

    def _short(self, product: str, conceded: Mapping[str, Series] | None) -> Sequence[Variable]:
        if conceded is None:
            return [self.program.variable(due) for due in self.data.to_make[product]]
        return [self.program.variable(units, lower=units) for units in conceded[product]]

    def _flow(self, operation: OperationData) -> Flow:
        made, stock = ([self.program.variable() for _ in self.data.periods] for _ in range(2))
        return Flow(operation, made, stock)

    def _decisions(self) -> dict[Decision, Expression]:
        labels = self.data.labels
        decisions = {
            Decision(labels[post.period], crew=post.process.name, shift=post.shift): weighted(
                [*post.added(), (post.on_books, 1)]
            )
            for post in self.workforce.posts
        }
        for flow in self.all_flows:
            own = flow.operation
            for label, made in zip(labels, flow.made, strict=True):
                decisions[Decision(label, own.product, None, own.process, own.process, own.part)] = made
        return decisions

"""Plan an area section by section. Only a shortfall ties sections together: a unit dropped in one is dropped in all."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from replan.contract.plan import Plan
from replan.models.shared.demand import by_product
from replan.models.shared.model import Solution
from replan.models.shared.numbers import exceeds
from replan.models.staffing.data import AreaData, Inputs
from replan.models.staffing.formulation import Formulation
from replan.models.staffing.schedule import merged
from replan.models.staffing.section_plan import SectionPlan, finished, optimise
from replan.models.staffing.sections import Section, in_turn, joined, sections_of
from replan.solving.priorities import Proof, Result
from replan.solving.program import total, value_of
from replan.solving.search import Search

# The most posts that the solver is given as one program, where there is a choice.
_POSTS_TOGETHER = 150


def solve(inputs: Inputs, search: Search, previous: Plan | None) -> Solution:
    data = AreaData(inputs)
    data.refuse_contradictions()
    plans = _Planner(data, search, previous).plans()
    prices = {key: value for plan in plans for key, value in plan.hour_values.items()}
    schedule = merged(data, [plan.schedule for plan in plans])
    return Solution(schedule, _combined([plan.proof for plan in plans]), {} if schedule.shortfall else prices)


class _Planner:
    def __init__(self, data: AreaData, search: Search, previous: Plan | None) -> None:
        self._data = data
        self._search = search
        self._previous = previous

    def plans(self) -> list[SectionPlan]:
        sections = sections_of(self._data)
        if len(sections) == 1:
            return [self._plan(sections[0], self._search)]
        alone = {own: self._plan(own, search) for own, search in in_turn(sections, self._search.share(0.7))}
        if not any(plan.schedule.shortfall for plan in alone.values()):
            return list(alone.values())
        return self._around_bottlenecks(alone, [section for section in sections if not alone[section].goals_met])

    def _plan(self, section: Section, search: Search) -> SectionPlan:
        formulation = Formulation(self._data, section)
        return finished(formulation, optimise(formulation, formulation.goals(), search, self._previous))

    def _around_bottlenecks(self, alone: Mapping[Section, SectionPlan], tight: list[Section]) -> list[SectionPlan]:
        """The tight sections choose the shortfall together. The others could meet all demand, so they can meet less."""
        formulation = Formulation(self._data, joined(tight))
        share = 0.9 if len(tight) == len(alone) else max(0.3, 0.8 * len(tight) / len(alone))
        result = optimise(formulation, formulation.goals(), self._search.share(share), self._previous)
        others = [section for section in alone if section not in tight]
        at_risk = _most_short(formulation, result, self._search.share(0.2)) if others else {}
        affected = [section for section in others if at_risk.keys() & section.products]
        untouched = [alone[section] for section in others if section not in affected]

        linked = joined([*tight, *affected])
        if affected and len(linked.processes) * len(self._data.shifts) * len(self._data.periods) <= _POSTS_TOGETHER:
            return [self._plan(linked, self._search), *untouched]
        leader = finished(formulation, result)
        following = {
            section: self._following(section, alone[section], leader, at_risk, search)
            for section, search in in_turn(affected, self._search)
        }
        # Pinned or frozen work may have no room for the parts that this shortfall leaves over.
        if blocked := [section for section, plan in following.items() if not plan.goals_met]:
            return self._around_bottlenecks(alone, [*tight, *blocked])
        return [leader, *following.values(), *untouched]

    def _following(
        self, section: Section, alone: SectionPlan, leader: SectionPlan, at_risk: Mapping[str, float], search: Search
    ) -> SectionPlan:
        """A plan for the leader's shortfall, with a bound that holds for every shortfall it might have chosen."""
        plan, conceded = alone, by_product(leader.schedule.shortfall, self._data.labels)
        if any(any(conceded[product]) for product in section.products):
            fixed = Formulation(self._data, section, conceded=conceded)
            goals = [*fixed.steering.goals, fixed.safety]
            plan = finished(fixed, optimise(fixed, goals, search.share(0.6), self._previous))
        free = Formulation(self._data, section)
        for product, short in free.short.items():
            free.program.require(total(short) <= at_risk.get(product, 0))
        bound = least_cost(free, search)
        return replace(plan, proof=replace(plan.proof, stop="search_limit", bound=bound))


def least_cost(formulation: Formulation, search: Search) -> float | None:
    """A bound on the cost of a plan that keeps all pins, frozen work and safety stock."""
    from replan.models.staffing.search import search_staffing
    from replan.solving.search import Task

    caps = [goal.amount <= 0 for goal in (*formulation.steering.goals, formulation.safety)]
    return search_staffing(formulation, Task(formulation.program, formulation.cost, search, caps)).bound


def _most_short(formulation: Formulation, result: Result, search: Search) -> dict[str, float]:
    """For each product that can be short in a plan as good on every goal, a limit on how short."""
    weighted_shortfall = value_of(formulation.shortfall.amount, result.values)
    limits = {}
    for product, short in formulation.short.items():
        most = weighted_shortfall / formulation.data.priority[product]
        if search.seconds_left:
            task = replace(result.task, objective=-total(short), search=search, start={})
            bound = task.solve(relaxed=task.program.variables).bound
            most = most if bound is None else -bound
        if exceeds(most, 0) or exceeds(value_of(total(short), result.values), 0):
            limits[product] = most * (1 + 1e-7) + 1e-4
    return limits


def _combined(proofs: Sequence[Proof]) -> Proof:
    bounds = [proof.bound for proof in proofs if proof.bound is not None]
    stops = {proof.stop for proof in proofs}
    return Proof(
        next(stop for stop in ("time_limit", "search_limit", "gap", "optimal") if stop in stops),
        sum(bounds) if len(bounds) == len(proofs) else None,
        tuple(dict.fromkeys(goal for proof in proofs for goal in proof.unproven)),
    )

"""Plan an area section by section. Only a shortfall ties sections together: a unit dropped in one is dropped in all."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from replan.contract.plan import Plan
from replan.models.shared.demand import by_product
from replan.models.shared.model import Solution
from replan.models.shared.numbers import exceeds
from replan.models.staffing.data import AreaData, Inputs, Series
from replan.models.staffing.formulation import Formulation
from replan.models.staffing.schedule import merged
from replan.models.staffing.section_plan import SectionPlan, can_meet_goals, finished, least_cost, optimise
from replan.models.staffing.sections import Section, in_turn, joined, sections_of
from replan.solving.priorities import Proof, Result
from replan.solving.program import total, value_of
from replan.solving.search import Search

# The most posts that the solver is given as one program, where there is a choice.
_POSTS_TOGETHER = 300


def solve(inputs: Inputs, search: Search, previous: Plan | None) -> Solution:
    data = AreaData(inputs)
    data.refuse_contradictions()
    # The rest of the time is for checking the plan.
    plans = _Planner(data, search.share(0.95), previous).plans()
    prices = {key: value for plan in plans for key, value in plan.hour_values.items()}
    schedule = merged(data, [plan.schedule for plan in plans])
    return Solution(schedule, _combined([plan.proof for plan in plans]), {} if schedule.shortfall else prices)


class _Planner:
    """The tight sections choose the shortfall together, and the others follow.

    If the others then meet all their goals, no plan of the whole area does better on any goal.
    """

    def __init__(self, data: AreaData, search: Search, previous: Plan | None) -> None:
        self._data = data
        self._search = search
        self._previous = previous
        self._sections = sections_of(data)
        self._built: dict[Section, Formulation] = {}

    def plans(self) -> list[SectionPlan]:
        if len(self._sections) == 1:
            return [self._alone(self._sections[0], self._search)]
        self._built = {section: Formulation(self._data, section) for section in self._sections}
        tight = [section for section, own in self._built.items() if not can_meet_goals(own, self._search)]
        while True:
            leader, others = self._around(tight)
            plans = [*leader, *others.values()]
            # Pinned or frozen work may have no room for the parts that a shortfall leaves over.
            blocked = [section for section, plan in others.items() if not plan.goals_met]
            if not (blocked and any(plan.schedule.shortfall for plan in plans)):
                return plans
            tight += blocked

    def _around(self, tight: list[Section]) -> tuple[list[SectionPlan], dict[Section, SectionPlan]]:
        others = [section for section in self._sections if section not in tight]
        if not tight:
            return [], {section: self._alone(section, search) for section, search in in_turn(others, self._search)}

        formulation = Formulation(self._data, joined(tight))
        result = optimise(formulation, formulation.goals(), self._time_for(formulation.section), self._previous)
        at_risk = _most_short(formulation, result, self._search.share(0.1)) if others else {}
        affected = [section for section in others if at_risk.keys() & section.products]
        linked = joined([*tight, *affected])
        if affected and len(linked.processes) * len(self._data.shifts) * len(self._data.periods) <= _POSTS_TOGETHER:
            leader = self._alone(linked, self._time_for(linked))
            others, affected = [section for section in others if section not in affected], []
        else:
            leader = finished(formulation, result)
        conceded = by_product(leader.schedule.shortfall, self._data.labels)
        return [leader], {
            own: self._following(own, conceded, at_risk, search) if own in affected else self._alone(own, search)
            for own, search in in_turn(others, self._search)
        }

    def _time_for(self, section: Section) -> Search:
        return self._search.share(0.3 + 0.7 * len(section.processes) / len(self._data.processes))

    def _formulation(self, section: Section) -> Formulation:
        return self._built.pop(section, None) or Formulation(self._data, section)

    def _alone(self, section: Section, search: Search) -> SectionPlan:
        formulation = self._formulation(section)
        return finished(formulation, optimise(formulation, formulation.goals(), search, self._previous))

    def _following(
        self, section: Section, conceded: Mapping[str, Series], at_risk: Mapping[str, float], search: Search
    ) -> SectionPlan:
        """A plan for the shortfall that was chosen, with a bound that holds for any that might have been."""
        fixed = Formulation(self._data, section, conceded=conceded)
        plan = finished(fixed, optimise(fixed, fixed.goals_but_demand(), search.share(0.7), self._previous))
        free = self._formulation(section)
        for product, short in free.short.items():
            free.program.require(total(short) <= at_risk.get(product, 0))
        return replace(plan, proof=replace(plan.proof, stop="search_limit", bound=least_cost(free, search)))


def _most_short(formulation: Formulation, result: Result, search: Search) -> dict[str, float]:
    """For each product that can be short in a plan as good on every goal, a limit on how short."""
    weighted_shortfall = value_of(formulation.shortfall.amount, result.values)
    limits = {}
    for product, short in formulation.short.items():
        most = weighted_shortfall / formulation.data.priority[product]
        if most and search.seconds_left:
            task = replace(result.task, objective=-total(short), search=search, start={})
            bound = task.solve(relaxed=task.program.variables).bound
            most = most if bound is None else -bound
        if exceeds(max(most, value_of(total(short), result.values)), 0):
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

"""What is proven about the whole problem: the least of each goal, and of the cost."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from replan.models.sequencing.data import AreaData
from replan.models.sequencing.formulation import Formulation
from replan.models.sequencing.outline import Outline
from replan.models.sequencing.ranking import Rated
from replan.models.sequencing.strategy import RelaxAndRound
from replan.models.shared.numbers import differs, exceeds
from replan.solving.outcome import SolverError, relative_gap
from replan.solving.priorities import Result, solve_in_order
from replan.solving.program import value_of
from replan.solving.search import Search, Task

_NODES = 200
_SMALL_PROGRAM = 400


class _Floor(NamedTuple):
    """The least of each goal in turn, of which the first `proven` are sure, and the least cost within them all."""

    goals: tuple[float, ...]
    proven: int
    cost: float


class Bounds:
    """Solves the outline, whose runs are also the first guess at a plan."""

    def __init__(self, data: AreaData, search: Search) -> None:
        self._outline = outline = Outline(data)
        self._floors: list[_Floor] = []
        is_small = len(outline.program.variables) <= _SMALL_PROGRAM
        self._gap = 0.0 if is_small else search.gap / 4
        search = replace(search, gap=self._gap, prove_for=0.0)
        result = solve_in_order(
            outline.program, outline.goals, outline.cost, search, strategy=RelaxAndRound(outline, _NODES)
        )
        self.learn(outline, result)
        self.wishes = outline.wishes(result.values)
        self.opening = data.hours.nearest(outline.opening_in(result.values))

    def learn(self, formulation: Formulation, result: Result) -> None:
        """Take in the solution of the outline or of the whole timetable, never of a part."""
        goals = tuple(value_of(goal.amount, result.values) for goal in formulation.goals)
        doubts = [index for index, goal in enumerate(formulation.goals) if goal.name in result.proof.unproven]
        self._floors.append(_Floor(goals, min(doubts, default=len(goals)), max(result.proof.bound or 0.0, 0.0)))

    def settled(self, best: Rated) -> int:
        """How many of the first goals are at their least."""
        count = 0
        for index, reached in enumerate(best.goals):
            floors = (floor for floor in self._floors if floor.proven > index)
            if exceeds(reached, 0) and not any(not any(map(differs, best.goals[: index + 1], f.goals)) for f in floors):
                break
            count += 1
        return count

    def unproven(self, best: Rated) -> tuple[str, ...]:
        goals = list(zip(self._outline.goals, best.goals, strict=True))[self.settled(best) :]
        return tuple(goal.name for goal, reached in goals if exceeds(reached, 0))

    def cost_bound(self, best: Rated) -> float | None:
        """No plan that does as well on every goal costs less."""
        return max((f.cost for f in self._floors if not any(map(exceeds, best.goals, f.goals))), default=None)

    def are_met(self, best: Rated, gap: float) -> bool:
        bound = self.cost_bound(best)
        return bound is not None and not self.unproven(best) and relative_gap(best.cost, bound) <= gap

    def cover(self, best: Rated, search: Search) -> None:
        """Find a bound on the cost of a plan that falls behind the outline on a goal."""
        if self.cost_bound(best) is not None:
            return
        outline, bound = self._outline, None
        caps = [
            goal.amount <= reached * (1 + 1e-9) + 1e-6 for goal, reached in zip(outline.goals, best.goals, strict=True)
        ]
        task = Task(outline.program, outline.cost, replace(search, gap=self._gap, prove_for=0.0), caps)
        with suppress(SolverError):
            bound = task.solve(options={"mip_max_nodes": 1}).bound
        self._floors.append(_Floor(best.goals, 0, max(bound or 0.0, 0.0)))

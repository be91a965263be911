"""The search: programs over ever shorter blocks give bounds and counts, and annealing turns counts into rosters."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from random import Random

from replan.contract.plan import Schedule, Stop
from replan.models.crew_schedule.annealing import Aim, Found, Walk, anneal
from replan.models.crew_schedule.blocks import Blocks, by_shift, ladder
from replan.models.crew_schedule.data import IDLE, AreaData, Roster
from replan.models.crew_schedule.formulation import Formulation
from replan.models.crew_schedule.layout import counted, lay_out
from replan.models.crew_schedule.tidying import make_valid, tidied
from replan.models.crew_schedule.timetable import Score, Timetable, outputs_of
from replan.solving.outcome import Outcome, relative_gap
from replan.solving.priorities import Proof, solve_in_order
from replan.solving.program import Constraint, Expression, Values, least_value, value_of
from replan.solving.search import Search, Task

# On the first, small program, HiGHS's restarts and first-solution heuristic cost more than they find.
_LEAN = {"mip_heuristic_run_feasibility_jump": False, "mip_allow_restart": False, "mip_detect_symmetry": False}
# Programs with more lots than this are slower to solve than a plan may take.
_MOST_LOTS = 8_000
_MOVES_A_SLOT = 40
_HEAT = 0.8


def best_roster(data: AreaData, search: Search, earlier: Sequence[Schedule]) -> tuple[Roster, Proof]:
    """`earlier` are plans to start from, the one most worth keeping first."""
    attempt = _Attempt(data, search, ladder(data))
    attempt.start(earlier)
    if attempt.best.score.faults > 1e-6:
        # The relaxation promised pinned work that the days before it cannot set up.
        attempt = _Attempt(data, search, [by_shift(data)])
        attempt.start(earlier)
    attempt.improve()
    return tidied(attempt.timetable(attempt.best.roster)), attempt.proof()


class _Attempt:
    def __init__(self, data: AreaData, search: Search, rungs: list[Blocks]) -> None:
        self._data = data
        self._search = search
        self._random = Random(0)
        self._program_of = cache(partial(Formulation, data))
        self._rungs = [rungs[0], *(rung for rung in rungs[1:] if self._lots_in(rung) <= _MOST_LOTS)]
        self._moves = _MOVES_A_SLOT * sum(len(machine.slots) for machine in data.machines)

        # Pinned and frozen days are exact on every rung, so the first one settles them for good.
        self._outline = outline = self._program_of(rungs[0])
        goals = [*outline.steering.goals, outline.shortfall]
        part = replace(search.share(0.6), gap=search.gap / 2)
        result = solve_in_order(outline.program, goals, outline.cost, part, strategy=partial(Task.solve, options=_LEAN))
        self._counts = result.values
        self._departures = [value_of(goal.amount, result.values) for goal in outline.steering.goals]
        self._unproven = [name for name in result.proof.unproven if name != outline.shortfall.name]
        self._drawn = drawn = lay_out(outline, result.values, self._random)
        outputs = outputs_of(data, drawn.rows) if data.pinned or data.frozen_days else ()
        self._held = {edit: hours for edit, hours in outputs if self._is_held(*edit)}

        shortfall = value_of(outline.shortfall.amount, result.values)
        self._hoped = Score(0, shortfall, value_of(outline.cost, result.values), 0, 0)
        self._least_shortfall = 0.0 if outline.shortfall.name in result.proof.unproven else shortfall
        # Each bound on the cost holds for the plans with at most its shortfall.
        self._bounds = [(math.inf, least_value(outline.cost)), (shortfall, result.proof.bound)]
        self.best = Found(Score(*[math.inf] * 5), drawn)

    def start(self, earlier: Sequence[Schedule]) -> None:
        """Mend an earlier plan if that will do. Otherwise lay out the outline's counts."""
        for plan in earlier:
            table = self.timetable(self._with_held_work(self._data.rows_of(plan)))
            for heat in (0.0, _HEAT / 2):
                self._walk(table, Walk("cost", self._hoped, self._moves // 4, heat), self._is_close)
            if self._is_close(self.best.score):
                return
        goal = self._is_exact if self._search.prove_for else self._is_close
        self._walk(self._drawn_table(self._drawn), Walk("cost", self._hoped, self._moves, _HEAT), goal)

    def improve(self) -> None:
        share = 0.85 if self._data.released_days else 1.0
        search = self._search.share(share)
        self._pursue("shortfall", self._has_least_shortfall, search.share(0.6))
        self._pursue("cost", self._has_least_cost, search)
        self._come_nearest()

    def proof(self) -> Proof:
        score = self.best.score
        unproven = (*self._unproven, *(() if self._has_least_shortfall(score) else ("shortfall",)))
        stop: Stop = "gap" if self._has_least_cost(score) and not unproven else "time_limit"
        return Proof(stop, self._bound_for(score), unproven)

    def timetable(self, roster: Roster) -> Timetable:
        return Timetable(self._data, roster, self._held)

    def _pursue(self, aim: Aim, is_done: Callable[[Score], bool], search: Search) -> None:
        """Take turns: a longer walk from the latest counts, then the next rung for better counts and bounds."""
        program, counts, moves = self._outline, self._counts, self._moves
        rungs = self._rungs_for(aim)
        while not is_done(self.best.score) and search.seconds_left > 0:
            rung = next(rungs, None)
            if rung is not None:
                is_last = rung is self._rungs[-1]
                values = self._solve(aim, self._program_of(rung), search.share(0.7 if is_last else 0.3))
                program, counts = (self._program_of(rung), values) if values else (program, counts)
            table = self._drawn_table(lay_out(program, counts, self._random))
            limits = self.best.score._replace(shortfall=min(table.shortfall, self.best.score.shortfall))
            self._walk(table, Walk("cost", limits, moves, _HEAT), is_done, search)
            if not is_done(self.best.score):
                table = self.timetable(self.best.roster)
                self._walk(table, Walk(aim, self.best.score, moves, _HEAT), is_done, search)
            moves = min(moves * 3 // 2, 20 * self._moves)

    def _rungs_for(self, aim: Aim) -> Iterator[Blocks | None]:
        if aim == "cost" and self._hoped.beats(self.best.score, 2):
            yield self._rungs[0]
        if not self._data.priced_days:
            yield None
            yield None
        yield from self._rungs[1:] or self._rungs

    def _solve(self, aim: Aim, program: Formulation, search: Search) -> Values | None:
        score = self.best.score
        caps = self._caps(program)
        if aim == "shortfall":
            task = Task(program.program, program.shortfall.amount, search, caps, counted(program, self.best.roster))
            outcome = task.solve(gap=0, target=self._least_shortfall + 1e-6)
            self._least_shortfall = max(self._least_shortfall, _bound_of(outcome))
            return outcome.values
        caps.append(_at_most(program.shortfall.amount, score.shortfall))
        task = Task(program.program, program.cost, search, caps, counted(program, self.best.roster))
        bound = self._bound_for(score)
        target = None if bound is None else bound + abs(bound) * search.gap / 2 + 1e-6
        is_exact = program.blocks is self._rungs[-1]
        outcome = task.solve(gap=None if is_exact else search.gap / 2, target=target if is_exact else None)
        self._bounds.append((score.shortfall, outcome.bound))
        return outcome.values

    def _come_nearest(self) -> None:
        """Among the rosters that are as good as the best, look for the one most like the released plan."""
        if self.best.score.distance < 1e-6:
            return
        walk = Walk("distance", self.best.score, self._moves, _HEAT / 3)
        self._walk(self.timetable(self.best.roster), walk, lambda score: score.distance < 1e-6)
        score, blocks = self.best.score, by_shift(self._data)
        if score.distance < 1e-6 or self._lots_in(blocks) > _MOST_LOTS or not self._search.seconds_left:
            return
        exact = self._program_of(blocks)
        caps = [*self._caps(exact), _at_most(exact.shortfall.amount, score.shortfall), _at_most(exact.cost, score.cost)]
        task = Task(exact.program, exact.steering.distance, self._search, caps, counted(exact, self.best.roster))
        if values := task.solve(seconds=2.0, gap=0).values:
            self._offer(lay_out(exact, values, self._random))

    def _walk(
        self, table: Timetable, walk: Walk, is_enough: Callable[[Score], bool], search: Search | None = None
    ) -> None:
        deadline = (search or self._search).deadline
        found = anneal(table, walk, lambda score: score.faults < 1e-6 and is_enough(score), deadline, self._random)
        self._offer(found.roster)

    def _offer(self, roster: Roster) -> None:
        table = self.timetable(roster)
        if (hires := table.best_hires()) != roster.hires:
            table = self.timetable(roster._replace(hires=hires))
        make_valid(table)
        if self.best.score.faults == math.inf or table.score.beats(self.best.score):
            self.best = Found(table.score, table.roster)

    def _drawn_table(self, roster: Roster) -> Timetable:
        return self.timetable(tidied(self.timetable(self._with_held_work(roster.rows, roster.hires))))

    def _with_held_work(self, rows: Sequence[Sequence[int]], hires: int | None = None) -> Roster:
        kept = [
            [IDLE if own != IDLE and self._is_held(machine, slot, own) else own for slot, own in enumerate(row)]
            for machine, row in enumerate(rows)
        ]
        for machine, slot, product in self._held:
            kept[machine][slot] = product
        return Roster(kept, self._drawn.hires if hires is None else hires)

    def _is_held(self, machine: int, slot: int, product: int) -> bool:
        return self._data.is_held(product, self._data.machines[machine].slots[slot][0])

    def _caps(self, program: Formulation) -> list[Constraint]:
        goals = zip(program.steering.goals, self._departures, strict=True)
        return [_at_most(goal.amount, departure) for goal, departure in goals if len(goal.amount)]

    def _lots_in(self, blocks: Blocks) -> int:
        return len(blocks) * sum(len(machine.products) for machine in self._data.machines)

    def _bound_for(self, score: Score) -> float | None:
        valid = (bound for most, bound in self._bounds if bound is not None and not _is_over(score.shortfall, most))
        return max(valid, default=None)

    def _has_least_shortfall(self, score: Score) -> bool:
        return not _is_over(score.shortfall, self._least_shortfall)

    def _has_least_cost(self, score: Score, gap: float | None = None) -> bool:
        bound = self._bound_for(score)
        if bound is None or self.best.score.beats(score, 2):
            return False
        return relative_gap(score.cost, bound) <= (self._search.gap if gap is None else gap)

    def _is_close(self, score: Score) -> bool:
        return (
            score.faults < 1e-6 and not _is_over(score.shortfall, self._hoped.shortfall) and self._has_least_cost(score)
        )

    def _is_exact(self, score: Score) -> bool:
        return self._is_close(score) and self._has_least_cost(score, 0)


def _at_most(amount: Expression, limit: float) -> Constraint:
    return amount <= max(limit + 1e-10 * abs(limit), 0 if abs(limit) < 1e-6 else -math.inf)


def _is_over(value: float, limit: float) -> bool:
    return value > limit + 1e-4 + 1e-8 * abs(limit)


def _bound_of(outcome: Outcome) -> float:
    return 0.0 if outcome.bound is None else outcome.bound

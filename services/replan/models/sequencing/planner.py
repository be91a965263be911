"""The search: a bound from the outline, then ever dearer ways to a plan that meets it."""

import random
import time
from contextlib import suppress
from dataclasses import replace

from replan.contract.plan import Plan, Stop
from replan.models.sequencing.annealing import anneal
from replan.models.sequencing.bounds import Bounds
from replan.models.sequencing.check import check
from replan.models.sequencing.data import AreaData
from replan.models.sequencing.draft import Draft, Wish, lay_out, replayed
from replan.models.sequencing.neighbourhoods import around_trouble, packing_only, same_order
from replan.models.sequencing.ranking import Rated, rate
from replan.models.sequencing.strategy import RelaxAndRound
from replan.models.sequencing.timetable import Scope, Timetable
from replan.models.shared.decisions import frozen_periods
from replan.models.shared.numbers import exceeds
from replan.models.shared.steering import is_steered
from replan.solving.outcome import SolverError
from replan.solving.priorities import Goal, Proof, solve_in_order
from replan.solving.search import Search

# Sizes in slots × days: up to which the optimum is sought, and up to which the exact program is tried at all.
_SMALL, _LARGEST_EXACT = 150, 1_500
_MOVES_PER_SLOT = (40, 600)
_NODES = 100
_FREED = 5
_FRUITLESS_ROUNDS = 12
# Even past the time limit, this long may go on packing the first runs found, and on tidying the last.
_LEAST_SECONDS = 3.0


class Planner:
    def __init__(self, data: AreaData, search: Search) -> None:
        self._data = data
        self._size = len(data.slots) * len(data.days)
        self._end = search
        self._search = search.share(0.9)
        self.best = rate(data, lay_out(data, data.hours.nearest(data.hours.least), []))
        self._bounds = Bounds(data, search.share(0.35))
        prices = (*data.price.values(), *data.group_day_cost.values())
        self._may_pay_to_wait = bool(
            is_steered(data.inputs) or data.group_day_cost or any(len(set(series)) > 1 for series in prices)
        )

    def plan(self, previous: Plan | None) -> tuple[Rated, Proof]:
        for plan in (self._data.inputs.released, previous if previous is not self._data.inputs.released else None):
            if plan:
                self._resume(plan)
        for step in (self._follow_outline, self._anneal, self._search_neighbourhoods, self._solve_exactly):
            if not self._is_good_enough() and (self._search.seconds_left or step == self._follow_outline):
                step()
        if self._size <= _SMALL and self._search.prove_for and self._is_good_enough():
            self._prove()
        self._bounds.cover(self.best, self._end.lasting(max(self._end.seconds_left / 2, 1.0)))
        self._tidy()
        return self.best, Proof(self._stop(), self._bounds.cost_bound(self.best), self._bounds.unproven(self.best))

    def _is_good_enough(self) -> bool:
        return self._bounds.are_met(self.best, self._search.gap)

    def _stop(self) -> Stop:
        if self._is_good_enough() and not self._bounds.unproven(self.best):
            return "optimal" if self._bounds.are_met(self.best, 0) else "gap"
        return "search_limit" if self._search.seconds_left > 1 else "time_limit"

    def _offer(self, draft: Draft) -> bool:
        rated = rate(self._data, draft)
        if is_better := rated.beats(self.best):
            self.best = rated
        return is_better

    def _resume(self, plan: Plan) -> None:
        """Start from an earlier plan: as it was if that still holds, and with its runs timed afresh."""
        data, draft = self._data, replayed(self._data, plan)
        rated = rate(data, draft)
        is_wanted = plan is data.inputs.released or not self._overshoots(draft)
        if is_wanted and not any(check(data.inputs, rated.schedule)) and not self.best.beats(rated):
            self.best = rated
        if not self._is_good_enough() and plan is data.inputs.released:
            self._improve(same_order(data, draft, 1), draft)
        elif not self._is_good_enough():
            self._try_runs(lay_out(data, draft.opening, (Wish(run.slot, run.slot.enough) for run in draft.stretches)))

    def _overshoots(self, draft: Draft) -> bool:
        packed = dict.fromkeys(self._data.items, 0.0)
        for (item, _, _), units in draft.packed.items():
            packed[item] += units
        return any(units > item.most for item, units in packed.items())

    def _follow_outline(self) -> None:
        self._try_runs(lay_out(self._data, self._bounds.opening, self._bounds.wishes))

    def _anneal(self) -> None:
        """A short run, which often will do, and then a long one."""
        data, wishes = self._data, self._bounds.wishes
        for moves in _MOVES_PER_SLOT[: 1 if self._size <= _SMALL else None]:
            if not (self._is_good_enough() or frozen_periods(data.inputs)) and self._search.seconds_left:
                wishes = anneal(data, self._bounds.opening, wishes, moves * len(data.slots), self._search.share(0.5))
                self._try_runs(lay_out(data, self._bounds.opening, wishes))

    def _try_runs(self, draft: Draft) -> None:
        """Pack these runs as they stand, or time them afresh where steering or prices may call for waiting."""
        self._offer(draft)
        search = self._search.lasting(max(self._search.seconds_left / 4, _LEAST_SECONDS))
        if self._data.spec.products:
            self._improve(packing_only(draft), draft, search)
        if self._may_pay_to_wait and self._size > _SMALL and not self._is_good_enough():
            self._improve(same_order(self._data, draft, 1), draft, search)

    def _search_neighbourhoods(self) -> None:
        rng, fruitless, longest = random.Random(0), 0, 0.0
        while self._size > _SMALL and not self._is_good_enough() and self._search.seconds_left > longest / 2:
            if self._size <= _LARGEST_EXACT and fruitless >= _FRUITLESS_ROUNDS:
                return
            started = time.monotonic()
            scope = around_trouble(self._data, self.best, _FREED + min(fruitless // 4, _FREED), rng)
            search = self._search.lasting(min(self._search.seconds_left, _LEAST_SECONDS))
            fruitless = 0 if self._improve(scope, self.best.draft, search) else fruitless + 1
            longest = max(longest, time.monotonic() - started)

    def _improve(self, scope: Scope, start: Draft, search: Search | None = None) -> bool:
        """Plan part of the area again. The bound of such a program says nothing about the whole."""
        timetable = Timetable(self._data, scope)
        search = replace(search or self._search.share(0.3), gap=self._search.gap / 10, prove_for=0.0)
        goals = self._open_goals(timetable) if start is self.best.draft else timetable.goals
        with suppress(SolverError):
            result = solve_in_order(
                timetable.program,
                goals,
                timetable.cost,
                search,
                start=timetable.start_from(start),
                strategy=RelaxAndRound(timetable, _NODES),
            )
            return self._offer(timetable.draft(result.values))
        return False

    def _open_goals(self, timetable: Timetable) -> list[Goal]:
        """Hold the goals that are known to be at their least, and return the others."""
        settled = self._bounds.settled(self.best)
        for goal, reached in zip(timetable.goals[:settled], self.best.goals, strict=False):
            timetable.program.require(goal.amount <= _just_over(reached))
        return timetable.goals[settled:]

    def _solve_exactly(self) -> None:
        if self._size <= _LARGEST_EXACT:
            self._solve_whole(self._search, self._search.gap)

    def _prove(self) -> None:
        if not self._bounds.are_met(self.best, 0):
            self._solve_whole(self._search.lasting(min(self._search.seconds_left, 2 * self._search.prove_for)), 0.0)

    def _solve_whole(self, search: Search, gap: float) -> None:
        timetable = Timetable(self._data, Scope.whole(self._data))
        goals, bound = self._open_goals(timetable), self._bounds.cost_bound(self.best)
        target = None if goals or bound is None else bound / (1 - gap) + 1e-6
        with suppress(SolverError):
            result = solve_in_order(
                timetable.program,
                goals,
                timetable.cost,
                search,
                start=timetable.start_from(self.best.draft),
                strategy=RelaxAndRound(timetable, target=target),
            )
            self._offer(timetable.draft(result.values))
            self._bounds.learn(timetable, result)

    def _tidy(self) -> None:
        """At no cost to anything else, come nearest the released plan, work as early as can be, and waste nothing."""
        data, best = self._data, self.best
        is_off_release = exceeds(best.distance, 0)
        if data.is_elastic or (data.inputs.released and not is_off_release and self._is_all_released()):
            return
        is_free = all(map(all, data.price.values()))
        if self._may_pay_to_wait or data.hours.contested or not is_free:
            scope = same_order(data, best.draft, len(data.days) if self._size <= _LARGEST_EXACT else 1)
        else:
            wishes = (Wish(run.slot, run.hours) for run in best.draft.stretches)
            draft = replace(lay_out(data, best.draft.opening, wishes), packed=best.draft.packed)
            self.best = best = best if draft.runs == best.draft.runs else rate(data, draft)
            if not data.spec.products:
                return
            scope = same_order(data, draft, 0) if best.schedule.shortfall else packing_only(draft)
        self._tidy_within(Scope.whole(data) if is_off_release and self._size <= _SMALL else scope)

    def _is_all_released(self) -> bool:
        released = self._data.inputs.released
        return released is not None and released.horizon == self._data.spec.horizon

    def _tidy_within(self, scope: Scope) -> None:
        timetable, best = Timetable(self._data, scope), self.best
        amounts = [*(goal.amount for goal in timetable.goals), timetable.cost]
        for amount, reached in zip(amounts, (*best.goals, best.cost), strict=True):
            timetable.program.require(amount <= _just_over(reached))
        is_small = self._size <= _SMALL
        seconds = _LEAST_SECONDS * (3 if is_small else 1)
        search = self._end.lasting(min(max(self._end.seconds_left, 1.0), seconds))
        with suppress(SolverError):
            result = solve_in_order(
                timetable.program,
                [] if timetable.distance is None else [Goal("distance", timetable.distance)],
                timetable.delay,
                replace(search, gap=1e-6 if is_small else 0.01, prove_for=0.0),
                start=timetable.start_from(best.draft),
                strategy=RelaxAndRound(timetable, 10 * _NODES if is_small else _NODES),
            )
            if not best.beats(tidy := rate(self._data, timetable.draft(result.values))):
                self.best = tidy


def _just_over(reached: float) -> float:
    """Rows are rounded, so a program may need this much more than they show."""
    return reached * (1 + 1e-10) + 1e-7 if reached else 0.0

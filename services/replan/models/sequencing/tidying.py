"""At no cost to anything else, come nearest the released plan, work as early as can be, and waste nothing."""

from collections import defaultdict
from dataclasses import replace

from replan.models.sequencing.data import NOISE, AreaData
from replan.models.sequencing.draft import Draft, Wish, lay_out
from replan.models.sequencing.neighbourhoods import packing_only, same_order
from replan.models.sequencing.ranking import Rated, rate_if_valid
from replan.models.sequencing.strategy import RelaxAndRound, hold, try_in_order
from replan.models.sequencing.timetable import Scope, Timetable
from replan.models.shared.numbers import exceeds
from replan.solving.priorities import Goal
from replan.solving.search import Search


def tidied(data: AreaData, best: Rated, search: Search) -> Rated:
    released, is_off_release = data.inputs.released, exceeds(best.distance, 0)
    if data.is_elastic or (released and released.horizon == data.spec.horizon and not is_off_release):
        return best
    if is_off_release and data.is_small:
        return _earliest(data, best, Scope.whole(data), search)
    is_free = not all(map(all, data.price.values()))
    if (data.may_pay_to_wait or data.hours.contested or is_free) and not data.is_large:
        return _earliest(data, best, same_order(data, best.draft, len(data.days)), search)
    for dryer in data.price:
        draft = best.draft
        wishes = (Wish(run.slot, run.hours) for run in draft.runs[dryer])
        if (closed_up := lay_out(data, draft.opening, wishes).runs[dryer]) != draft.runs[dryer]:
            best = _unless_worse(data, replace(draft, runs={**draft.runs, dryer: closed_up}), best)
    return _earliest(data, best, packing_only(best.draft), search) if best.draft.packed else best


def trimmed(data: AreaData, draft: Draft) -> Draft | None:
    """The draft with its runs cut to what is packed from them, if any is longer."""
    if not data.spec.products:
        return None
    packed: defaultdict[str, float] = defaultdict(float)
    for (item, _, _), units in draft.packed.items():
        packed[item.format] += units * item.kg_per_unit
    wishes = [
        Wish(run.slot, min(run.hours, data.hours_for(run.slot, kg)), run.start if data.may_pay_to_wait else 0.0)
        for run in draft.stretches
        if (kg := packed[run.slot.format.name] - sum(run.slot.format.usable)) > NOISE
    ]
    if sum(wish.hours for wish in wishes) > sum(run.hours for run in draft.stretches) - NOISE:
        return None
    return replace(lay_out(data, draft.opening, wishes), packed=draft.packed)


def _earliest(data: AreaData, best: Rated, scope: Scope, search: Search) -> Rated:
    timetable = Timetable(data, scope)
    hold(timetable, (*best.goals, best.cost), search)
    nodes, gap, seconds = (1_000, NOISE, 10.0) if data.is_small else (50, 0.02, 4.0)
    search = replace(search.lasting(min(max(search.seconds_left, 1.0), seconds)), gap=gap, prove_for=0.0)
    nearness = [] if timetable.distance is None else [Goal("distance", timetable.distance)]
    start = timetable.start_from(best.draft)
    result = try_in_order(RelaxAndRound(timetable, nodes), nearness, timetable.delay, search, start)
    return _unless_worse(data, timetable.draft(result.values), best) if result else best


def _unless_worse(data: AreaData, draft: Draft, best: Rated) -> Rated:
    rated = rate_if_valid(data, draft)
    return best if rated is None or best.beats(rated) else rated

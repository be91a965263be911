"""Simulated annealing on a timetable. Its weights only guide the walk: rosters are kept or not by their score."""

import math
import time
from collections.abc import Callable
from random import Random
from statistics import geometric_mean
from typing import Literal, NamedTuple

from replan.models.crew_schedule.data import AreaData, Roster
from replan.models.crew_schedule.moves import Moves
from replan.models.crew_schedule.timetable import Score, Timetable

Aim = Literal["shortfall", "cost", "distance"]

_MOVES_A_STEP = 100
_COLD = 0.25
_FORBIDDEN = 1e4
_CHANGEOVER = 0.1
_SHIFT = 2.0
_REST = 2.0


class Found(NamedTuple):
    score: Score
    roster: Roster


class Walk(NamedTuple):
    """`limits` holds the shortfall and cost not to go above where they come before the aim.

    `heat` is the first temperature, in person-shifts; at 0, only moves that gain something are taken.
    """

    aim: Aim
    limits: Score
    moves: int
    heat: float


def anneal(table: Timetable, walk: Walk, is_enough: Callable[[Score], bool], deadline: float, random: Random) -> Found:
    """The best roster met on the way. `table` is left where the walk ended."""
    best = Found(table.score, table.roster)
    moves, energy_now = Moves(table, random), _energy(table, walk)
    energy, steps = energy_now(), max(walk.moves // _MOVES_A_STEP, 1)
    for step in range(steps):
        if is_enough(best.score) or time.monotonic() > deadline:
            break
        heat = walk.heat and walk.heat * (_COLD / walk.heat) ** (step / steps)
        moves.look_for_trouble(walk.aim == "shortfall" or table.shortfall > walk.limits.shortfall + 1e-6)
        for _ in range(_MOVES_A_STEP):
            if not (edits := moves.draw()):
                continue
            totals = table.broken, table.shortfall, table.cost, table.distance
            undo = table.apply(edits)
            rise = energy_now() - energy
            if rise > -1e-9 - heat * math.log(1 - random.random()):
                table.apply(undo)
                # Restored, so that rounding errors do not pile up.
                table.broken, table.shortfall, table.cost, table.distance = totals
                continue
            energy += rise
            if (score := table.score).beats(best.score):
                best = Found(score, table.roster)
                if is_enough(score):
                    break
    return best


def _energy(table: Timetable, walk: Walk) -> Callable[[], float]:
    data, limits = table.data, walk.limits
    hours = max(day.hours for day in data.days) or 1.0
    worths = [product.worth * hours / max(product.crew, 1) for product in data.products]
    per_cost = 1 / _cost_of_a_person_shift(data, hours)
    per_distance = 1 / (hours * geometric_mean(product.rate for product in data.products))
    per_short, per_lacking, free_short, free_cost = _FORBIDDEN / min(worths), 1.5, limits.shortfall, -math.inf
    if walk.aim == "shortfall":
        per_short, per_cost, free_short = 1 / geometric_mean(worths), per_cost / 100, 0.0
        per_lacking = 2 * max(worths) * per_short
    elif walk.aim == "distance":
        per_distance, free_cost = 2 * per_distance, limits.cost
        per_cost, per_lacking = 10 * per_cost, 10.0
    else:
        per_distance /= 4
    if data.stretch:
        per_lacking = data.stretch.person_price * per_cost
    per_broken = 100 * max(per_short * max(worths), per_lacking, _FORBIDDEN)

    def energy() -> float:
        return (
            per_broken * round(table.broken, 6)
            + per_short * (table.shortfall - free_short if table.shortfall > free_short else 0.0)
            + per_lacking * table.lacking
            + per_cost * (table.cost if table.cost > free_cost else free_cost)
            + per_distance * table.distance
            + _CHANGEOVER * table.changeovers
            + _SHIFT * table.shifts
            + _REST * table.rest_work
        )

    return energy


def _cost_of_a_person_shift(data: AreaData, hours: float) -> float:
    """The smallest step that the cost usually takes."""
    if data.stretch:
        return data.stretch.person_price
    premiums = [day.overtime_cost - day.regular_cost for day in data.days]
    wages = [day.regular_cost for day in data.days]
    margins = [product.margin * hours / max(product.crew, 1) for product in data.products]
    changes = [product.rate * hours * (data.spec.change_cost or 0) for product in data.products]
    return next((min(filter(None, costs)) for costs in (premiums, wages, margins, changes) if any(costs)), 1.0)

"""Simulated annealing on which dryer runs what, in which order.

It sees changeovers, rates, due dates and group days. It leaves out packers' hours, idle time and steering, so what it
finds is only a candidate, to be timed and packed by the exact program.
"""

import math
import random
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from functools import cache, reduce
from itertools import accumulate
from operator import or_
from statistics import fmean
from typing import NamedTuple

from replan.models.sequencing.data import NOISE, AreaData, FormatData, Slot
from replan.models.sequencing.draft import Wish
from replan.models.sequencing.hours import Opening
from replan.solving.search import Search

# Temperatures and the price of a shortfall, in the cost of the dryers' mean run and mean hour.
_HOT, _COLD = 0.08, 0.001
_SHORT_HOUR = 12
_MOVES_BETWEEN_LOOKS = 256


class _Due(NamedTuple):
    """By the open hour `time`, `firm` kg must be dry, and each kg under `wanted` costs `price`."""

    time: float
    firm: float
    wanted: float
    price: float


class _Line(NamedTuple):
    """One dryer's runs, their cost, and for each priced group the days it runs, as bits."""

    runs: list[int]
    cost: float
    group_days: dict[int, int]


def anneal(data: AreaData, opening: Opening, wishes: Sequence[Wish], moves: int, search: Search) -> list[Wish]:
    """The best order found for the same quantities. The same arguments give the same answer, time allowing."""
    return _Annealing(data, opening, wishes).run(moves, search) if len(wishes) > 1 else list(wishes)


class _Annealing:
    def __init__(self, data: AreaData, opening: Opening, wishes: Sequence[Wish]) -> None:
        self._data = data
        self._closes = {dryer: list(accumulate(hours)) for dryer, hours in opening.items()}
        self._price = {dryer: fmean(prices) or 1e-3 for dryer, prices in data.price.items()}
        # Each way to run a format is a number, which indexes these lists.
        self._slots: list[Slot] = []
        self._hours: list[float] = []
        self._ways: dict[FormatData, dict[str, int]] = {}
        start: dict[str, list[int]] = {dryer: [] for dryer in opening}
        for wish in sorted(wishes, key=lambda wish: wish.slot.rank):
            own = wish.slot.format
            for slot in [wish.slot] if wish.slot.hours_before else (s for s in own.slots if not s.hours_before):
                self._ways.setdefault(own, {})[slot.dryer] = len(self._slots)
                self._slots.append(slot)
                self._hours.append(wish.hours if slot is wish.slot else data.hours_for(slot, wish.kg))
            start[wish.slot.dryer].append(self._ways[own][wish.slot.dryer])
        self._ranks = [slot.rank for slot in self._slots]
        self._dues = [self._due_dates(slot, hours) for slot, hours in zip(self._slots, self._hours, strict=True)]
        self._changeover = cache(lambda a, b: data.changeover(self._slots[a] if a >= 0 else None, self._slots[b]))
        self._days_cost = cache(
            lambda group, days: sum(price for day, price in enumerate(data.group_day_cost[group]) if days >> day & 1)
        )
        hour = fmean(self._price.values())
        self._run_cost = hour * fmean(wish.hours for wish in wishes)
        late = [sum(due.price for due in dues) * slot.rate for slot, dues in zip(self._slots, self._dues, strict=True)]
        self._short_hour = _SHORT_HOUR * hour + 2 * max(late) + max(map(max, data.group_day_cost.values()), default=0)
        self._regular = {dryer: sum(data.hours.least[dryer]) for dryer in opening}
        self._extra_hour = 3 * hour if data.is_elastic else 0.0
        least = min(item.priority for item in data.items)
        self._weight = [
            fmean(item.priority for item in slot.format.items or data.items) / least for slot in self._slots
        ]
        self._lines = {dryer: self._line(dryer, runs) for dryer, runs in start.items()}

    def run(self, moves: int, search: Search) -> list[Wish]:
        rng, formats = random.Random(0), [own for own, ways in self._ways.items() if self._ranks[min(ways.values())][0]]
        place = {self._slots[way].format: way for line in self._lines.values() for way in line.runs}
        best = lines = self._lines
        least = cost = self._cost(lines)
        seconds, heat = search.seconds_left, 0.0
        for move in range(moves if formats else 0):
            if move % _MOVES_BETWEEN_LOOKS == 0:
                # Short of time, it cools faster rather than stop while hot.
                if (progress := max(move / moves, 2 * (1 - search.seconds_left / (seconds + 1e-9)) - 1)) >= 1:
                    break
                heat = self._run_cost * _HOT * (_COLD / _HOT) ** progress
            changed = self._moved(lines, place[rng.choice(formats)], rng)
            trial = lines | {dryer: self._line(dryer, runs) for dryer, runs in changed.items()}
            if (trial_cost := self._cost(trial)) <= cost - heat * math.log(1 - rng.random()):
                lines, cost = trial, trial_cost
                if len(changed) > 1:
                    place.update((self._slots[way].format, way) for runs in changed.values() for way in runs)
                if cost < least - NOISE:
                    best, least = lines, cost
        return [Wish(self._slots[way], self._hours[way]) for line in best.values() for way in line.runs]

    def _moved(self, lines: dict[str, _Line], way: int, rng: random.Random) -> dict[str, list[int]]:
        """Move a run, alone or with those after it in its group, or trade it for one on another dryer."""
        slots, ways = self._slots, self._ways
        source = slots[way].dryer
        target = rng.choice(list(ways[slots[way].format])) if rng.random() < 0.7 else source
        left = list(lines[source].runs)
        first = last = left.index(way)
        while last + 1 < len(left) and self._ranks[left[last + 1]] == self._ranks[way] and rng.random() < 0.3:
            if target not in ways[slots[left[last + 1]].format]:
                break
            last += 1
        moving = [ways[slots[own].format][target] for own in left[first : last + 1]]
        del left[first : last + 1]
        joined = left if target == source else list(lines[target].runs)
        is_trade = target != source and rng.random() < 0.6
        if is_trade and (movable := [own for own in joined if source in ways[slots[own].format]]):
            joined.remove(traded := rng.choice(movable))
            self._insert(left, [ways[slots[traded].format][source]], rng)
        self._insert(joined, moving, rng)
        return {source: left, target: joined}

    def _insert(self, runs: list[int], moving: list[int], rng: random.Random) -> None:
        rank, key = self._ranks[moving[0]], self._ranks.__getitem__
        first, last = bisect_left(runs, rank, key=key), bisect_right(runs, rank, key=key)
        position = rng.randint(first, last)
        if first < last and rng.random() < 0.5:
            position = min(range(first, last + 1), key=lambda at: (self._detour(runs, at, moving), at != position))
        runs[position:position] = moving

    def _detour(self, runs: list[int], position: int, moving: list[int]) -> float:
        before = runs[position - 1] if position else -1
        hours = self._changeover(before, moving[0])
        if position < len(runs):
            hours += self._changeover(moving[-1], runs[position]) - self._changeover(before, runs[position])
        return hours

    def _cost(self, lines: dict[str, _Line]) -> float:
        cost = sum(line.cost for line in lines.values())
        for group in self._data.group_day_cost:
            cost += self._days_cost(group, reduce(or_, (line.group_days.get(group, 0) for line in lines.values())))
        return cost

    def _line(self, dryer: str, runs: list[int]) -> _Line:
        closes, changeover, priced = self._closes[dryer], self._changeover, self._data.group_day_cost
        clock, loss, before = 0.0, 0.0, -1
        group_days: dict[int, int] = {}
        for way in runs:
            start = clock + changeover(before, way)
            clock, before = start + self._hours[way], way
            if (dues := self._dues[way]) and clock > dues[0].time:
                loss += self._loss(way, start)
            if priced:
                group = self._ranks[way][1]
                days = (2 << bisect_left(closes, clock - NOISE)) - (1 << bisect_left(closes, start + NOISE))
                group_days[group] = group_days.get(group, 0) | days
        if len(runs) > 1 and self._ranks[runs[0]][1] > self._ranks[runs[1]][1]:
            loss += self._short_hour * clock
        loss += max(clock - closes[-1], 0) * self._short_hour + max(clock - self._regular[dryer], 0) * self._extra_hour
        return _Line(runs, loss + clock * self._price[dryer], group_days)

    def _loss(self, way: int, start: float) -> float:
        rate, end = self._slots[way].rate, start + self._hours[way]
        short = lateness = 0.0
        for time, firm, wanted, price in self._dues[way]:
            if time >= end:
                break
            dried = rate * (time - start) if time > start else 0.0
            short = max(short, firm - dried)
            if wanted > dried:
                lateness += price * (wanted - dried)
        return lateness + short / rate * self._short_hour * self._weight[way]

    def _due_dates(self, slot: Slot, hours: float) -> list[_Due]:
        own, data, closes = slot.format, self._data, self._closes[slot.dryer]
        packers = {packer for item in own.items for packer in item.packers}
        firm = wanted = -sum(own.usable)
        dues, dried_by, most = [], -1, hours * slot.rate
        for day in data.days:
            if not packers or any(data.hours.most[packer][day] for packer in packers):
                dried_by = day - own.rest_days
            wanted += sum(item.net[day] * item.kg_per_unit for item in own.items)
            firm += sum(item.net[day] * item.kg_per_unit for item in own.items if item.late_cost is None)
            prices = [item.late_cost[day] / item.kg_per_unit for item in own.items if item.late_cost is not None]
            if wanted > NOISE:
                time = closes[dried_by] if dried_by >= 0 else 0.0
                needed = wanted if day == data.days[-1] or data.is_elastic else firm
                dues.append(_Due(time, min(needed, most), min(wanted, most), fmean(prices or [0.0])))
        return dues

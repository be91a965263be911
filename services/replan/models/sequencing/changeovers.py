"""The changeover ahead of each run on one dryer."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby

from replan.models.sequencing.data import AreaData, Slot
from replan.solving.program import Expression, Program, Variable, total, weighted

Pair = tuple[Slot, Slot]


def in_groups(slots: Iterable[Slot]) -> list[list[Slot]]:
    ordered = sorted(slots, key=lambda slot: slot.format.group)
    return [list(group) for _, group in groupby(ordered, key=lambda slot: slot.format.group)]


def can_follow(before: Slot, after: Slot) -> bool:
    is_other = before.format is not after.format and not after.hours_before
    return is_other and before.format.group <= after.format.group


def pairs_among(slots: Sequence[Slot]) -> list[Pair]:
    return [(before, after) for before in slots for after in slots if can_follow(before, after)]


def has_matrix(data: AreaData, slots: Sequence[Slot]) -> bool:
    """Whether some changeover among these slots depends on more than their groups."""
    names, matrix = {slot.format.name for slot in slots}, data.spec.changeover.matrix
    return any(not names.isdisjoint(matrix[name]) for name in names & matrix.keys())


class Changeovers:
    """A run `opens` its dryer, `leads` its group, or comes later in it, and that is all that matters without a matrix.

    With `pairs`, each run picks the one it `follows`. A matrix without them gives each run its shortest changeover.
    """

    def __init__(
        self, program: Program, data: AreaData, on: Mapping[Slot, Variable], pairs: Sequence[Pair] | None, whole: bool
    ) -> None:
        self._program, self._data, self._on, self._whole = program, data, on, whole
        self.leads: dict[Slot, Variable] = {}
        self.opens: dict[Slot, Variable] = {}
        self.follows: dict[Pair, Variable] = {}
        self.hours: dict[Slot, Expression] = {}
        self.longest: dict[Slot, float] = {}
        self.shortest: dict[Slot, float] = {}
        usual = data.spec.changeover
        self._is_listed = has_matrix(data, list(on))
        hours = (usual.within_group_hours, usual.between_groups_hours, *(slot.opening_changeover for slot in on))
        if not (on and (self._is_listed or any(hours))):
            return
        self._first_runs()
        if pairs is None:
            self._by_group()
        else:
            self._by_pair(pairs)

    def _share(self) -> Variable:
        return self._program.variable(1, whole=self._whole)

    def _first_runs(self) -> None:
        require = self._program.require
        opened: Expression = total([])
        for group in in_groups(self._on):
            used, opened_by_now = self._program.variable(1), self._program.variable(1)
            for slot in group:
                self.leads[slot], self.opens[slot] = self._share(), self._share()
                require(self.opens[slot] <= self.leads[slot])
                require(self.leads[slot] <= self._on[slot])
                require(self._on[slot] <= (self.opens[slot] if slot.hours_before else used))
            require(used == total(self.leads[slot] for slot in group))
            require(opened_by_now == opened + total(self.opens[slot] for slot in group))
            require(used <= opened_by_now)
            opened = opened_by_now

    def _by_group(self) -> None:
        usual = self._data.spec.changeover
        for slot, on in self._on.items():
            within, between = usual.within_group_hours, usual.between_groups_hours
            if self._is_listed:
                ahead = [(s.format.group, self._data.changeover(s, slot)) for s in self._on if can_follow(s, slot)]
                within = min((hours for group, hours in ahead if group == slot.format.group), default=within)
                between = min((hours for group, hours in ahead if group < slot.format.group), default=between)
            opening = slot.opening_changeover
            terms = [(on, within), (self.leads[slot], between - within), (self.opens[slot], opening - between)]
            self.hours[slot] = weighted(terms)
            self.shortest[slot], self.longest[slot] = min(within, between), max(within, between, opening)

    def _by_pair(self, pairs: Sequence[Pair]) -> None:
        require = self._program.require
        into: defaultdict[Slot, list[tuple[Slot, Variable]]] = defaultdict(list)
        out_of = defaultdict(list)
        for before, after in pairs:
            self.follows[before, after] = follows = self._share()
            into[after].append((before, follows))
            out_of[before].append(follows)
            if before.format.group == after.format.group and (after, before) in self.follows:
                require(follows + self.follows[after, before] <= self._on[after])
        for slot, on in self._on.items():
            within = total(follows for before, follows in into[slot] if before.format.group == slot.format.group)
            between = total(follows for before, follows in into[slot] if before.format.group < slot.format.group)
            require(within == on - self.leads[slot])
            require(between == self.leads[slot] - self.opens[slot])
            require(total(out_of[slot]) <= on)
            terms = [(follows, self._data.changeover(before, slot)) for before, follows in into[slot]]
            self.shortest[slot] = min((hours for _, hours in terms), default=0.0)
            terms.append((self.opens[slot], slot.opening_changeover))
            self.hours[slot], self.longest[slot] = weighted(terms), max(hours for _, hours in terms)
        if self._whole:
            self._no_loops()

    def _no_loops(self) -> None:
        sizes = {slot: len(group) for group in in_groups(self._on) for slot in group}
        place = {slot: self._program.variable(size - 1) for slot, size in sizes.items()}
        for (before, after), follows in self.follows.items():
            if before.format.group == after.format.group and sizes[after] > 2:
                self._program.require(place[after] >= place[before] + 1 - sizes[after] * (1 - follows))

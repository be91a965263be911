"""A relaxation of the whole problem: which dryer runs what, and for how long, but not in one piece."""

from collections.abc import Sequence

from replan.models.sequencing.changeovers import Changeovers, has_matrix, in_groups, pairs_among
from replan.models.sequencing.data import NOISE, AreaData, Slot
from replan.models.sequencing.draft import Draft, Wish
from replan.models.sequencing.formulation import Formulation
from replan.models.shared.steering import is_steered
from replan.solving.program import Values, Variable, total, weighted

# Past this many slots on a dryer, their pairs would cost more time than their bound is worth.
_MOST_PAIRED = 100


class Outline(Formulation):
    whole_units = False

    def __init__(self, data: AreaData, whole_runs: bool = False) -> None:
        self.whole_runs = whole_runs
        super().__init__(data, data.slots, _marks(data), Draft({}, {}))

    def marks_of(self, slot: Slot) -> Sequence[int]:
        return [mark for mark in self.spans if self.most_hours(slot.dryer, mark)]

    def dryer_time(self, dryer: str) -> None:
        if slots := self.slots[dryer]:
            pairs = pairs_among(slots) if len(slots) <= _MOST_PAIRED and has_matrix(self.data, slots) else None
            on = {slot: self.on[slot] for slot in slots}
            self.changeovers[dryer] = Changeovers(self.program, self.data, on, pairs, whole=False)
            self.dryer_hours(dryer)
            if self.whole_runs and not is_steered(self.data.inputs):
                self.group_order(dryer)

    def dryer_hours(self, dryer: str) -> None:
        slots, changeovers, require = self.slots[dryer], self.changeovers[dryer], self.program.require
        marks = self.marks_of(slots[0])
        changing = {mark: self.program.variable() for mark in marks if changeovers.hours}
        for mark in marks:
            drying = total(self.hours[slot][mark] for slot in slots)
            require(drying + changing.get(mark, 0) <= self.open_hours(dryer, mark))
        if not changing:
            return
        require(total(changing.values()) == total(changeovers.hours.values()))
        for count, mark in enumerate(marks, start=1):
            self.charge(dryer, mark, changing[mark])
            if count < len(marks):
                # Each run begun, but the dryer's first, has had its changeover.
                begun = [(self.hours[s][m], changeovers.shortest[s] / s.longest) for s in slots for m in marks[:count]]
                spared = max(changeovers.shortest.values())
                require(total(changing[earlier] for earlier in marks[:count]) >= weighted(begun) - spared)

    def group_order(self, dryer: str) -> None:
        """Once a group has begun, those before it dry no more."""
        groups, marks = in_groups(self.slots[dryer]), self.marks_of(self.slots[dryer][0])
        if len(marks) > 7:
            return
        for count in range(1, len(marks)):
            later: Variable | None = None
            for group in reversed(groups):
                begun = self.program.switch() if group is not groups[0] else None
                for slot in group:
                    hours = list(self.hours[slot].values())
                    if later is not None:
                        self.program.require(total(hours[count:]) <= slot.longest * (1 - later))
                    if begun is not None:
                        self.program.require(total(hours[:count]) <= slot.longest * begun)
                if later is not None and begun is not None:
                    self.program.require(later <= begun)
                later = begun

    def start_from(self, draft: Draft) -> Values:
        running = {run.slot for run in draft.stretches}
        return {on: float(slot in running) for slot, on in self.on.items()}

    def wishes(self, values: Values) -> list[Wish]:
        """Each format's run, on the dryer that has most of it, soonest first."""
        chosen = []
        for own in self.data.formats.values():
            slots = [slot for slot in own.slots if slot in self.on and values[self.on[slot]] > NOISE]
            dried = [(mark, slot.rate * values[hours]) for slot in slots for mark, hours in self.hours[slot].items()]
            if (kg := sum(part for _, part in dried)) > NOISE:
                slot = max(slots, key=lambda slot: (slot.required, values[self.on[slot]]))
                middle = sum(mark * part for mark, part in dried) / kg
                due = min((day for item in own.items for day, net in enumerate(item.net) if net), default=0)
                # Shares of minimum runs on several dryers can add up to more than any one of them needs.
                wanted = kg if slot.longest > slot.enough else min(kg, own.need)
                # A solver's last digits must not leave a run a gram short of its last unit.
                wanted = own.need if abs(wanted - own.need) < NOISE * own.need else wanted
                chosen.append(((round(middle, 3), due - own.rest_days), Wish(slot, self.data.hours_for(slot, wanted))))
        return [wish for _, wish in sorted(chosen, key=lambda pair: pair[0])]


def _marks(data: AreaData) -> list[int]:
    """The days at whose end something is decided: days between them can be merged."""
    if is_steered(data.inputs) or data.prices_vary:
        return list(data.days)
    marks = {data.days[-1], *(own.rest_days - 1 for own in data.formats.values())}
    for item in data.items:
        due = [day for day in data.days if item.net[day]]
        counted = data.days[due[0] :] if due and item.late_cost is not None else due
        marks.update(counted, (day - data.formats[item.format].rest_days for day in counted))
    return sorted(mark for mark in marks if mark in data.days)

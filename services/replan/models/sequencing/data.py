"""An area's inputs as plain numbers by day."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from replan.contract.inputs import AreaInputs
from replan.models.sequencing.carryover import Carryover, DryerState
from replan.models.sequencing.hours import Opening, WorkingHours
from replan.models.sequencing.spec import Format, Product, SequencingSpec
from replan.models.shared.decisions import frozen_periods, pinned
from replan.models.shared.demand import net_of_stock
from replan.models.shared.numbers import in_whole_units, round_down, round_up
from replan.models.shared.steering import is_steered

Inputs = AreaInputs[SequencingSpec]
Series = Sequence[float]

NOISE = 1e-6
# A run of no length would let a dryer pass through a format only to shorten a changeover.
_SHORTEST_RUN = 1 / 60
# In slots × days: up to which the exact program is quick, and past which it is not worth trying whole.
_SMALL, _LARGE = 150, 1_000


@dataclass(frozen=True, eq=False)
class Item:
    """What demand is for: a packed product, or a format where there is no packing. `most` is the most worth making."""

    name: str
    format: str
    kg_per_unit: float
    packers: Mapping[str, float]
    priority: float
    late_cost: Series | None
    stock: float
    demand: Series
    net: Series
    most: float


@dataclass(frozen=True, eq=False)
class FormatData:
    """`need` is the kg that demand asks of the dryers. `usable` splits the opening `bulk` by the day it has rested."""

    spec: Format
    name: str
    group: int
    rest_days: int
    bulk: float
    usable: Series
    need: float
    items: Sequence[Item]
    slots: list["Slot"] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Slot:
    """One way to run a format: on this dryer, for `shortest` hours or more, of which `enough` meet all its demand.

    With `hours_before` it is the rest of a run under way, which comes first on its dryer or not at all.
    """

    format: FormatData
    dryer: str
    rate: float
    shortest: float
    enough: float
    longest: float
    opening_changeover: float = 0.0
    hours_before: float = 0.0
    required: bool = False

    @property
    def rank(self) -> tuple[bool, int]:
        return not self.hours_before, self.format.group


class AreaData:
    """With `base` the area is elastic: every dryer has those hours, and any resource can be given more."""

    def __init__(self, inputs: Inputs, base: Opening | None = None) -> None:
        self.inputs = inputs
        self.spec = spec = inputs.spec
        self.labels = spec.horizon.labels
        self.days = range(len(self.labels))
        self.frozen_days = len(frozen_periods(inputs)) and self.labels.index(max(frozen_periods(inputs))) + 1
        self.is_elastic = base is not None
        self.hours = WorkingHours(inputs, base)
        self.price = {dryer.dryer: spec.series(dryer.hourly_cost or spec.hourly_cost) for dryer in spec.dryers}
        groups = sorted({own.group for own in spec.formats})
        by_group = {group: spec.series(spec.group_day_costs.get(group, spec.group_day_cost)) for group in groups}
        self.group_day_cost = {group: prices for group, prices in by_group.items() if any(prices)}
        self.carryover = Carryover(inputs)
        self.states = {dryer: self.carryover.state_of(dryer) for dryer in self.price}

        self._specs = {own.format: own for own in spec.formats}
        self._committed = self._committed_quantities()
        self.items = [self._item(own) for own in spec.products or spec.formats]
        items_of = defaultdict(list)
        for item in self.items:
            items_of[item.format].append(item)
        self.formats = {own.format: self._format(own, items_of[own.format]) for own in spec.formats}
        self.slots = [slot for own in self.formats.values() for slot in own.slots]

        self.is_small = len(self.slots) * len(self.days) <= _SMALL
        self.is_large = len(self.slots) * len(self.days) > _LARGE
        self.prices_vary = any(len(set(own)) > 1 for own in (*self.price.values(), *self.group_day_cost.values()))
        self.may_pay_to_wait = bool(is_steered(inputs) or self.group_day_cost or self.prices_vary)

    def changeover(self, before: Slot | None, after: Slot) -> float:
        if before is None:
            return after.opening_changeover
        return self.spec.changeover.hours(before.format.spec, after.format.spec)

    def fitted(self, slot: Slot, hours: float) -> float:
        """The longest run allowed within `hours`, or zero if there is none."""
        hours = min(hours, slot.longest)
        if hours < slot.shortest - NOISE:
            return 0.0
        step = self.spec.run_step_hours
        return slot.shortest + step * round_down((hours - slot.shortest) / step) if step else max(hours, slot.shortest)

    def hours_for(self, slot: Slot, kg: float) -> float:
        """The shortest run allowed that dries `kg`."""
        return self._lengthened(slot.shortest, kg / slot.rate)

    def _lengthened(self, shortest: float, hours: float) -> float:
        step = self.spec.run_step_hours
        return max(shortest + step * round_up((hours - shortest) / step) if step else hours, shortest)

    def _committed_quantities(self) -> dict[str, float]:
        """What pins and the released plan may ask of each format and product, whatever the demand."""
        committed: defaultdict[str, float] = defaultdict(float)
        for decision, quantity in pinned(self.inputs).items():
            committed[decision.product or ""] += quantity
        labels = set(self.labels)
        for row in self.inputs.released.production if self.inputs.released else ():
            committed[row.product] += row.quantity * (row.period in labels)
        return committed

    def _item(self, own: Product | Format) -> Item:
        name = own.product if isinstance(own, Product) else own.format
        stock, demand = self.inputs.stock.get(name, own.opening_stock), list(self.inputs.demand[name])
        kg_per_unit, packers = 1.0, {}
        if isinstance(own, Product):
            stock, demand, kg_per_unit, packers = (
                round_down(stock),
                in_whole_units(demand),
                own.kg_per_unit,
                own.packers,
            )
        late_cost = own.late_cost or self.spec.late_cost
        prices = self.spec.series(late_cost) if late_cost else None
        net = [left if left > NOISE else 0.0 for left in net_of_stock(demand, stock)]
        most = sum(net) + round_up(self._committed[name])
        return Item(name, own.format, kg_per_unit, packers, own.priority, prices, stock, demand, net, most)

    def _format(self, own: Format, items: list[Item]) -> FormatData:
        rest_days = self.spec.rest_days if own.rest_days is None else own.rest_days
        bulk, usable = self.carryover.bulk_of(own, rest_days) if self.spec.products else (0.0, [0.0] * len(self.days))
        need = sum(sum(item.net) * item.kg_per_unit for item in items) - sum(usable)
        made = FormatData(own, own.format, own.group, rest_days, bulk, usable, need if need > NOISE else 0.0, items)
        made.slots.extend(self._slots(made))
        return made

    def _slots(self, own: FormatData) -> Iterator[Slot]:
        committed = [self._committed[own.name], *(self._committed[item.name] * item.kg_per_unit for item in own.items)]
        wanted = [kg for kg in (own.need, *committed) if kg]
        for dryer, rate in self.spec.rates_of(own.spec).items():
            state = self.states[dryer]
            # Pinned or released work on two days can call for a run through all the days between them.
            ceiling = sum(self.hours.most[dryer]) if any(committed) else 0.0
            if state and state.format == own.name and state.kg_left:
                shortest, required = self._rest_of_run(own, state, rate)
                enough = self._lengthened(shortest, own.need / rate)
                required = required and sum(self.hours.least[dryer]) >= shortest
                yield Slot(own, dryer, rate, shortest, enough, max(enough, ceiling), 0.0, state.hours_before, required)
            if wanted:
                least = max(own.spec.min_run_hours, min(_SHORTEST_RUN, min(wanted) / rate), 10 * NOISE)
                shortest = self._lengthened(self.spec.run_step_hours or least, least)
                enough = self._lengthened(shortest, own.need / rate)
                yield Slot(own, dryer, rate, shortest, enough, max(enough, ceiling), self._opening(state, own))

    def _rest_of_run(self, own: FormatData, state: DryerState, rate: float) -> tuple[float, bool]:
        """The least that a run under way can go on for, and whether it would break a rule by ending at once."""
        left, step = state.kg_left / rate, self.spec.run_step_hours
        owed = min(max(own.spec.min_run_hours - state.hours_before, 0.0), left)
        if step:
            owed = left - step * round_down((left - owed) / step)
        return (owed, True) if owed > 10 * NOISE else (step or min(_SHORTEST_RUN, left), False)

    def _opening(self, state: DryerState | None, own: FormatData) -> float:
        if state is None:
            return 0.0
        hours = self.spec.changeover.hours(self._specs[state.format], own.spec)
        return max(hours - state.changed_hours, 0.0) if state.towards == own.name else hours

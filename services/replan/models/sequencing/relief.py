"""The hours or people that would remove a plan's shortfall and lateness, and how to add or take away capacity."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from datetime import date, timedelta

from replan.contract.plan import Schedule
from replan.contract.rows import Remedy
from replan.models.sequencing.data import AreaData, Inputs
from replan.models.sequencing.hours import opening_of, shifts_in
from replan.models.sequencing.sequencer import Sequencer
from replan.models.sequencing.spec import DAY_HOURS, SHIFT_HOURS, Dryer, Packer, SequencingSpec
from replan.models.shared.demand import missed
from replan.models.shared.levers import adjusted, with_people
from replan.models.shared.model import Relief
from replan.models.shared.numbers import exceeds, round_up, to_hundredths
from replan.solving.search import Search


def find_relief(inputs: Inputs, schedule: Schedule, search: Search) -> Relief:
    """Few extra hours, in days of no more than 24, and the people to staff them. Holidays and shutdowns stay closed."""
    spec, stretched = inputs.spec, inputs
    for period in spec.horizon.all:
        if not (spec.has_regular_time(period.start) or spec.calendar.is_closed(period.start)):
            stretched = _due_on(stretched, period.start, _working_day_before(spec, period.start))
    data = AreaData(stretched, opening_of(schedule, spec.horizon.labels))
    best, proof = Sequencer(data, replace(search, gap=0.05, prove_for=0.0)).plan(None)
    remedies, misses = list(_remedies(data, best.schedule)), missed(schedule)
    left = {product for product, _ in missed(best.schedule)}
    # A miss that only moves to another product is not mended.
    is_moved = not remedies or not left <= {product for product, _ in misses}
    unmended = {miss for miss in misses if miss[0] in left or (left and is_moved)}
    # A format runs once, so nothing adds to one whose run is over within the frozen days.
    over = (run.slot.format for run in best.draft.stretches if best.draft.span(run)[1] < data.frozen_days)
    held = {item.name for own in over for item in own.items}
    unsolved = {miss for miss in unmended if proof.unproven and miss[0] not in held}
    return Relief(remedies if unsolved != misses else (), unmended - unsolved, unsolved)


def apply_remedy(inputs: Inputs, remedy: Remedy) -> Inputs:
    spec, periods = inputs.spec, [remedy.period]
    if remedy.people is not None:
        return with_people(inputs, remedy.resource, remedy.people, periods)
    day, more = date.fromisoformat(remedy.period), remedy.hours or 0.0
    if not spec.has_regular_time(day):
        inputs = _due_on(inputs, day, _working_day_before(spec, day))
    return replace(inputs, spec=_with_hours(spec, remedy.resource, periods, lambda hours: min(hours + more, DAY_HOURS)))


def take_down(spec: SequencingSpec, resource: str, periods: Collection[str]) -> SequencingSpec:
    return _with_hours(spec, resource, periods, lambda _: 0.0)


def resources_of(spec: SequencingSpec, product: str) -> Collection[str]:
    packed = next((own for own in spec.products if own.product == product), None)
    dryers = next(spec.rates_of(own) for own in spec.formats if own.format == (packed.format if packed else product))
    crews = (dryer.crew for dryer in spec.dryers if dryer.dryer in dryers and dryer.crew)
    return {*dryers, *crews, *(packed.packers if packed else ())}


def _remedies(data: AreaData, relieved: Schedule) -> Iterator[Remedy]:
    hours = data.hours
    used: defaultdict[str, list[float]] = defaultdict(list)
    for row in relieved.utilisation:
        # A large area is not solved exactly, so hours that only just suffice would not be found to.
        is_rounded = data.is_large and exceeds(row.used_hours, hours.least[row.resource][len(used[row.resource])])
        used[row.resource].append(SHIFT_HOURS * shifts_in(row.used_hours) if is_rounded else row.used_hours)
    for day, label in enumerate(data.labels):
        for name, listed in hours.listed.items():
            if (more := used[name][day] - listed[day]) > 1e-6:
                yield Remedy(resource=name, period=label, hours=min(to_hundredths(more), DAY_HOURS - listed[day]))
        for crew, present in hours.present.items():
            if exceeds(needed := hours.people_for(crew, used, day), present[day]):
                yield Remedy(resource=crew, period=label, people=round_up(needed - present[day]))


def _working_day_before(spec: SequencingSpec, day: date) -> date | None:
    """The last working day of the week, if `day` comes after it."""
    week = (day + timedelta(days=offset - day.weekday()) for offset in range(7))
    working = [
        other for other in week if spec.horizon.start <= other <= spec.horizon.end and spec.has_regular_time(other)
    ]
    return working[-1] if working and working[-1] < day else None


def _due_on(inputs: Inputs, day: date, last_working_day: date | None) -> Inputs:
    """A week's demand is due on its last working day, so it moves to a later day that opens."""
    if last_working_day is None:
        return inputs
    first, last = map(inputs.spec.horizon.index_of, (last_working_day, day))
    moved = {
        name: (*due[:first], *[0.0] * (last - first), sum(due[first : last + 1]), *due[last + 1 :])
        for name, due in inputs.demand.items()
    }
    return replace(inputs, demand=moved)


def _with_hours(
    spec: SequencingSpec, name: str, periods: Collection[str], change: Callable[[float], float]
) -> SequencingSpec:
    def changed(own: Dryer | Packer) -> Dryer | Packer:
        return own.model_copy(update={"hours": adjusted(spec, own.hours, periods, change)})

    dryers = tuple(changed(own) if own.dryer == name else own for own in spec.dryers)
    packers = tuple(changed(own) if own.packer == name else own for own in spec.packers)
    return spec.model_copy(update={"dryers": dryers, "packers": packers})

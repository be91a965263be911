"""The people or workstation hours that would remove a plan's shortfall, and how to add or take away capacity."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from functools import partial

from replan.contract import limits
from replan.contract.plan import Schedule
from replan.contract.rows import Remedy
from replan.contract.varying import Varying
from replan.models.shared.levers import adjusted, with_people
from replan.models.shared.model import Relief
from replan.models.shared.numbers import exceeds, round_up, to_hundredths
from replan.models.staffing.data import AreaData, Inputs
from replan.models.staffing.formulation import Formulation
from replan.models.staffing.search import search_staffing
from replan.models.staffing.sections import in_turn, sections_of
from replan.models.staffing.spec import StaffingSpec
from replan.models.staffing.workforce import Crew
from replan.solving.outcome import SolverError
from replan.solving.priorities import solve_in_order
from replan.solving.program import Expression, Values, value_of, weighted
from replan.solving.search import Search

# People are easier to come by than workstations: one of these weighs as much as so many teams.
_STATION_WEIGHT = 10


def find_relief(inputs: Inputs, schedule: Schedule, search: Search) -> Relief:
    """The fewest people and workstations, beyond all that the area's own hiring, overtime and transfers can do."""
    data = AreaData(inputs)
    short = {row.product for row in schedule.shortfall}
    concerned = [section for section in sections_of(data) if short.intersection(section.products)]
    remedies: list[Remedy] = []
    beyond_help = set()
    for section, share in in_turn(concerned, replace(search, gap=0.01, prove_for=0.0)):
        formulation = Formulation(data, section, elastic=True)
        result = solve_in_order(
            formulation.program,
            [*formulation.steering.goals, formulation.shortfall],
            _additions(formulation),
            share,
            strategy=partial(search_staffing, formulation),
        )
        if result.proof.unproven:
            raise SolverError("the search for remedies ran out of time")
        values = result.values
        for crew in formulation.workforce.crews.values():
            remedies += _remedies(formulation, crew, values)
        beyond_help |= {
            (product, label)
            for product, own in formulation.short.items()
            for label, units in zip(data.labels, own, strict=True)
            if exceeds(values[units], 0)
        }
    return Relief(remedies, beyond_help)


def apply_remedy(inputs: Inputs, remedy: Remedy) -> Inputs:
    if remedy.people is not None:
        return with_people(inputs, remedy.resource, remedy.people, [remedy.period], remedy.shift)
    data = AreaData(inputs)
    stations = (remedy.hours or 0) / _hours_of_a_station(data, data.labels.index(remedy.period))
    stations = round_up(stations) if data.spec.whole_people else stations
    return replace(
        inputs, spec=_with_max_teams(data.spec, remedy.resource, [remedy.period], lambda now: now + stations)
    )


def take_down(spec: StaffingSpec, resource: str, periods: Collection[str]) -> StaffingSpec:
    return _with_max_teams(spec, resource, periods, lambda _: 0.0)


def resources_of(spec: StaffingSpec, product: str) -> Collection[str]:
    own = {process.process for process in spec.processes if any(op.product == product for op in process.operations)}
    return own | {transfer.from_ for transfer in spec.transfers if transfer.to in own}


def _with_max_teams(
    spec: StaffingSpec, name: str, periods: Collection[str], change: Callable[[float], float]
) -> StaffingSpec:
    unlimited = Varying(limits.MAX_PEOPLE)
    processes = tuple(
        own.model_copy(update={"max_teams": adjusted(spec, own.max_teams or unlimited, periods, change)})
        if own.process == name
        else own
        for own in spec.processes
    )
    return spec.model_copy(update={"processes": processes})


def _hours_of_a_station(data: AreaData, period: int) -> float:
    return data.hours[period] * (1 + data.overtime_share[period]) * len(data.shifts)


def _additions(formulation: Formulation) -> Expression:
    """Among as many additions, the latest periods and the first shifts."""
    terms = []
    for crew in formulation.workforce.crews.values():
        weight = 1 + (formulation.data.periods[-1] - crew.period) / 1000
        terms += [(post.extra_people, weight + index / 50) for index, post in enumerate(crew.posts)]
        terms.append((crew.extra_stations, weight * _STATION_WEIGHT * crew.process.team_size * len(crew.posts)))
    return weighted(term for term in terms if term[0] is not None)


def _remedies(formulation: Formulation, crew: Crew, values: Values) -> Iterator[Remedy]:
    data, name, label = formulation.data, crew.process.name, formulation.data.labels[crew.period]
    for post in crew.posts:
        if post.extra_people is not None and (people := to_hundredths(values[post.extra_people])):
            yield Remedy(resource=name, period=label, people=people, shift=post.shift if len(crew.posts) > 1 else None)
    if crew.extra_stations is not None and exceeds(stations := values[crew.extra_stations], 0):
        each = _hours_of_a_station(data, crew.period)
        hours = to_hundredths(stations * each)
        if data.spec.whole_people:
            # Name the hours that are lacking, rather than all that the last workstation could give.
            lacking = value_of(weighted(formulation.load(crew)), values) - each * crew.process.max_teams[crew.period]
            enough = to_hundredths(lacking)
            hours = enough if round_up(enough / each) == round(stations) else round(stations) * each
        yield Remedy(resource=name, period=label, hours=hours)

"""While all demand is met, only transfers tie one process to another, so an area falls into small programs."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from replan.contract.area import Pin
from replan.contract.rows import ProductionRow, WorkforceRow
from replan.models.staffing.data import AreaData, Inputs, ProcessData
from replan.solving.search import Search

# Below this many posts, starting the solver takes longer than the search.
_POSTS_AT_ONCE = 36


@dataclass(frozen=True, eq=False)
class Section:
    """Processes that lend hours only to each other, with their pins and their rows of the released plan."""

    processes: list[ProcessData]
    pins: list[Pin]
    production: list[ProductionRow]
    workforce: list[WorkforceRow]

    @property
    def products(self) -> list[str]:
        return list(dict.fromkeys(own.product for process in self.processes for own in process.operations))

    def steered(self, inputs: Inputs) -> Inputs:
        """The inputs with only this section's pins and released rows."""
        rows = {"production": self.production, "workforce": self.workforce}
        released = inputs.released and inputs.released.model_copy(update=rows)
        return replace(inputs, spec=inputs.spec.model_copy(update={"pins": self.pins}), released=released)


def sections_of(data: AreaData) -> list[Section]:
    sections: list[Section] = []
    room = _POSTS_AT_ONCE // (len(data.shifts) * len(data.periods))
    for group in sorted(linked_groups(list(data.processes.values())), key=len):
        if not sections or len(sections[-1].processes) + len(group) > room:
            sections.append(Section([], [], [], []))
        sections[-1].processes.extend(group)

    home: dict[str | None, Section] = {own.name: section for section in sections for own in section.processes}
    for pin in data.spec.pins:
        home[pin.crew or data.spec.processes_under(pin)[0]].pins.append(pin)
    if released := data.inputs.released:
        # Released work of a process that is no longer defined still counts as moved, once.
        for made in released.production:
            home.get(made.stage, sections[0]).production.append(made)
        for staffed in released.workforce:
            home.get(staffed.crew, sections[0]).workforce.append(staffed)
    return sections


def linked_groups(processes: Sequence[ProcessData]) -> list[list[ProcessData]]:
    """The processes that transfers connect, directly or not."""
    group_of = {process.name: [process] for process in processes}
    for process in processes:
        for name in process.lends_to:
            smaller, larger = sorted((group_of[process.name], group_of[name]), key=len)
            if smaller is not larger:
                larger += smaller
                group_of.update((member.name, larger) for member in smaller)
    return list({id(group): group for group in group_of.values()}.values())


def joined(sections: Iterable[Section]) -> Section:
    whole = Section([], [], [], [])
    for section in sections:
        whole.processes.extend(section.processes)
        whole.pins.extend(section.pins)
        whole.production.extend(section.production)
        whole.workforce.extend(section.workforce)
    return whole


def in_turn(sections: Sequence[Section], search: Search) -> Iterator[tuple[Section, Search]]:
    """Each section with its share of the time then left, so that what one does not use goes to the rest."""
    left = everything = sum(len(section.processes) for section in sections)
    for section in sections:
        size = len(section.processes)
        yield section, replace(search.share(size / left), prove_for=search.prove_for * size / everything)
        left -= size

"""A line's pace and capacity, from what it makes in a day."""

from dataclasses import dataclass


@dataclass(frozen=True)
class LineCapacity:
    """A line on which `people` make `units` in a working day of `minutes`."""

    minutes: float
    units: float
    people: float

    @property
    def takt_minutes(self) -> float:
        return self.minutes / self.units

    @property
    def units_per_hour(self) -> float:
        return 60 / self.takt_minutes

    @property
    def units_per_person_hour(self) -> float:
        return self.units_per_hour / self.people

    @property
    def person_hours_per_unit(self) -> float:
        return 1 / self.units_per_person_hour

    def installed(self, days: float) -> float:
        return self.units * days

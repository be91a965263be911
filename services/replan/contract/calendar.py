"""The days on which an area works."""

from datetime import date
from functools import lru_cache
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from replan.contract import limits
from replan.contract.fields import WEEKDAYS, Day, Definition, Identifier, Weekday
from replan.contract.periods import Period


class Closure(Definition):
    """The days from `from` to `until`, both included. A date or period label alone stands for its own days."""

    from_: Day = Field(alias="from")
    until: Day

    @model_validator(mode="before")
    @classmethod
    def _label_as_range(cls, value: Any) -> Any:
        if isinstance(value, str | date):
            period = Period.parse(str(value))
            return {"from": period.start, "until": period.end}
        return value

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.until < self.from_:
            raise ValueError(f"until {self.until} is before from {self.from_}")
        return self


class Calendar(Definition):
    """Holidays have no regular working time. Shutdowns have no work at all."""

    working_days: Annotated[tuple[Weekday, ...], Field(min_length=1, max_length=7)] = WEEKDAYS[:5]
    country: Identifier | None = None
    subdivision: Identifier | None = None
    holidays: Annotated[tuple[Day, ...], Field(max_length=limits.MAX_RESOURCES)] = ()
    shutdowns: Annotated[tuple[Closure, ...], Field(max_length=limits.MAX_RESOURCES)] = ()

    @model_validator(mode="after")
    def _known_country(self) -> Self:
        if self.country:
            try:
                _public_holidays(self.country, self.subdivision, 2000)
            except (NotImplementedError, TypeError, AttributeError):
                place = " ".join(filter(None, (self.country, self.subdivision)))
                raise ValueError(f"no holidays are known for {place!r}; use ISO 3166 codes, as in DE and BY") from None
        elif self.subdivision:
            raise ValueError("a subdivision needs its country")
        return self

    def is_holiday(self, day: date) -> bool:
        if self.country and day in _public_holidays(self.country, self.subdivision, day.year):
            return True
        return day in self.holidays

    def is_shutdown(self, day: date) -> bool:
        return any(closure.from_ <= day <= closure.until for closure in self.shutdowns)

    def is_closed(self, day: date) -> bool:
        return self.is_holiday(day) or self.is_shutdown(day)

    def works_on(self, day: date) -> bool:
        return WEEKDAYS[day.weekday()] in self.working_days and not self.is_closed(day)


@lru_cache(maxsize=512)
def _public_holidays(country: str, subdivision: str | None, year: int) -> frozenset[date]:
    import holidays  # slow to load, and most plants name no country

    return frozenset(holidays.country_holidays(country.upper(), subdiv=subdivision, years=year))

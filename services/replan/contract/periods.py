"""Days, ISO weeks and months, and the horizon made of them."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property, lru_cache
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from replan.contract import limits
from replan.contract.fields import Day, Definition, PositiveCount

Bucket = Literal["day", "week", "month"]
BUCKETS: tuple[Bucket, ...] = ("day", "week", "month")

_LABEL = re.compile(r"(\d{4})-(?:W(\d\d)|(\d\d)(?:-(\d\d))?)", re.ASCII)


@dataclass(frozen=True, order=True)
class Period:
    """A day, an ISO week or a month. `end` is its last day."""

    start: date
    bucket: Bucket

    @staticmethod
    def holding(day: date, bucket: Bucket) -> "Period":
        if bucket == "week":
            return Period(day - timedelta(days=day.weekday()), bucket)
        return Period(day.replace(day=1) if bucket == "month" else day, bucket)

    @staticmethod
    @lru_cache(maxsize=16_384)
    def parse(label: str) -> "Period":
        """Read `2020-01`, `2020-W02` or `2020-01-06`; anything else raises `ValueError`."""
        if not (match := _LABEL.fullmatch(label)):
            raise ValueError(f"{label[:40]!r} is not a period; write 2026-01, 2026-W02 or 2026-01-05")
        year, week, month, day = match.groups()
        if not limits.FIRST_YEAR <= int(year) <= limits.LAST_YEAR:
            raise ValueError(f"{label} is outside the years {limits.FIRST_YEAR} to {limits.LAST_YEAR}")
        try:
            if week:
                return Period(date.fromisocalendar(int(year), int(week), 1), "week")
            return Period(date(int(year), int(month), int(day or 1)), "day" if day else "month")
        except ValueError:
            raise ValueError(f"there is no {'week' if week else 'day' if day else 'month'} {label}") from None

    @cached_property
    def label(self) -> str:
        if self.bucket == "week":
            year, week, _ = self.start.isocalendar()
            return f"{year}-W{week:02}"
        return f"{self.start:%Y-%m}" if self.bucket == "month" else self.start.isoformat()

    @cached_property
    def end(self) -> date:
        return self.shifted(1).start - timedelta(days=1)

    @cached_property
    def days(self) -> tuple[date, ...]:
        return tuple(self.start + timedelta(days=offset) for offset in range((self.end - self.start).days + 1))

    def shifted(self, periods: int) -> "Period":
        if self.bucket == "month":
            year, month = divmod(self.start.year * 12 + self.start.month - 1 + periods, 12)
            return Period(date(year, month + 1, 1), "month")
        return Period(self.start + timedelta(days=periods * (7 if self.bucket == "week" else 1)), self.bucket)

    def __str__(self) -> str:
        return self.label


PeriodLabel = Annotated[str, AfterValidator(lambda label: Period.parse(label).label)]


class Horizon(Definition):
    """The periods that an area plans."""

    start: Day
    bucket: Bucket
    periods: Annotated[PositiveCount, Field(le=limits.MAX_PERIODS)]

    @field_validator("start", mode="before")
    @classmethod
    def _label_as_day(cls, start: Any) -> Any:
        with suppress(ValueError, TypeError):
            return Period.parse(start).start
        return start

    @model_validator(mode="after")
    def _on_whole_periods(self) -> Self:
        first = Period.holding(self.start, self.bucket)
        if first.start != self.start:
            raise ValueError(f"start {self.start} is not the first day of a {self.bucket}; {first.start} is")
        if self.end.year >= limits.LAST_YEAR:
            raise ValueError(f"the horizon must end before {limits.LAST_YEAR}")
        return self

    @property
    def all(self) -> tuple[Period, ...]:
        return _periods(self.start, self.bucket, self.periods)[0]

    @property
    def labels(self) -> tuple[str, ...]:
        return _periods(self.start, self.bucket, self.periods)[1]

    @property
    def end(self) -> date:
        return self.all[-1].end

    def index_of(self, day: date) -> int:
        """The position of the period that holds `day`, counting on past either end."""
        if self.bucket == "month":
            return (day.year - self.start.year) * 12 + day.month - self.start.month
        return (day - self.start).days // (7 if self.bucket == "week" else 1)


@lru_cache(maxsize=1_024)
def _periods(start: date, bucket: Bucket, count: int) -> tuple[tuple[Period, ...], tuple[str, ...]]:
    periods = tuple(Period(start, bucket).shifted(offset) for offset in range(count))
    return periods, tuple(period.label for period in periods)

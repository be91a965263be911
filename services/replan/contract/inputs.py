"""Everything that one area's plan is a function of."""

from collections.abc import Mapping
from dataclasses import astuple, dataclass, field
from functools import cached_property
from typing import Generic, TypeVar

from replan.contract.area import AreaSpec
from replan.contract.digest import digest_of
from replan.contract.plan import Plan

Spec = TypeVar("Spec", bound=AreaSpec)

ALL_SHIFTS = ""


@dataclass(frozen=True)
class Staff:
    """One crew's people by period, before any hiring.

    Whoever is on the books for part of a period counts in `on_books`, and as absent for the rest of it.
    """

    opening: float
    on_books: tuple[float, ...]
    absent: tuple[float, ...]

    @property
    def present(self) -> list[float]:
        return [people - away for people, away in zip(self.on_books, self.absent, strict=True)]

    @property
    def arrivals(self) -> list[float]:
        """Known arrivals by period; departures are negative."""
        return [now - before for before, now in zip((self.opening, *self.on_books), self.on_books, strict=False)]


@dataclass(frozen=True)
class AreaInputs(Generic[Spec]):
    """`spec` has the horizon as rolled by actuals. Every product has `demand` for every period.

    `staff` is by crew and shift; the shift is `ALL_SHIFTS` where the model does not tell shifts apart.
    `stock` holds reported stock, which replaces a product's `opening_stock`. Reported backlog is in `demand`.
    """

    plant: str
    currency: str
    spec: Spec
    demand: Mapping[str, tuple[float, ...]]
    staff: Mapping[tuple[str, str], Staff]
    stock: Mapping[str, float] = field(default_factory=dict)
    released: Plan | None = None
    warnings: tuple[str, ...] = ()
    # Whether actuals have moved the start past the definition's, whose opening state is then out of date.
    has_rolled: bool = False

    def crew(self, name: str, shift: str = ALL_SHIFTS) -> Staff:
        return self.staff[name, shift]

    @cached_property
    def definition_digest(self) -> str:
        # Without defaults, so that a release which adds an option leaves every area's digest as it was.
        return digest_of(self.spec.model_dump(mode="json", exclude_defaults=True, exclude={"horizon"}))

    @cached_property
    def digest(self) -> str:
        released = self.released and self.released.release_digest
        staff = sorted((key, astuple(people)) for key, people in self.staff.items())
        horizon = self.spec.horizon.model_dump(mode="json")
        facts = [dict(self.demand), staff, dict(self.stock), released, self.warnings, self.has_rolled]
        return digest_of([self.plant, self.currency, self.definition_digest, horizon, facts])


@dataclass(frozen=True)
class Waiting:
    """An area that cannot be planned yet, and what it lacks."""

    reasons: tuple[str, ...]

    def __str__(self) -> str:
        return "; ".join(self.reasons)

"""Changes to an area's inputs, for remedies and scenarios."""

from collections.abc import Callable, Collection
from dataclasses import replace

from replan.contract.area import AreaSpec
from replan.contract.inputs import ALL_SHIFTS, AreaInputs, Spec
from replan.contract.varying import Varying


def with_people(
    inputs: AreaInputs[Spec], crew: str, people: float, periods: Collection[str], shift: str | None = None
) -> AreaInputs[Spec]:
    """More people on the books in some periods, as headcount events would put them. `shift` defaults to the first."""
    key = (crew, shift or (inputs.spec.shift_ids() or [ALL_SHIFTS])[0])
    staff = inputs.staff[key]
    added = [people if label in periods else 0.0 for label in inputs.spec.horizon.labels]
    on_books = tuple(max(level + more, 0.0) for level, more in zip(staff.on_books, added, strict=True))
    absent = tuple(map(min, staff.absent, on_books))
    changed = replace(staff, opening=max(staff.opening + added[0], 0.0), on_books=on_books, absent=absent)
    return replace(inputs, staff={**inputs.staff, key: changed})


def adjusted(spec: AreaSpec, number: Varying, periods: Collection[str], change: Callable[[float], float]) -> Varying:
    """`number` with `change` applied in some periods."""
    values = zip(spec.horizon.labels, spec.series(number), strict=True)
    return number.replacing({label: change(value) for label, value in values if label in periods})

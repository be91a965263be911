"""Turn the rows of SAP's forecast service into demand, whether read live or from a saved reply."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal

from replan.contract.errors import InputError, Problem
from replan.contract.events import ForecastLine
from replan.contract.parsing import parse
from replan.contract.periods import Bucket, Period
from replan.files import odata
from replan.files.odata import Row

HEADER_KEY = (
    "Product",
    "Plant",
    "MRPArea",
    "PlndIndepRqmtType",
    "PlndIndepRqmtVersion",
    "RequirementPlan",
    "RequirementSegment",
)
ITEM_KEY = (*HEADER_KEY, "PlndIndepRqmtPeriod", "PeriodType")
ACTIVE = "PlndIndepRqmtIsActive"
ITEMS = "to_PlndIndepRqmtItem"

_HEADER = "to_PlndIndepRqmt"
_BUCKETS: dict[str, Bucket] = {"D": "day", "T": "day", "W": "week", "M": "month"}
_PADDED_LENGTH = 18
_SATURDAY = 5


@dataclass(frozen=True)
class Requirement:
    """One item of an active version."""

    plant: str
    material: str
    version: str
    period: str
    quantity: Decimal
    unit: str


def is_reply(document: object) -> bool:
    """Whether parsed JSON looks like an OData reply, a saved error included."""
    return isinstance(document, dict) and ("d" in document or isinstance(document.get("error"), dict))


def saved_forecast(document: object, plant: str) -> list[ForecastLine]:
    """The forecast in a saved reply: that of `plant`, or of the reply's only plant. Products are SAP's materials."""
    found = requirements(_whole_reply(document))
    if not found:
        raise InputError("the reply holds no active requirement")
    plants = sorted({requirement.plant for requirement in found})
    # A plant definition may go by a name where SAP has a number, but two numbers that differ are two plants.
    if plant not in plants and (len(plants) > 1 or (plant.isdigit() and plants[0].isdigit())):
        raise InputError(f"the reply is for SAP plant {', '.join(plants)}, not for {plant!r}; filter it by Plant")
    own = [requirement for requirement in found if requirement.plant == plant or len(plants) == 1]
    return forecast_lines(own)


def requirements(rows: Sequence[Row], *, subtract_withdrawals: bool = False) -> list[Requirement]:
    """The active requirements in headers with expanded items, or in items alone. A repeated item counts once."""
    found: dict[tuple[str, ...], Requirement] = {}
    maybe_inactive: defaultdict[str, set[str]] = defaultdict(set)
    problems = []
    for index, row in enumerate(rows):
        place = _place(index, row)
        try:
            header, items = _header_and_items(row)
        except ValueError as error:
            problems.append(Problem(place, str(error)))
            continue
        if header and header[ACTIVE] not in ("X", True):
            continue
        for item in items:
            whole = {**row, **item}
            try:
                requirement = _requirement(whole, subtract_withdrawals)
                key = (*key_of(whole, ITEM_KEY), requirement.period)
                if found.setdefault(key, requirement) != requirement:
                    raise ValueError("the item is there twice, with different values")
            except ValueError as error:
                problems.append(Problem(_place(index, whole), str(error)))
                continue
            if not header:
                maybe_inactive[f"{requirement.material} in plant {requirement.plant}"].add(requirement.version)
    problems += [
        Problem(
            product,
            f"items alone do not say which of versions {', '.join(sorted(versions))} is active; "
            f"filter by PlndIndepRqmtVersion, or save PlannedIndepRqmt?$expand={ITEMS}",
        )
        for product, versions in maybe_inactive.items()
        if len(versions) > 1
    ]
    if problems:
        raise InputError(problems)
    return list(found.values())


def forecast_lines(of_one_plant: Iterable[Requirement]) -> list[ForecastLine]:
    """Sum requirements by material and period."""
    totals: defaultdict[tuple[str, str], Decimal] = defaultdict(Decimal)
    units: defaultdict[str, set[str]] = defaultdict(set)
    for requirement in of_one_plant:
        totals[requirement.material, requirement.period] += requirement.quantity
        if requirement.quantity and requirement.unit:
            units[requirement.material].add(requirement.unit)
    problems = [
        Problem(material, f"its requirements are in different units: {', '.join(sorted(used))}")
        for material, used in units.items()
        if len(used) > 1
    ] + [Problem(" ".join(key), f"demand adds up to {total}, below zero") for key, total in totals.items() if total < 0]
    if problems:
        raise InputError(problems)
    return [
        parse(ForecastLine, {"product": material, "period": period, "quantity": float(total)}, (material, period))
        for (material, period), total in sorted(totals.items())
    ]


def key_of(row: Row, fields: Sequence[str]) -> tuple[str, ...]:
    return tuple(odata.optional_text(row, field) for field in fields)


def unpadded(material: str) -> str:
    """A numeric material as people write it, where SAP has filled it to its inner length with zeros."""
    padded = len(material) == _PADDED_LENGTH and material.isdigit()
    return (material.lstrip("0") or "0") if padded else material


def _whole_reply(document: object) -> list[Row]:
    if not isinstance(document, dict) or "d" not in document:
        raise InputError("this is an error from SAP, or no OData V2 reply: it has no 'd'")
    if isinstance(body := document["d"], dict) and "Product" in body:
        return [body]
    try:
        page = odata.page_of(body)
    except ValueError as error:
        raise InputError(f"d: {error}") from None
    if page.next_link:
        raise InputError("the reply is one page of several (it has a __next link), so demand would be missing")
    if page.count is not None and page.count > len(page.rows):
        raise InputError(f"the reply holds {len(page.rows)} of {page.count} rows, so demand would be missing")
    return page.rows


def _header_and_items(row: Row) -> tuple[Row | None, list[Row]]:
    if "PlannedQuantity" in row or "PeriodType" in row:
        header = row.get(_HEADER)
        return (header if isinstance(header, dict) and ACTIVE in header else None), [row]
    items = odata.children(row, ITEMS)
    if ACTIVE not in row:
        raise ValueError(f"{ACTIVE} is missing")
    return row, items


def _requirement(item: Row, subtract_withdrawals: bool) -> Requirement:
    quantity = odata.number(item, "PlannedQuantity")
    if subtract_withdrawals:
        quantity -= min(odata.number(item, "WithdrawalQuantity", Decimal()), max(quantity, Decimal()))
    return Requirement(
        plant=odata.text(item, "Plant"),
        material=unpadded(odata.text(item, "Product")),
        version=odata.optional_text(item, "PlndIndepRqmtVersion"),
        period=_period(item).label,
        quantity=quantity,
        unit=odata.optional_text(item, "UnitOfMeasure"),
    )


def _period(item: Row) -> Period:
    code, digits = odata.text(item, "PeriodType"), odata.optional_text(item, "PlndIndepRqmtPeriod")
    if code not in _BUCKETS:
        raise ValueError(f"period type {code[:10]!r} is not a day (D), a week (W) or a month (M)")
    bucket, start = _BUCKETS[code], odata.day(item, "PlndIndepRqmtPeriodStartDate")
    # Week numbers are customised in some systems; the start date is not.
    if start and (bucket == "week" or not digits):
        weekend = bucket == "week" and start.weekday() >= _SATURDAY
        return Period.parse(Period.holding(start + timedelta(days=2 * weekend), bucket).label)
    if not digits.isdigit() or len(digits) != (8 if bucket == "day" else 6):
        raise ValueError(f"PlndIndepRqmtPeriod {digits[:10]!r} is not a {bucket}")
    rest = {"day": f"{digits[4:6]}-{digits[6:]}", "week": f"W{digits[4:]}", "month": digits[4:]}
    return Period.parse(f"{digits[:4]}-{rest[bucket]}")


def _place(index: int, row: Row) -> str:
    named = ", ".join(str(row[field])[:40] for field in ("Product", "PlndIndepRqmtPeriod") if row.get(field))
    return f"row {index + 1}" + (f" ({named})" if named else "")

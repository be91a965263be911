"""A plan as the planner's own grids: names down the side, periods across the top."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from replan.contract.plan import Plan
from replan.contract.rows import QuantityRow

Cell = float | str | None
Names = tuple[str | None, ...]


@dataclass(frozen=True)
class Grid:
    title: str
    headings: tuple[str, ...]
    periods: tuple[str, ...]
    rows: tuple[tuple[tuple[str, ...], tuple[Cell, ...]], ...]


def grids_of(plan: Plan) -> list[Grid]:
    """The grids that have something in them."""
    made = (((r.product, r.stage, r.part, r.resource), r.period, r.quantity) for r in plan.production)
    stock = (((r.product, r.stage, r.part, r.resource), r.period, r.stock) for r in plan.inventory if r.stock)
    owed = (((r.product,), r.period, r.backlog) for r in plan.inventory if r.backlog)
    people = (
        ((row.crew, row.shift, measure), row.period, value)
        for row in plan.workforce
        for measure, value in (
            ("people", row.people),
            ("hired", row.hired),
            ("laid off", row.laid_off),
            ("overtime hours", row.overtime_hours),
        )
        if value
    )
    lent = (((r.from_, r.to, r.shift), r.period, r.hours) for r in plan.transfers)
    grids = [
        _quantities(plan, "Demand", plan.inputs.demand),
        _summed(plan, "Production", ("Product", "Stage", "Part", "Resource"), made),
        _quantities(plan, "Subcontracted", plan.subcontracted),
        _summed(plan, "Stock", ("Product", "Stage", "Part", "Resource"), stock),
        _summed(plan, "Backlog", ("Product",), owed),
        _quantities(plan, "Lost sales", plan.lost_sales),
        _quantities(plan, "Shortfall", plan.shortfall),
        _summed(plan, "Workforce", ("Crew", "Shift", "Measure"), people),
        _summed(plan, "Transferred hours", ("From", "To", "Shift"), lent),
    ]
    return [grid for grid in grids if grid.rows]


def _quantities(plan: Plan, title: str, rows: Iterable[QuantityRow]) -> Grid:
    return _summed(plan, title, ("Product",), (((row.product,), row.period, row.quantity) for row in rows))


def _summed(plan: Plan, title: str, headings: Sequence[str], entries: Iterable[tuple[Names, str, float]]) -> Grid:
    """Sum the entries by names and period, leaving out the headings that no row uses."""
    sums: dict[Names, dict[str, float]] = {}
    for names, period, value in entries:
        by_period = sums.setdefault(names, {})
        by_period[period] = by_period.get(period, 0) + value
    used = [index for index in range(len(headings)) if any(names[index] for names in sums)]
    labels = plan.horizon.labels
    rows = ((tuple(names[i] or "" for i in used), tuple(map(values.get, labels))) for names, values in sums.items())
    return Grid(title, tuple(headings[index] for index in used), labels, tuple(rows))

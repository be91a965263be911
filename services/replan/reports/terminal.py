"""Plans as tables in a terminal."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from replan.contract.errors import printable
from replan.contract.plan import Plan
from replan.reports.grids import Cell, Grid, grids_of


def print_plan(console: Console, plan: Plan) -> None:
    console.print(plain(f"{plan.key}  {plan.model}  revision {plan.revision}  {plan.status}", "bold"))
    if plan.objective is not None:
        console.print(plain(f"Cost {plan.objective:,.2f} {plan.currency}, shortfall {number(plan.total_shortfall)}"))
    for line in (*plan.warnings, *(reason.text for reason in plan.reasons)):
        console.print(plain(f"! {line}"))
    console.print(table("Costs", ["Line"], [plan.currency], [(k, f"{v:,.2f}") for k, v in plan.costs.items()]))
    for grid in grids_of(plan):
        _print_grid(console, grid)


def plain(text: str, style: str = "") -> Text:
    """Users' text, which must not be read as markup or control codes."""
    return Text(printable(text), style=style)


def number(value: Cell) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    return f"{value:,.2f}".rstrip("0").rstrip(".")


def table(title: str, names: Sequence[str], numbers: Sequence[str], rows: Iterable[Sequence[str]]) -> Table:
    result = Table(title=plain(title, "bold"), title_justify="left", box=box.SIMPLE_HEAD, collapse_padding=True)
    for heading in names:
        result.add_column(plain(heading), overflow="fold")
    for heading in numbers:
        result.add_column(plain(heading), justify="right", overflow="fold")
    for row in rows:
        result.add_row(*map(plain, row))
    return result


def _print_grid(console: Console, grid: Grid) -> None:
    names_width = sum(max(len(names[i]) for names, _ in grid.rows) + 4 for i in range(len(grid.headings)))
    across = max((console.width - names_width) // 12, 1)
    for first in range(0, len(grid.periods), across):
        part = slice(first, first + across)
        rows = [(*names, *map(number, cells[part])) for names, cells in grid.rows]
        console.print(table(grid.title, grid.headings, grid.periods[part], rows))

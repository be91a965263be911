"""Plans in a terminal: what matters first, then tables of a bounded size."""

from collections.abc import Iterable, Sequence

from rich.console import Console
from rich.table import Table as Layout
from rich.text import Text

from replan.contract.plan import Plan
from replan.reports.briefing import Topic, attention_in, change_headline, changes_in, span_of, verdict_on
from replan.reports.columns import Columns, plain
from replan.reports.lists import tables_of
from replan.reports.tables import Column, Table, counted, money, number, written

__all__ = ["number", "plain", "print_plan", "table"]

_MOST_ROWS = 40
_ROWS_WHEN_CUT = 15
_MOST_BLOCKS = 6
_STYLES = {"alarm": "bold red", "warning": "bold yellow", "notice": "bold"}


def print_plan(console: Console, plan: Plan) -> None:
    console.print(plain(f"{plan.key}  {plan.model}  revision {plan.revision}  {span_of(plan)}", "bold"))
    summary = [Topic("Status", [f"{plan.status}: {verdict_on(plan)}"])]
    if plan.objective is not None:
        summary += [
            Topic("Cost", [f"{money(plan.objective)} {plan.currency}"]),
            Topic("Shortfall", [number(plan.total_shortfall)], severity="alarm" if plan.shortfall else "notice"),
        ]
    changed = [Topic("Changed", [change_headline(plan)]), *changes_in(plan)] if plan.changes else []
    console.print(_briefing([*summary, *attention_in(plan), *changed]))
    for each in tables_of(plan):
        if not each.detail:
            _print_table(console, each)
    if plan.is_usable:
        console.print()
        console.print(plain("For every row and table, add --output plan.xlsx (or .html, .json).", "dim"))
    console.print()


def table(title: str, names: Sequence[str], numbers: Sequence[str], rows: Iterable[Sequence[str]]) -> Columns:
    return Columns(title, [*names, *numbers], list(rows), len(names), [False] * len(names) + [True] * len(numbers))


def _briefing(topics: Iterable[Topic]) -> Layout:
    layout = Layout.grid(padding=(0, 2))
    layout.add_column(no_wrap=True)
    layout.add_column(overflow="fold")
    for topic in topics:
        more = [plain(f"and {topic.more:,} more", "dim")] if topic.more else []
        layout.add_row(plain(topic.label, _STYLES[topic.severity]), Text("\n").join([*map(plain, topic.lines), *more]))
    return layout


def _print_table(console: Console, whole: Table) -> None:
    rows = whole.rows if len(whole.rows) <= _MOST_ROWS else whole.rows[:_ROWS_WHEN_CUT]
    # A month of days with demand on one of them reads better without the other twenty-nine.
    sparse = len(whole.columns) - whole.names > 8
    used = [
        index
        for index, column in enumerate(whole.columns)
        if not (sparse and column.period and column.period.bucket == "day")
        or any(row[index] is not None for row in rows)
    ]
    columns = [whole.columns[index] for index in used]
    cells = [[written(row[index], whole.columns[index].kind) for index in used] for row in rows]
    numeric = [column.kind != "text" for column in columns]
    note = whole.note + " Empty days are left out." * (len(used) < len(whole.columns))
    note += " * is frozen." * any(column.frozen for column in columns)
    headings = [_heading(column) for column in columns]
    console.print(Columns(whole.title, headings, cells, whole.names, numeric, note.strip(), _MOST_BLOCKS), crop=False)
    if left_out := len(whole.rows) - len(rows):
        console.print(plain(f"{counted(left_out, 'more row')} left out.", "dim"))


def _heading(column: Column) -> str:
    period = column.period
    heading = f"{period.start:%b %d}" if period and period.bucket == "day" else column.heading
    return heading + "*" * column.frozen

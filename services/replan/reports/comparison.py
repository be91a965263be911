"""One area's plans under several scenarios, side by side."""

from collections import defaultdict
from collections.abc import Callable, Mapping

from rich.console import Console

from replan.contract.plan import Plan, total
from replan.reports.terminal import number, plain, table

_LINES_SHOWN = 3


def print_comparison(console: Console, plans: Mapping[str, Plan]) -> None:
    """The first plan is the base."""
    base = next(iter(plans.values()))
    lines = dict.fromkeys(line for plan in plans.values() for line in plan.costs)
    figures: dict[str, Callable[[Plan], str]] = {
        f"Cost ({base.currency})": lambda plan: f"{plan.objective:,.2f}",
        "Against the base": lambda plan: _difference(plan, base),
        **{f"  {line.replace('_', ' ')}": _cost_line(line) for line in lines},
        "Gap": lambda plan: "unknown" if plan.gap is None else f"{plan.gap:.2%}",
        "Produced": lambda plan: number(total(row for row in plan.production if row.finished)),
        "Shortfall": lambda plan: number(plan.total_shortfall),
        "Most people": lambda plan: number(_most_people(plan)),
        "Hired": lambda plan: number(sum(row.hired for row in plan.workforce)),
        "Laid off": lambda plan: number(sum(row.laid_off for row in plan.workforce)),
        "Overtime hours": lambda plan: number(sum(row.overtime_hours for row in plan.workforce)),
    }
    rows = [("Status", *(plan.status for plan in plans.values()))]
    rows += [
        (name, *(show(plan) if plan.is_usable else "" for plan in plans.values())) for name, show in figures.items()
    ]
    console.print(table(base.key, [""], list(plans), rows))
    for name, plan in plans.items():
        notes = [text for text in plan.warnings if plan is base or text not in base.warnings]
        notes += [reason.text for reason in plan.reasons if reason.kind == "shortfall"]
        for text in notes[:_LINES_SHOWN]:
            console.print(plain(f"{name}: {text}"))
        if len(notes) > _LINES_SHOWN:
            console.print(plain(f"{name}: {len(notes) - _LINES_SHOWN} more notes are in --format json."))


def _cost_line(line: str) -> Callable[[Plan], str]:
    return lambda plan: f"{plan.costs.get(line, 0):,.2f}"


def _difference(plan: Plan, base: Plan) -> str:
    return (
        ""
        if plan is base or plan.objective is None or base.objective is None
        else f"{plan.objective - base.objective:+,.2f}"
    )


def _most_people(plan: Plan) -> float:
    by_period: defaultdict[str, float] = defaultdict(float)
    for row in plan.workforce:
        by_period[row.period] += row.people
    return max(by_period.values(), default=0.0)

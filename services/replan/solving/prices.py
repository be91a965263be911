"""What one more unit of a limit is worth."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TypeVar

from replan.solving.priorities import Result
from replan.solving.program import Constraint, Variable

Key = TypeVar("Key")

_SECONDS = 3.0


def shadow_prices(result: Result, limits: Mapping[Key, Constraint], held: Iterable[Variable]) -> dict[Key, float]:
    """The saving per unit added to each `<=` limit, in the linear program left when `held` stay as they are.

    There are none while a goal is unmet: more capacity would then go to the goal, not to saving money.
    """
    if not (result.goals_met and limits):
        return {}
    task = replace(result.task, search=result.task.search.lasting(_SECONDS))
    fixed = {variable: result.values[variable] for variable in held}
    duals = task.solve(fixed=fixed, relaxed=task.program.variables, priced=list(limits.values()), start={}).duals
    return {key: max(-dual, 0.0) for key, dual in zip(limits, duals, strict=False)}

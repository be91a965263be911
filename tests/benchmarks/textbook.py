"""The baseline: a model typed straight into PuLP, and solved with the solver's default options on one thread."""

import time
from dataclasses import dataclass

import pulp

from replan.solving.program import value_of


@dataclass
class Textbook:
    """`problem` minimises cost + a large penalty × shortfall."""

    problem: pulp.LpProblem
    cost: pulp.LpAffineExpression
    shortfall: pulp.LpAffineExpression


@dataclass
class Baseline:
    seconds: float
    cost: float | None = None
    shortfall: float | None = None


def solve_textbook(build, inputs, solver="HiGHS", seconds=30, gap=None):
    """Build and solve; both are timed. `cost` is None if no valid plan was found."""
    started = time.perf_counter()
    textbook = build(inputs)
    limits = {"msg": False, "timeLimit": seconds, "gapRel": gap}
    if solver == "HiGHS":
        textbook.problem.solve(pulp.HiGHS(threads=1, **limits))
    else:
        textbook.problem.solve(pulp.COIN_CMD(path=pulp.PULP_CBC_CMD.pulp_cbc_path, **limits))
    elapsed = time.perf_counter() - started
    values = {variable: variable.varValue or 0.0 for variable in textbook.problem.variables()}
    for variable, value in values.items():
        variable.varValue = value
    # PuLP can report success with no solution at all.
    if textbook.problem.sol_status <= 0 or not textbook.problem.valid(1e-3):
        return Baseline(elapsed)
    return Baseline(elapsed, value_of(textbook.cost, values), value_of(textbook.shortfall, values))

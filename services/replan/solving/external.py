"""CBC and PuLP's other solvers, through PuLP's own wrappers."""

import re
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import pulp

from replan.contract.plan import Stop
from replan.solving.outcome import Outcome, Request, SolverError
from replan.solving.program import holds, value_of

CBC = "CBC"
_CBC_BOUND = re.compile(r"^Lower bound:\s+(\S+)", re.MULTILINE)


def run_external(name: str, request: Request) -> Outcome:
    """These solvers cannot be watched as they run, so a short exact run comes before the one that settles for a gap."""
    started = time.monotonic()
    if not request.start:
        request = replace(request, seconds=min(request.seconds, request.patience))
    if not (request.prove_for and request.gap and request.prove_for < request.seconds):
        return _run(name, replace(request, gap=0) if request.prove_for else request)
    exact = _run(name, replace(request, gap=0, seconds=request.prove_for))
    if exact.stop == "infeasible" or exact.is_within(request.gap):
        return replace(exact, stop="gap") if exact.stop == "time_limit" else exact
    left = max(request.seconds - (time.monotonic() - started), 0.1)
    rest = _run(name, replace(request, seconds=left, start=exact.values or request.start))
    if exact.objective is not None and (rest.objective is None or exact.objective < rest.objective):
        return exact
    return rest


def _run(name: str, request: Request) -> Outcome:
    problem = request.program.problem.copy()
    for constraint in (*request.program.constraints, *request.extra):
        if any(constraint.values()):
            problem.addConstraint(constraint)
        elif not holds(constraint, dict.fromkeys(constraint.keys(), 0.0)):
            return Outcome("infeasible")
    # Listing every variable keeps those that no row uses from reading None.
    problem.setObjective(pulp.LpAffineExpression({v: request.objective.get(v, 0) for v in request.program.variables}))

    with tempfile.TemporaryDirectory(prefix="replan-") as folder, _restricted(request):
        log = Path(folder, "solver.log")
        whole = bool(problem.isMIP())
        solver = _solver(name, request, log, whole)
        solver.tmpDir = folder
        started = time.monotonic()
        try:
            problem.solve(solver)
        except pulp.PulpSolverError as error:
            raise SolverError(f"{name} failed: {error}") from error
        timed_out = time.monotonic() - started >= request.seconds
        stated = _CBC_BOUND.search(log.read_text()) if name == CBC else None
    return _read(problem, request, whole, timed_out, float(stated[1]) if stated else None)


def _solver(name: str, request: Request, log: Path, whole: bool) -> Any:
    limits = {"msg": False, "timeLimit": max(request.seconds, 0.01)}
    if name == CBC:
        warm = whole and len(request.start) == len(request.program.variables)
        path = pulp.COIN_CMD().available() or pulp.PULP_CBC_CMD.pulp_cbc_path
        return pulp.COIN_CMD(path=path, logPath=str(log), gapRel=request.gap, warmStart=warm, mip=whole, **limits)
    try:
        return pulp.getSolver(name, gapRel=request.gap, **limits)
    except TypeError:
        return pulp.getSolver(name, **limits)


@contextmanager
def _restricted(request: Request) -> Iterator[None]:
    saved = [(variable, variable.lowBound, variable.upBound, variable.cat) for variable in request.program.variables]
    for variable in request.program.variables:
        variable.varValue = request.start.get(variable)
    for variable in (*request.relaxed, *request.fixed):
        variable.cat = pulp.LpContinuous
    for variable, value in request.fixed.items():
        variable.lowBound = variable.upBound = value
    try:
        yield
    finally:
        for variable, lower, upper, category in saved:
            variable.lowBound, variable.upBound, variable.cat = lower, upper, category


def _read(problem: Any, request: Request, whole: bool, timed_out: bool, stated_bound: float | None) -> Outcome:
    # A solver that runs out of time may call the problem infeasible, or its last iterate a solution.
    if problem.status == pulp.LpStatusInfeasible:
        return Outcome("time_limit" if timed_out else "infeasible")
    finished = problem.sol_status == pulp.LpSolutionOptimal and not timed_out
    bound = None if stated_bound is None else stated_bound + request.objective.constant
    if problem.sol_status not in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible):
        return Outcome("time_limit", bound=bound)
    values = {variable: float(variable.varValue or 0) for variable in request.program.variables}
    if not finished and not _is_solution(request, values):
        return Outcome("time_limit", bound=bound)
    objective = value_of(request.objective, values)
    if finished and bound is None:
        bound = objective - (request.gap * abs(objective - request.objective.constant) if whole else 0)
    duals = [] if whole else [constraint.pi or 0.0 for constraint in request.priced]
    outcome = Outcome("optimal", values, objective, None if bound is None else min(bound, objective), duals)
    stop: Stop = "time_limit" if not finished else "optimal" if outcome.is_within(0) else "gap"
    return replace(outcome, stop=stop)


def _is_solution(request: Request, values: dict[Any, float]) -> bool:
    free = {*request.relaxed, *request.fixed}
    if any(abs(values[v] - round(values[v])) > 1e-5 for v in request.program.whole_variables if v not in free):
        return False
    if any(value < variable.lowBound - 1e-5 for variable, value in values.items()):
        return False
    return all(holds(row, values, 1e-4) for row in (*request.program.constraints, *request.extra))

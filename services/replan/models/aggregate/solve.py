"""How the aggregate program is searched."""

from dataclasses import replace
from functools import partial

from replan.contract.plan import Plan
from replan.models.aggregate.data import AreaData, Inputs
from replan.models.aggregate.formulation import Formulation
from replan.models.aggregate.schedule import read_schedule
from replan.models.shared.model import Solution
from replan.models.shared.numbers import is_whole
from replan.models.shared.steering import start_from
from replan.solving.outcome import Outcome
from replan.solving.prices import shadow_prices
from replan.solving.priorities import solve_in_order
from replan.solving.program import Values, Variable, total, value_of
from replan.solving.search import Search, Task

# On programs this easy, HiGHS's sub-searches and restarts cost more than they find.
_LEAN = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_find_analytic_centre": False,
}
_LARGE = 3_000


def solve(inputs: Inputs, search: Search, previous: Plan | None) -> Solution:
    data = AreaData(inputs)
    data.refuse_contradictions()
    formulation = Formulation(data)
    steering = formulation.steering
    goals = [*steering.goals, formulation.shortfall]
    optimise = partial(
        solve_in_order,
        formulation.program,
        cost=total(formulation.costs.values()) + steering.change_cost,
        start=start_from(previous, formulation.decisions),
        strategy=partial(relax_and_repair, formulation),
    )
    if len(formulation.safety.amount) and any(flow.lost for flow in formulation.flows):
        # Safety stock yields to demand, so it may cause no lost sale beyond those that pay for themselves.
        values = optimise(goals, search=search.share(0.4)).values
        for lost in (total(flow.lost) for flow in formulation.flows if flow.lost):
            formulation.program.require(lost <= value_of(lost, values))
    result = optimise([*goals, formulation.safety], search=search, tie_break=steering.distance)

    held = [people for staffing in formulation.staffing if staffing.crew.whole for people in staffing.net_hires]
    held += [setup for flow in formulation.flows for setup in flow.setup]
    prices = shadow_prices(result, formulation.hour_limits, held)
    return Solution(read_schedule(formulation, result.values), result.proof, prices)


def relax_and_repair(formulation: Formulation, task: Task) -> Outcome:
    """Solve with fractions, which gives a bound; then re-plan only the products that came out in fractions."""
    flows = formulation.flows
    whole_units = formulation.data.spec.whole_units
    quantities = [[*flow.made, *flow.bought, *flow.lost] if whole_units else [] for flow in flows]
    is_large = len(task.program.variables) > _LARGE
    options = {} if any(flow.setup for flow in flows) else _LEAN
    if not is_large and not whole_units:
        return task.solve(options=options)

    relaxed = task.program.variables if is_large else [quantity for own in quantities for quantity in own]
    loose = task.solve(relaxed=relaxed, share=0.7, options=options)
    if loose.values is None:
        return loose
    values = loose.values
    if all(is_whole(values[variable]) for variable in task.program.whole_variables):
        return task.rated(values, loose.bound)

    settled = _settled([[*own, *flow.setup] for own, flow in zip(quantities, flows, strict=True)], values)
    enough = None if loose.bound is None else loose.bound / (1 - task.search.gap)
    repaired = (
        task.solve(fixed=settled, share=0.5, gap=task.search.gap / 2, target=enough, start={}) if is_large else None
    )
    best = task.best_of(replace(loose, values=None), *filter(None, [repaired]))
    if best.is_within(task.search.gap):
        return best
    whole = task.solve(start=best.values)
    return whole if whole.stop == "infeasible" and best.values is None else task.best_of(best, whole)


def _settled(groups: list[list[Variable]], values: Values) -> Values:
    """The variables of those groups that are whole throughout."""
    whole = (group for group in groups if all(is_whole(values[variable]) for variable in group))
    return {variable: round(values[variable]) for group in whole for variable in group}

"""Cut one area's inputs out of its plant's facts."""

from datetime import date, timedelta
from typing import Any

from replan.contract.area import AreaSpec, Plant
from replan.contract.errors import Problem, listed
from replan.contract.inputs import AreaInputs, Spec, Waiting
from replan.contract.periods import Horizon, Period
from replan.contract.plan import Plan
from replan.facts.demand import demand_by_period
from replan.facts.staff import Roster
from replan.facts.store import WHOLE_PLANT, FactKey, Facts, only_value


def keys_read_by(spec: AreaSpec) -> list[FactKey]:
    """The facts, beside the definition, that can change this area's inputs."""
    keys: list[FactKey] = [("release", spec.area), ("actuals", WHOLE_PLANT)]
    keys += [("forecast", product) for product in spec.product_ids()]
    keys += [("actuals", product) for product in _stocked(spec)]
    return keys + [("headcount", crew) for crew in spec.crew_ids()]


def current_start(spec: AreaSpec, facts: Facts) -> date:
    """The first day of the area's horizon, once actuals have moved it."""
    reported = [date.fromisoformat(report["as_of"]) for report in _actuals(spec, facts).values()]
    return Period.holding(max([spec.horizon.start, *reported]), spec.horizon.bucket).start


def area_inputs(plant: Plant, spec: Spec, facts: Facts) -> AreaInputs[Spec] | Waiting:
    """The area's inputs, or what it still waits for."""
    rolled = _rolled(spec, current_start(spec, facts))
    if isinstance(rolled, Waiting):
        return rolled
    reports = _actuals(spec, facts)
    warnings = _actuals_warnings(spec, rolled.horizon, reports)
    has_rolled, spec = rolled is not spec, rolled

    demand, forecast_end = demand_by_period(spec, facts)
    rosters = [Roster(spec, crew, facts.get(("headcount", crew), {})) for crew in spec.crew_ids()]
    missing = [reason for roster in rosters if (reason := roster.missing())]
    if forecast_end is None:
        missing.insert(0, f"no forecast for its products from {spec.horizon.start} to {spec.horizon.end}")
    if missing or forecast_end is None:
        return Waiting(tuple(missing))

    reports.pop(WHOLE_PLANT, None)
    for product, report in reports.items():
        if product in demand:
            demand[product][0] += report["backlog"]
        elif report["backlog"]:
            warnings.append(f"The backlog reported for {product} is not planned: it is not a product that is sold.")
    warnings += _forecast_warnings(spec, forecast_end) + [text for roster in rosters for text in roster.warnings()]
    return AreaInputs(
        plant=plant.plant,
        currency=plant.currency,
        spec=spec,
        demand={product: tuple(round(value, 6) for value in values) for product, values in demand.items()},
        staff={key: staff for roster in rosters for key, staff in roster.staff().items()},
        stock={product: float(report["stock"]) for product, report in reports.items()},
        released=_released(spec, facts),
        warnings=tuple(warnings),
        has_rolled=has_rolled,
    )


def _stocked(spec: AreaSpec) -> list[str]:
    return list(dict.fromkeys([*spec.product_ids(), *spec.planned_ids()]))


def _actuals(spec: AreaSpec, facts: Facts) -> dict[str, Any]:
    keys: list[FactKey] = [("actuals", name) for name in (WHOLE_PLANT, *_stocked(spec))]
    return {key[1]: only_value(facts[key]) for key in keys if key in facts}


def _rolled(spec: Spec, start: date) -> Spec | Waiting:
    """The definition with its horizon moved to `start`, and cut short where its master data ends."""
    if start == spec.horizon.start:
        return spec
    horizon = spec.horizon.model_copy(update={"start": start})
    if gaps := list(spec.uncovered(horizon)):
        location, period = min(gaps, key=lambda gap: gap[1])
        if period.start == start:
            return Waiting((str(Problem.at(location, f"no value for {period}, where actuals have moved the start")),))
        horizon = horizon.model_copy(update={"periods": horizon.index_of(period.start)})
    return spec.model_copy(update={"horizon": horizon})


def _actuals_warnings(spec: AreaSpec, horizon: Horizon, reports: dict[str, Any]) -> list[str]:
    warnings = []
    if horizon.periods < spec.horizon.periods:
        warnings.append(
            f"The horizon is cut to {horizon.periods} of {spec.horizon.periods} periods: "
            f"the definition's numbers by period end with {horizon.labels[-1]}."
        )
    # A count on the eve of the horizon is its opening stock.
    eve = (horizon.start - timedelta(days=1)).isoformat()
    if outdated := [name for name in _stocked(spec) if name in reports and reports[name]["as_of"] < eve]:
        warnings.append(
            f"Stock was last reported before {horizon.start}, and is taken as it was, for {listed(outdated)}."
        )
    if horizon.start > spec.horizon.start and (never := [name for name in spec.product_ids() if name not in reports]):
        warnings.append(f"No stock was reported, so the definition's opening stock is used, for {listed(never)}.")
    return warnings


def _forecast_warnings(spec: AreaSpec, forecast_end: date) -> list[str]:
    later = [period for period in spec.horizon.all if period.start > forecast_end]
    if not any(spec.has_regular_time(day) for period in later for day in period.days):
        return []
    return [
        f"The forecast ends on {forecast_end}, before the horizon does ({spec.horizon.end}). "
        "The rest is planned with no demand, which invites layoffs."
    ]


def _released(spec: AreaSpec, facts: Facts) -> Plan | None:
    fact = facts.get(("release", spec.area))
    plan = Plan.model_validate(only_value(fact)) if fact else None
    # A new definition, or time, can leave a release with nothing to say about this horizon.
    if plan is None or (plan.model, plan.horizon.bucket) != (spec.model, spec.horizon.bucket):
        return None
    return plan if plan.is_usable and set(plan.horizon.labels) & set(spec.horizon.labels) else None

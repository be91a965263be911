"""`replan release`."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from replan.cli.connecting import AreaFilter, Bootstrap, PlantFilter, kafka_settings, select
from replan.contract.errors import InputError, Problem, printable
from replan.contract.events import Actuals
from replan.contract.plan import Plan
from replan.facts.release import check_release
from replan.facts.store import fold_in_order
from replan.files.reading import Reading
from replan.files.released import read_released
from replan.kafka.definitions import published_definition
from replan.kafka.follower import PlanFollower
from replan.kafka.publisher import Publisher
from replan.kafka.settings import KafkaSettings


def command(
    file: Annotated[
        Path | None,
        typer.Argument(metavar="[FILE]", help="Plans saved as JSON. Without it, an area's current plan is released."),
    ] = None,
    plant: PlantFilter = None,
    area: AreaFilter = None,
    revision: Annotated[
        int | None, typer.Option(metavar="N", help="The revision that you reviewed. Any other is refused.")
    ] = None,
    bootstrap: Bootstrap = None,
) -> None:
    """Approve a plan. Later plans keep its frozen periods, and stay near the rest."""
    settings = kafka_settings(bootstrap)
    if not (file or area):
        raise InputError("name the plan to release: give --area (with --plant if several have it), or a plan file")
    plans = select(read_released(Reading(file), None, {}), plant, area, str(file)) if file else []
    with PlanFollower(settings) as follower:
        current = follower.catch_up()
    if not file:
        plans = select(current.values(), plant, area, settings.topic("plans"))
        if len(plans) > 1:
            raise InputError(f"area {area!r} is in plants {', '.join(plan.plant for plan in plans)}: give --plant")

    problems = [
        Problem(plan.key, str(problem))
        for plan in plans
        for problem in _problems(plan, revision, current.get((plan.plant, plan.area)), settings)
    ]
    if problems:
        raise InputError([*problems, Problem("", "nothing was released")])
    with Publisher(settings) as publisher:
        for plan in plans:
            (event,) = publisher.send(plan)
            typer.echo(printable(f"Released revision {plan.revision} of {plan.key}, {_summary(plan)}: event {event}"))


def _problems(plan: Plan, revision: int | None, current: Plan | None, settings: KafkaSettings) -> Iterable[Problem]:
    """What the planner would refuse the release for, told now and not only on the rejected topic."""
    if revision not in (None, plan.revision):
        return [Problem("", f"the plan is revision {plan.revision}, not {revision}; review it again")]
    definition = published_definition(settings, plan.plant)
    if definition is None and current is None:
        return [Problem("", f"unknown plant {plan.plant!r}: {settings.topic('plants')} holds no definition of it")]
    # The current plan shows how far actuals have moved the horizon.
    moved = [Actuals(plant=plan.plant, as_of=current.horizon.start, lines=())] if current else []
    try:
        check_release(plan, definition, fold_in_order(moved))
    except InputError as error:
        return error.problems
    return []


def _summary(plan: Plan) -> str:
    cost = "no cost given" if plan.objective is None else f"cost {plan.objective:,.2f} {plan.currency}"
    return cost + (f", SHORTFALL {plan.total_shortfall:,.2f}" if plan.shortfall else "")

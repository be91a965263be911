"""`replan plans`."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from replan.cli.connecting import AreaFilter, Bootstrap, PlantFilter, kafka_settings, matching, select
from replan.cli.showing import Format, FormatOption, Output, show
from replan.contract.errors import printable
from replan.kafka.follower import PlanFollower
from replan.reports.output import check_output, plans_json, write_plans


def command(
    plant: PlantFilter = None,
    area: AreaFilter = None,
    follow: Annotated[
        bool,
        typer.Option("--follow", "-f", help="Show new plans too, until Ctrl-C. JSON takes a line for each change."),
    ] = False,
    form: FormatOption = Format.TABLE,
    output: Output = None,
    bootstrap: Bootstrap = None,
) -> None:
    """Show the current plan of each area."""
    settings = kafka_settings(bootstrap)
    if output:
        check_output(output)
    with PlanFollower(settings) as follower:
        current = follower.catch_up().values()
        if follow:
            with suppress(KeyboardInterrupt):
                _follow(follower, plant, area, form, output)
            return
        plans = select(current, plant, area, settings.topic("plans"))
    if output:
        write_plans(output, plans)
    show(plans, form)


def _follow(follower: PlanFollower, plant: str | None, area: str | None, form: Format, output: Path | None) -> None:
    news = matching(follower.latest.values(), plant, area)
    if not news:
        typer.echo("No plan yet. Waiting.", err=True)
    troubled = False
    while True:
        if news:
            if output:
                write_plans(output, matching(follower.latest.values(), plant, area))
            if form is Format.JSON:
                print(plans_json(news).replace("\n", ""), flush=True)
            else:
                show(news, form)
        news = matching(follower.poll(), plant, area)
        if troubled != (troubled := follower.problem is not None):
            typer.echo(printable(f"warning: {follower.problem}") if troubled else "Kafka is back.", err=True)

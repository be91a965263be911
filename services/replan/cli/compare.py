"""`replan compare`."""

import json
from typing import Annotated

import typer
from rich.console import Console

from replan.cli.file_options import reads_files
from replan.cli.showing import Format
from replan.cli.solving import Area, Gap, Solver, Solving, TimeLimit
from replan.contract.errors import InputError, ReplanError
from replan.contract.parsing import repeated
from replan.contract.plan import Plan
from replan.files.sources import Sources
from replan.planning.areas import ready_areas
from replan.planning.scenarios import FORMS, Scenario
from replan.reports.comparison import print_comparison

BASE = "base"
_SCENARIO_HELP = f"'NAME: CHANGE, CHANGE', once for each scenario. A change is one of: {FORMS}."


@reads_files(complete=True)
def command(
    sources: Sources,
    scenario: Annotated[list[str], typer.Option("--scenario", "-s", help=_SCENARIO_HELP)],
    area: Area = None,
    form: Annotated[
        Format, typer.Option("--format", help='JSON is {"scenarios": [{"name", "plans"}]}.')
    ] = Format.TABLE,
    time_limit: TimeLimit = None,
    gap: Gap = None,
    solver: Solver = None,
) -> None:
    """Solve a base and what-if scenarios side by side. Nothing is published."""
    solving = Solving.from_options(time_limit, gap, solver)
    scenarios = [Scenario.parse(text) for text in scenario]
    if twice := [problem.cause for problem in repeated([BASE, *(each.name for each in scenarios)], "scenario")]:
        raise InputError(twice[0])
    areas, waiting = ready_areas(sources.definition, sources.facts, area)
    if waiting:
        raise InputError(waiting)
    changed = {each.name: each.applied_to(areas) for each in scenarios}

    plans: dict[str, list[Plan]] = {BASE: [solving.plan(inputs, f"{inputs.spec.area}, {BASE}") for inputs in areas]}
    for name, varied in changed.items():
        plans[name] = [
            base if inputs.digest == base.input_digest else solving.plan(inputs, f"{base.area}, {name}", base)
            for inputs, base in zip(varied, plans[BASE], strict=True)
        ]

    if form is Format.JSON:
        listed = [
            {"name": name, "plans": [plan.model_dump(mode="json") for plan in own]} for name, own in plans.items()
        ]
        print(json.dumps({"scenarios": listed}))
    else:
        for index in range(len(areas)):
            print_comparison(Console(), {name: own[index] for name, own in plans.items()})
    if failed := [name for name, own in plans.items() if any(plan.status == "failed" for plan in own)]:
        raise ReplanError(f"the solve failed for: {', '.join(failed)}")

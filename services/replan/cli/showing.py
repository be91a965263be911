"""How commands show and save plans."""

from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console

from replan.contract.plan import Plan
from replan.reports.output import plans_json
from replan.reports.terminal import print_plan


class Format(StrEnum):
    TABLE = "table"
    JSON = "json"


FormatOption = Annotated[Format, typer.Option("--format", help='JSON is {"plans": [...]}, alone on standard output.')]
Output = Annotated[Path | None, typer.Option("--output", "-o", help="Also write a .xlsx, .html or .json file.")]


def show(plans: Sequence[Plan], form: Format) -> None:
    if form is Format.JSON:
        print(plans_json(plans), flush=True)
        return
    console = Console()
    for plan in plans:
        print_plan(console, plan)

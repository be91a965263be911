"""`replan capacity`."""

from typing import Annotated

import typer

from replan.contract import limits
from replan.contract.errors import InputError, Problem
from replan.models.aggregate.capacity import LineCapacity


def command(
    minutes: Annotated[float, typer.Option(help="Working minutes in a day.")],
    units: Annotated[float, typer.Option(help="Units made in that day.")],
    people: Annotated[float, typer.Option(help="People on the line.")],
    days: Annotated[float, typer.Option(help="Working days for the installed capacity.")] = 5,
) -> None:
    """Work out a line's takt time, productivity and installed capacity."""
    given = {"--minutes": minutes, "--units": units, "--people": people, "--days": days}
    if wrong := [name for name, value in given.items() if not limits.MIN_POSITIVE <= value <= limits.MAX_AMOUNT]:
        raise InputError(Problem(name, f"expected a positive number, got {given[name]:g}") for name in wrong)
    line = LineCapacity(minutes, units, people)
    print(f"Takt time              {line.takt_minutes:,.2f} minutes a unit")
    print(f"Output                 {line.units_per_hour:,.3f} units an hour")
    print(f"Output per worker      {line.units_per_person_hour:,.4f} units an hour")
    print(f"Work in one unit       {line.person_hours_per_unit:,.2f} person-hours")
    print(f"Installed capacity     {line.installed(days):,.10g} units in {days:g} days")

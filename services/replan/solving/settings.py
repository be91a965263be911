"""Which solver to use."""

import os
from functools import cache

import pulp
from pydantic import Field
from pydantic_settings import BaseSettings, SettingsConfigDict

from replan.contract.errors import InputError
from replan.solving.external import CBC

HIGHS = "HiGHS"


class SolverSettings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="REPLAN_", env_ignore_empty=True)

    solver: str = Field(default=HIGHS, description="HiGHS, CBC, or the PuLP name of another installed solver")


def chosen_solver(name: str | None = None) -> str:
    """The proper name of the solver given, or else of the one in `REPLAN_SOLVER`."""
    return _installed(name or _configured(os.environ.get("REPLAN_SOLVER")))


@cache
def _configured(_variable: str | None) -> str:
    # Reading settings takes as long as a small solve, so it is done again only when the variable changes.
    return SolverSettings().solver


@cache
def _installed(name: str) -> str:
    built_in = {"highs": HIGHS, "cbc": CBC, "pulp_cbc_cmd": CBC, "coin_cmd": CBC}
    if name.lower() in built_in:
        return built_in[name.lower()]
    others = {other.lower(): str(other) for other in pulp.listSolvers(onlyAvailable=True)}
    if name.lower() not in others:
        choices = ", ".join([HIGHS, CBC, *(others[other] for other in others if other not in built_in)])
        raise InputError(f"the solver {name!r} is not installed (REPLAN_SOLVER, --solver); choose from {choices}")
    return others[name.lower()]

"""The models by name. A new one is a folder that exports `MODEL`, and a line here."""

from functools import cache
from importlib import import_module
from typing import Any

from replan.models.shared.model import PlanningModel

MODEL_NAMES = ("aggregate", "staffing", "master_schedule", "sequencing", "crew_schedule")


@cache
def model_named(name: str) -> PlanningModel[Any]:
    model: PlanningModel[Any] = import_module(f"replan.models.{name}").MODEL
    return model

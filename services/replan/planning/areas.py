"""Which of a plant's areas can be planned."""

from typing import Any

from replan.contract.area import Plant
from replan.contract.errors import InputError, Problem
from replan.contract.inputs import AreaInputs, Waiting
from replan.contract.parsing import unknown
from replan.facts.inputs import area_inputs
from replan.facts.store import Facts


def ready_areas(plant: Plant, facts: Facts, only: str | None = None) -> tuple[list[AreaInputs[Any]], list[Problem]]:
    """The inputs of the areas that have them all, and what each other area lacks."""
    names = [spec.area for spec in plant.areas]
    if not names:
        raise InputError(f"plant {plant.plant} has no areas to plan")
    if only is not None and only not in names:
        raise InputError(unknown("area", only, names))
    ready, waiting = [], []
    for spec in plant.areas:
        if only in (None, spec.area):
            inputs = area_inputs(plant, spec, facts)
            if isinstance(inputs, Waiting):
                waiting.append(Problem(f"area {spec.area}", f"cannot be planned: {inputs}"))
            else:
                ready.append(inputs)
    return ready, waiting

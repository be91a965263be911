"""Read a plant definition, giving each area the type of its model."""

from typing import Annotated, Any

from pydantic import Field

from replan.contract import limits
from replan.contract.area import AreaSpec, Plant
from replan.contract.errors import InputError, Location, Problem
from replan.contract.fields import Definition, Identifier, PlantName
from replan.contract.parsing import parse, repeated, unknown
from replan.models.registry import MODEL_NAMES, model_named


class _Outline(Definition):
    plant: PlantName
    currency: Identifier
    areas: Annotated[list[Any], Field(max_length=limits.MAX_AREAS)]


def parse_plant(data: object) -> Plant:
    """The definition in `data`, or an `InputError` that lists every fault. Numbers may come as text."""
    problems: list[Problem] = []
    try:
        outline = parse(_Outline, data)
    except InputError as error:
        problems += error.problems
    listed = data.get("areas") if isinstance(data, dict) else None
    areas = []
    for index, area in enumerate(listed[: limits.MAX_AREAS] if isinstance(listed, list) else ()):
        try:
            areas.append(_parse_area(area, ("areas", index)))
        except InputError as error:
            problems += error.problems
    if problems := problems or list(repeated([area.area for area in areas], "area", "areas")):
        raise InputError(problems)
    return Plant.model_construct(plant=outline.plant, currency=outline.currency, areas=tuple(areas))


def _parse_area(data: object, location: Location) -> AreaSpec:
    if not isinstance(data, dict):
        raise InputError([Problem.at(location, "expected a map of fields")])
    name = data.get("model")
    if not isinstance(name, str) or name not in MODEL_NAMES:
        cause = (
            unknown("model", name, MODEL_NAMES) if isinstance(name, str) else f"name one of {', '.join(MODEL_NAMES)}"
        )
        raise InputError([Problem.at((*location, "model"), cause)])
    area: AreaSpec = parse(model_named(name).spec, data, location)
    return area

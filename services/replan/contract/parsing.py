"""Validation that names the place and the cause."""

from collections.abc import Iterable, Iterator, Sequence
from difflib import get_close_matches
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from replan.contract.errors import InputError, Location, Problem

Record = TypeVar("Record", bound=BaseModel)


def parse(kind: type[Record], data: object, within: Location = ()) -> Record:
    """Validate `data`, or raise an `InputError` that lists every fault."""
    try:
        return kind.model_validate(data)
    except ValidationError as error:
        found = (problem for detail in error.errors(include_url=False) for problem in _problems(kind, detail))
        raise InputError(Problem.at(within + problem.location, problem.cause) for problem in found) from None


def unknown(what: str, name: str, known: Iterable[str]) -> str:
    """Say that a name is unknown, and which known one is nearest."""
    nearest = get_close_matches(name[:80], list(known), n=1, cutoff=0)
    return f"unknown {what} {name[:80]!r}" + (f"; the nearest is {nearest[0]!r}" if nearest else "")


def repeated(names: Sequence[str], what: str, *location: str | int) -> Iterator[Problem]:
    """A problem for each name that the list at `location` gives again."""
    seen = set()
    for index, name in enumerate(names):
        if name in seen:
            yield Problem.at((*location, index), f"{what} {name!r} is listed twice")
        seen.add(name)


def _problems(kind: type[BaseModel], detail: ErrorDetails) -> Iterator[Problem]:
    location = tuple(step for step in detail["loc"] if step != "[key]")
    raised = detail.get("ctx", {}).get("error")
    if isinstance(raised, InputError):
        yield from (Problem.at(location + inner.location, inner.cause) for inner in raised.problems)
    elif raised is not None:
        yield Problem.at(location, str(raised))
    elif detail["type"] == "extra_forbidden":
        yield Problem.at(location, unknown("field", str(location[-1]), _fields_at(kind, location[:-1])))
    elif detail["type"] == "too_short" and len(detail["input"]) > detail["ctx"]["actual_length"]:
        return  # short only of the items whose own faults are reported
    elif detail["type"] == "missing":
        yield Problem.at(location, "this field is required")
    elif detail["type"] in ("model_type", "dict_type"):
        yield Problem.at(location, f"expected a map of fields{_shown(detail['input'])}")
    else:
        yield Problem.at(location, detail["msg"][0].lower() + detail["msg"][1:] + _shown(detail["input"]))


def _shown(value: object) -> str:
    if isinstance(value, str):
        return f", got {value[:60]!r}"
    short = isinstance(value, float) or (isinstance(value, int) and value.bit_length() < 128)
    return f", got {value}" if short else ""


def _fields_at(kind: type[BaseModel], location: Location) -> list[str]:
    fields = {field.alias or name: field.annotation for name, field in kind.model_fields.items()}
    for position, step in enumerate(location):
        if isinstance(step, str) and (inner := _record_in(fields.get(step))):
            return _fields_at(inner, location[position + 1 :])
    return list(fields)


def _record_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_record_in, get_args(annotation))), None)

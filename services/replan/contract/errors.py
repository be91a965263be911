"""Failures that are told to the user in words."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

Location = tuple[str | int, ...]

_PROBLEMS_SHOWN = 200
_NAMES_SHOWN = 8


class ReplanError(Exception):
    """An expected failure, whose message is meant for the user."""


@dataclass(frozen=True)
class Problem:
    """One fault in the input. `location` is the path into a document, where the place is a field."""

    place: str
    cause: str
    location: Location = ()

    @classmethod
    def at(cls, location: Sequence[str | int], cause: str) -> "Problem":
        place = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in location)
        return cls(place.removeprefix("."), cause, tuple(location))

    def __str__(self) -> str:
        return printable(f"{self.place}: {self.cause}" if self.place else self.cause)


class InputError(ReplanError, ValueError):
    """Bad input, with every problem found."""

    def __init__(self, problems: str | Iterable[Problem]) -> None:
        self.problems = (Problem("", problems),) if isinstance(problems, str) else tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        lines = [str(problem) for problem in self.problems[:_PROBLEMS_SHOWN]]
        if len(self.problems) > _PROBLEMS_SHOWN:
            lines.append(f"and {len(self.problems) - _PROBLEMS_SHOWN} more")
        return "\n".join(lines)


def listed(names: Iterable[str]) -> str:
    """The first few different names, for a message."""
    distinct = list(dict.fromkeys(names))
    more = len(distinct) - _NAMES_SHOWN
    return ", ".join(distinct[:_NAMES_SHOWN]) + (f" and {more} more" if more > 0 else "")


def printable(text: str) -> str:
    """Spell out control characters, so that users' text cannot steer a terminal."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)

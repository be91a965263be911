"""Event-driven production planning. The names here are the whole public Python API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from replan.api import solve
    from replan.contract.errors import InputError
    from replan.contract.plan import Plan

    __version__: str

__all__ = ["InputError", "Plan", "__version__", "solve"]

_HOMES = {"solve": "replan.api", "InputError": "replan.contract.errors", "Plan": "replan.contract.plan"}


def __getattr__(name: str) -> Any:
    # On demand, so that a process which needs one part of the package does not load the solver and the file readers.
    if name == "__version__":
        return import_module("importlib.metadata").version("replan")
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'replan' has no attribute {name!r}")

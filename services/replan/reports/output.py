"""Plans as files."""

from collections.abc import Sequence
from pathlib import Path

from replan.contract.errors import InputError
from replan.contract.plan import Plan


def plans_json(plans: Sequence[Plan]) -> str:
    return '{"plans": [\n' + ",\n".join(plan.model_dump_json() for plan in plans) + "\n]}"


def check_output(path: Path) -> None:
    """Refuse a path that cannot be written, before any time goes into solving."""
    if path.suffix.lower() != ".json":
        raise InputError(f"--output {path}: the name must end in .json")
    if not path.parent.is_dir():
        raise InputError(f"--output {path}: there is no folder {path.parent}")


def write_plans(path: Path, plans: Sequence[Plan]) -> None:
    check_output(path)
    path.write_text(plans_json(plans) + "\n", encoding="utf-8")

"""Plans as files."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path

from replan.contract.errors import InputError, ReplanError
from replan.contract.plan import Plan


def plans_json(plans: Sequence[Plan]) -> str:
    return '{"plans": [\n' + ",\n".join(plan.model_dump_json() for plan in plans) + "\n]}"


def check_output(path: Path) -> None:
    """Refuse a path that cannot be written, before any time goes into solving."""
    if path.suffix.lower() not in _WRITERS:
        raise InputError(f"--output {path}: the name must end in .xlsx, .html or .json")
    if not path.parent.is_dir():
        raise InputError(f"--output {path}: there is no folder {path.parent}")
    if path.is_dir():
        raise InputError(f"--output {path}: that is a folder")
    if not os.access(path.parent, os.W_OK) or (path.exists() and not os.access(path, os.W_OK)):
        raise InputError(f"--output {path}: no permission to write there")


def write_plans(path: Path, plans: Sequence[Plan]) -> None:
    """A reader sees the old file or the new, never half of one."""
    check_output(path)
    content = _WRITERS[path.suffix.lower()](plans)
    target = path.resolve()
    draft = target.with_name(f".replan-{os.getpid()}.part")
    try:
        draft.touch(target.stat().st_mode & 0o777 if target.exists() else 0o666)
        draft.write_bytes(content)
        draft.replace(target)
    except OSError as error:
        raise ReplanError(f"--output {path}: cannot write it: {error.strerror}") from None
    finally:
        draft.unlink(missing_ok=True)


# XlsxWriter and Jinja are loaded only by the commands that need them.
def _workbook(plans: Sequence[Plan]) -> bytes:
    from replan.reports.workbook import workbook_of

    return workbook_of(plans)


def _report(plans: Sequence[Plan]) -> bytes:
    from replan.reports.page.render import report_of

    return report_of(plans).encode()


_WRITERS: dict[str, Callable[[Sequence[Plan]], bytes]] = {
    ".xlsx": _workbook,
    ".html": _report,
    ".json": lambda plans: f"{plans_json(plans)}\n".encode(),
}

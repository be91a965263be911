"""`replan init`."""

import os
import shlex
from importlib import resources
from pathlib import Path
from typing import Annotated

import typer

from replan.contract.errors import InputError, ReplanError, printable
from replan.contract.parsing import unknown
from replan.models.registry import MODEL_NAMES

_FILES = ("plant.yaml", "forecast.csv", "headcount.csv")


def command(
    model: Annotated[str, typer.Argument(metavar="MODEL", help=f"One of {', '.join(MODEL_NAMES)}.")],
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Where to write. No file is ever overwritten.")],
) -> None:
    """Write a commented plant and its spreadsheets, which solve as they are."""
    name = model.lower().replace("-", "_")
    if name not in MODEL_NAMES:
        raise InputError(f"{unknown('model', model, MODEL_NAMES)}. The models are {', '.join(MODEL_NAMES)}")
    example = {file: resources.files("replan").joinpath("examples", name, file).read_bytes() for file in _FILES}
    try:
        _refuse_if_taken(folder)
        folder.mkdir(parents=True, exist_ok=True)
        for file, content in example.items():
            with (folder / file).open("xb") as copy:
                copy.write(content)
    except OSError as error:
        raise ReplanError(printable(f"cannot write {error.filename or folder}: {error.strerror}")) from None
    typer.echo(printable(f"Wrote {', '.join(_FILES)} in {folder}. Edit them, and try:"))
    for step in ("validate", "solve"):
        typer.echo(printable(f"  replan {step} {shlex.quote(str(folder))}"))


def _refuse_if_taken(folder: Path) -> None:
    if not os.path.lexists(folder):
        return
    if not folder.is_dir():
        raise InputError(f"{folder} is a file; name a folder")
    # A forecast.xlsx counts too: beside a new forecast.csv, the folder would no longer be read.
    stems = {Path(file).stem for file in _FILES}
    if taken := sorted(path.name for path in folder.iterdir() if path.stem.lower() in stems):
        raise InputError(f"{folder} already holds {', '.join(taken)}; nothing was written")

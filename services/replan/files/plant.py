"""Read a plant definition."""

from pathlib import Path

from replan.contract.area import Plant
from replan.contract.errors import InputError
from replan.files.documents import read_document
from replan.files.reading import Reading
from replan.models.plant import parse_plant


def read_plant(path: Path, reading: Reading | None = None) -> Plant:
    """Read YAML or JSON. Errors name the file, the line and the field."""
    document = read_document(path, reading)
    try:
        return parse_plant(document.data)
    except InputError as error:
        raise document.located(error) from None

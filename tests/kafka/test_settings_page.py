"""docs/settings.md against the settings that the code reads."""

import re
from importlib import import_module
from pathlib import Path

from pydantic_settings import BaseSettings

import replan

PACKAGE = Path(replan.__file__).parent
PAGE = Path(__file__).parents[2] / "docs" / "settings.md"


def settings_in_the_code():
    """Each variable's default. The SAP connector's are on its own page."""
    found = {}
    for path in PACKAGE.rglob("*.py"):
        parts = path.relative_to(PACKAGE).with_suffix("").parts
        if parts[0] != "sap" and re.search(
            r"^class \w+\(\w*Settings\)", path.read_text(encoding="utf-8"), re.MULTILINE
        ):
            for kind in vars(import_module(".".join(["replan", *parts]))).values():
                if isinstance(kind, type) and issubclass(kind, BaseSettings):
                    for name, field in kind.model_fields.items():
                        variable = field.validation_alias or kind.model_config["env_prefix"] + name
                        found.setdefault(variable.upper(), set()).add(field.default)
    return found


def test_the_page_lists_every_setting_with_its_default_and_no_other():
    rows = re.findall(r"^\| `(REPLAN_\w+)` \|([^|]*)\|", PAGE.read_text(encoding="utf-8"), re.MULTILINE)
    actual = settings_in_the_code()
    assert {name for name, _ in rows} == set(actual)
    for name, defaults in actual.items():
        stated = {default.strip().lower() for variable, default in rows if variable == name}
        assert {f"`{default}`".lower() for default in defaults if default is not None} <= stated, name

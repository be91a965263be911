"""Reading settings from the environment, with errors that name the variable and never show its value."""

from pathlib import Path
from typing import Any, TypeVar

from pydantic import SecretStr, ValidationError
from pydantic_settings import BaseSettings, SettingsError

from replan.contract.errors import InputError

S = TypeVar("S", bound=BaseSettings)


def load_settings(kind: type[S], **overrides: Any) -> S:
    """The settings in the environment, under those overrides that are not None."""
    try:
        return kind(**{name: value for name, value in overrides.items() if value is not None})
    except ValidationError as error:
        prefix = kind.model_config.get("env_prefix", "")
        problems = []
        for problem in error.errors(include_input=False):
            cause = problem["msg"].removeprefix("Value error, ")
            problems.append(f"{prefix}{str(problem['loc'][0]).upper()}: {cause}" if problem["loc"] else cause)
        raise InputError("\n".join(problems)) from None
    except SettingsError as error:
        raise InputError(str(error)) from None


def read_secret(variable: str, value: SecretStr | None, file: Path | None) -> SecretStr | None:
    """A secret given either in `variable` or in the file that `variable`_FILE names."""
    if file is None:
        return value
    if value is not None:
        raise ValueError(f"set {variable} or {variable}_FILE, not both")
    try:
        return SecretStr(file.read_text(encoding="utf-8").rstrip("\r\n"))
    except OSError as error:
        # The path is left out: a secret put in the wrong variable would be shown.
        raise ValueError(f"{variable}_FILE: cannot read the file: {error.strerror}") from None
    except UnicodeDecodeError:
        raise ValueError(f"{variable}_FILE: the file is not UTF-8 text") from None

"""Reading settings from the environment, with errors that name the variable and never show its value."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from pydantic import Field, SecretStr, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict, SettingsError

from replan.contract.errors import InputError, ReplanError

S = TypeVar("S", bound=BaseSettings)


class HttpSettings(BaseSettings):
    """Where a service listens."""

    model_config = SettingsConfigDict(env_prefix="REPLAN_", env_ignore_empty=True)

    http_host: str = Field("127.0.0.1", description="Address on which the service's routes are served")
    http_port: int = Field(8080, ge=0, le=65535, description="Their port")

    @contextmanager
    def binding(self) -> Iterator[tuple[str, int]]:
        """The address, for a block whose failure to bind it should name the settings."""
        try:
            yield self.http_host, self.http_port
        except OSError as error:
            raise ReplanError(
                f"Cannot listen on {self.http_host}:{self.http_port}: {error.strerror}. "
                "Check REPLAN_HTTP_HOST and REPLAN_HTTP_PORT."
            ) from None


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

"""Structured logs on standard error, ours and our libraries' alike."""

import logging
import sys
from typing import Literal

import structlog
from pydantic import field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from replan.settings import load_settings

# Below warnings these drown our lines, and they print whole requests, passwords and tokens included.
TALKATIVE_LIBRARIES = ("aiohttp.access", "aiokafka", "asyncio", "faust", "httpcore", "httpx", "mode", "pulp")


class LogSettings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="REPLAN_LOG_", env_ignore_empty=True)

    level: Literal["debug", "info", "warning", "error"] = "info"
    format: Literal["json", "text"] = "json"

    @field_validator("level", "format", mode="before")
    @classmethod
    def _in_any_case(cls, value: str) -> str:
        return value.lower()


def configure_command_logging() -> None:
    """For a person at a terminal: only warnings, as text, unless the environment says otherwise."""
    chosen = load_settings(LogSettings).model_dump(exclude_unset=True)
    configure_logging(LogSettings(level=chosen.get("level", "warning"), format=chosen.get("format", "text")))


def configure_logging(settings: LogSettings | None = None) -> None:
    """Send every log record to standard error, one JSON object a line unless text is asked for."""
    settings = settings or load_settings(LogSettings)
    level = logging.getLevelNamesMapping()[settings.level.upper()]
    annotate: list[structlog.typing.Processor] = [
        structlog.contextvars.merge_contextvars,
        structlog.stdlib.add_log_level,
        structlog.stdlib.add_logger_name,
        structlog.processors.TimeStamper(fmt="iso", utc=True, key="time"),
        # A plain traceback: the richer ones show local variables, and so secrets.
        structlog.processors.format_exc_info,
    ]
    render: structlog.typing.Processor = (
        structlog.processors.JSONRenderer(default=str)
        if settings.format == "json"
        else structlog.dev.ConsoleRenderer(
            colors=sys.stderr.isatty(),
            timestamp_key="time",
            repr_native_str=True,
            exception_formatter=structlog.dev.plain_traceback,
        )
    )
    structlog.configure(
        processors=[*annotate, structlog.stdlib.ProcessorFormatter.wrap_for_formatter],
        logger_factory=structlog.stdlib.LoggerFactory(),
        wrapper_class=structlog.make_filtering_bound_logger(level),
    )
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(
        structlog.stdlib.ProcessorFormatter(
            foreign_pre_chain=annotate,
            processors=[structlog.stdlib.ProcessorFormatter.remove_processors_meta, render],
        )
    )
    logging.basicConfig(handlers=[handler], level=level, force=True)
    logging.captureWarnings(True)
    for library in TALKATIVE_LIBRARIES:
        logging.getLogger(library).setLevel(max(level, logging.WARNING))

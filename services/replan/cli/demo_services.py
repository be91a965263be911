"""The demo's broker, planner and viewer, as processes that end when the demo does."""

import contextlib
import os
import sys
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from subprocess import Popen
from typing import IO

from replan.contract.errors import ReplanError
from replan.kafka.embedded import embedded_broker
from replan.kafka.settings import KafkaSettings
from replan.kafka.tether import free_port, tethered
from replan.kafka.topics import ensure_topics

_LOG_TAIL_BYTES = 3_000


@dataclass(frozen=True)
class Service:
    name: str
    port: int
    process: Popen[bytes]
    log: IO[bytes]

    @property
    def url(self) -> str:
        return f"http://127.0.0.1:{self.port}"

    def check(self) -> None:
        if self.process.poll() is not None:
            raise ReplanError(
                f"The {self.name} has stopped, with status {self.process.returncode}.\n{self.last_words()}"
            )

    def last_words(self) -> str:
        self.log.seek(max(self.log.seek(0, os.SEEK_END) - _LOG_TAIL_BYTES, 0))
        return self.log.read().decode(errors="replace")


@dataclass(frozen=True)
class Services:
    kafka: KafkaSettings
    planner: Service
    viewer: Service

    def check(self) -> None:
        self.planner.check()
        self.viewer.check()


@contextlib.contextmanager
def demo_services() -> Iterator[Services]:
    """None of the user's settings but the solver reach them: the demo must never write to a real cluster."""
    with embedded_broker() as address:
        kafka = KafkaSettings.model_construct(bootstrap=address, partitions=1, timeout=60)
        ensure_topics(kafka)
        environment = {name: value for name, value in os.environ.items() if not _is_foreign_setting(name)} | {
            "REPLAN_KAFKA_BOOTSTRAP": address,
            "REPLAN_KAFKA_PARTITIONS": "1",
            "REPLAN_LOG_FORMAT": "text",
        }
        with _service("planner", environment) as planner, _service("viewer", environment) as viewer:
            yield Services(kafka, planner, viewer)


def _is_foreign_setting(name: str) -> bool:
    return name.upper().startswith("REPLAN_") and name.upper() != "REPLAN_SOLVER"


@contextlib.contextmanager
def _service(name: str, environment: Mapping[str, str]) -> Iterator[Service]:
    port = free_port()
    # -P, or a folder named replan where the demo is run would be imported in place of the package.
    command = [sys.executable, "-P", "-m", "replan", name]
    with (
        tempfile.TemporaryFile("a+b") as log,
        tethered(command, log, {**environment, "REPLAN_HTTP_PORT": str(port)}) as process,
    ):
        yield Service(name, port, process, log)

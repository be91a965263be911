"""The latest plans, read from Kafka by one thread and handed to the others as snapshots."""

import threading
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import structlog

from replan.contract.digest import digest_of
from replan.contract.plan import Plan
from replan.kafka.follower import AreaKey, PlanFollower
from replan.kafka.settings import KafkaSettings

log = structlog.get_logger(__name__)

_POLL_SECONDS = 0.2


@dataclass(frozen=True)
class Snapshot:
    """`complete` once the topic has been read to its end: before that, a plan in hand may be an old one."""

    plans: Mapping[AreaKey, Plan] = field(default_factory=dict)
    complete: bool = False
    connected: bool = True
    unreadable: int = 0

    @property
    def trouble(self) -> str:
        """Why what is shown may not be the latest."""
        if not self.connected:
            return "The viewer cannot read from Kafka." + (" These plans may be out of date." if self.plans else "")
        return "" if self.complete else "The viewer is still reading the plans from Kafka."

    def version_of(self, area: AreaKey | None) -> str:
        """Changes when the area's page does, or with None the overview. Every replica gives the same."""
        if area is None:
            return self._overview_version
        return self._version([self.plans[area]] if area in self.plans else [], str(area))

    @cached_property
    def _overview_version(self) -> str:
        return self._version(self.plans.values(), "overview")

    def _version(self, plans: Iterable[Plan], page: str) -> str:
        marks = sorted((p.key, p.revision, p.input_digest, p.solve.finished_at.isoformat()) for p in plans)
        return digest_of([page, self.complete, bool(self.unreadable), marks])


class Feed(threading.Thread):
    def __init__(self, kafka: KafkaSettings) -> None:
        super().__init__(name="plans", daemon=True)
        self.snapshot = Snapshot()
        self._follower = PlanFollower(kafka)
        self._stopping = threading.Event()

    def run(self) -> None:
        with self._follower:
            while not self._stopping.is_set():
                self._poll()

    def stop(self) -> None:
        self._stopping.set()
        self.join()

    def _poll(self) -> None:
        follower, before = self._follower, self.snapshot
        news = follower.poll(_POLL_SECONDS)
        complete, connected = before.complete or follower.caught_up, follower.problem is None
        if connected != before.connected:
            if connected:
                log.info("reading plans again")
            else:
                log.warning("cannot read plans", reason=str(follower.problem))
        plans = follower.latest if complete else {}
        state = (complete, connected, follower.unreadable)
        if news or len(plans) != len(before.plans) or state != (before.complete, before.connected, before.unreadable):
            self.snapshot = Snapshot(dict(plans), *state)

"""Warm solver processes, shared so that long solves never hold up short ones.

A solve queues for a lane by its `Turn.effort` last time: short, long, or untried. One that outlasts `short_seconds`
moves to the long lane. If that is full it is stopped instead, and has to queue there.
"""

import asyncio
import contextlib
import time
from collections.abc import AsyncIterator, Callable
from typing import Generic, Self, TypeVar

from replan.solving.pool_process import SolverProcess

Result = TypeVar("Result")

SHORT_SECONDS = 2.0
_SHORT_PLACES = 2
_UNTRIED_PLACES = 2
# A process rarely returns memory to the system, so one that has grown is replaced.
_BLOATED_BYTES = 400 * 2**20
_IDLE_KEPT = 3


class NotShort(Exception):
    """The solve proved long and was stopped. Ask for another turn, as a long one."""


class SolverPool(Generic[Result]):
    """Runs `function`, which must be importable by name, in child processes."""

    def __init__(
        self,
        function: Callable[..., Result],
        *,
        long_solves: int,
        memory_limit: int,
        short_seconds: float = SHORT_SECONDS,
    ) -> None:
        self.memory_limit = memory_limit
        self.short_seconds = short_seconds
        self.long_lane = asyncio.Semaphore(long_solves)
        self.queued = 0
        self._short_lane = asyncio.Semaphore(_SHORT_PLACES)
        self._untried_lane = asyncio.Semaphore(_UNTRIED_PLACES)
        self._function = function
        self._idle: list[SolverProcess] = []
        self._busy: set[SolverProcess] = set()
        self._wanted = 0
        self._one_is_ready = asyncio.Event()
        self._ending: set[asyncio.Task[None]] = set()

    @property
    def busy(self) -> int:
        return len(self._busy)

    @property
    def idle(self) -> int:
        return sum(process.is_alive for process in self._idle)

    async def __aenter__(self) -> Self:
        self._restock()
        return self

    async def __aexit__(self, *_: object) -> None:
        for process in (*self._idle, *self._busy):
            self._retire(process)
        self._idle.clear()
        await asyncio.gather(*self._ending)

    @contextlib.asynccontextmanager
    async def turn(self, last_effort: float | None) -> AsyncIterator["Turn[Result]"]:
        """Wait for a place and a warm process. Choose the arguments only then, so that they are the newest."""
        if last_effort is None:
            lane = self._untried_lane
        else:
            lane = self.long_lane if last_effort >= self.short_seconds else self._short_lane
        self.queued += 1
        try:
            await lane.acquire()
            try:
                turn = Turn(self, lane, await self._take())
            except BaseException:
                lane.release()
                raise
        finally:
            self.queued -= 1
        try:
            yield turn
        finally:
            self._put_back(turn.process)
            turn.lane.release()

    async def _take(self) -> SolverProcess:
        """Whichever process is ready first: a new one, or one that comes back."""
        self._wanted += 1
        try:
            while True:
                self._restock()
                if process := next((idle for idle in reversed(self._idle) if idle.loading.done()), None):
                    self._idle.remove(process)
                    self._busy.add(process)
                    return process
                self._one_is_ready.clear()
                await self._one_is_ready.wait()
        finally:
            self._wanted -= 1

    def _put_back(self, process: SolverProcess) -> None:
        self._busy.remove(process)
        if process.is_alive and process.memory() < _BLOATED_BYTES:
            self._idle.append(process)
            self._one_is_ready.set()
        else:
            self._retire(process)
        while len(self._idle) > _IDLE_KEPT + self._wanted:
            self._retire(self._idle.pop(0))

    def _restock(self) -> None:
        """Keep a process for each solve that wants one, and a spare. One that failed to load stays, to say why."""
        for process in [idle for idle in self._idle if idle.has_loaded and not idle.is_alive]:
            self._idle.remove(process)
            self._retire(process)
        while len(self._idle) <= self._wanted:
            self._idle.insert(0, SolverProcess(self._function))
            self._idle[0].loading.add_done_callback(lambda _: self._one_is_ready.set())

    def _retire(self, process: SolverProcess) -> None:
        process.kill()
        ending = asyncio.create_task(process.ended())
        self._ending.add(ending)
        ending.add_done_callback(self._ending.discard)


class Turn(Generic[Result]):
    """The use of one process."""

    def __init__(self, pool: SolverPool[Result], lane: asyncio.Semaphore, process: SolverProcess) -> None:
        self._pool = pool
        self.lane = lane
        self.process = process
        self._started = time.monotonic()
        self._cpu_before = process.cpu_seconds()

    @property
    def effort(self) -> float:
        """Seconds of CPU, so that a busy host does not make a short solve look long. A hang counts too, slowly."""
        return max(self.process.cpu_seconds() - self._cpu_before, (time.monotonic() - self._started) / 5)

    async def run(self, *arguments: object, deadline: float) -> Result:
        """Raises `SolveFailed` or `NotShort`. Cancelling it kills the process."""
        call: asyncio.Task[Result] = asyncio.create_task(
            self.process.call(arguments, deadline, self._pool.memory_limit)
        )
        try:
            while self.lane is not self._pool.long_lane and not (await asyncio.wait([call], timeout=0.1))[0]:
                if self.effort >= self._pool.short_seconds:
                    await self._move_to_long_lane()
            return await call
        finally:
            if call.cancel():
                self.process.kill()

    async def _move_to_long_lane(self) -> None:
        long_lane = self._pool.long_lane
        if long_lane.locked():
            raise NotShort
        await long_lane.acquire()
        self.lane.release()
        self.lane = long_lane

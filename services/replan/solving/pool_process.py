"""One warm child process that runs a function on request, and can be killed at any moment."""

import asyncio
import contextlib
import fcntl
import os
import pickle
import shutil
import signal
import struct
import sys
import tempfile
import threading
import time
import traceback
from collections.abc import Callable
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, BinaryIO, Literal

import psutil

Reason = Literal["error", "crashed", "timeout", "memory"]

_LENGTH = struct.Struct("!Q")
_WATCH_SECONDS = 0.1
_START_SECONDS = 120
# Numerical libraries size their thread pools by the host's cores, whatever the container's quota.
_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


class SolveFailed(Exception):
    """The function raised, or its process died or had to be killed."""

    def __init__(self, reason: Reason, detail: str) -> None:
        super().__init__(detail)
        self.reason = reason


class SolverProcess:
    """The parent's handle. The process starts loading at once; `call` waits for that."""

    def __init__(self, function: Callable[..., object]) -> None:
        self._child: asyncio.subprocess.Process | None = None
        self._killed = False
        self.loading = asyncio.create_task(self._load(f"{function.__module__}:{function.__qualname__}"))
        self.loading.add_done_callback(lambda task: task.cancelled() or task.exception())
        self._reaping: asyncio.Task[None] | None = None

    @property
    def has_loaded(self) -> bool:
        return self.loading.done() and not self.loading.cancelled() and not self.loading.exception()

    @property
    def is_alive(self) -> bool:
        return not self._killed and self._child is not None and self._child.returncode is None

    def memory(self) -> int:
        """Resident bytes, with those of a command-line solver that it has started."""
        return int(self._total(lambda member: member.memory_info().rss))

    def cpu_seconds(self) -> float:
        return self._total(lambda member: sum(member.cpu_times()[:4]))

    def _total(self, measure: Callable[[psutil.Process], float]) -> float:
        if self._child is None:
            return 0
        try:
            process = psutil.Process(self._child.pid)
            return sum(map(measure, (process, *_children(process))))
        except (psutil.Error, OSError):
            return 0

    async def call(self, arguments: tuple[object, ...], deadline: float, memory_limit: int) -> Any:
        """The function's result. Anything but a result or the function's own error kills the process."""
        await asyncio.shield(self.loading)
        assert self._child
        assert self._child.stdin
        self._child.stdin.write(_framed(arguments))
        reply = asyncio.create_task(self._receive())
        give_up = time.monotonic() + deadline
        try:
            while not (await asyncio.wait([reply], timeout=_WATCH_SECONDS))[0]:
                if self.memory() > memory_limit:
                    raise SolveFailed("memory", f"the solver process passed its limit of {memory_limit >> 20} MB")
                if time.monotonic() > give_up:
                    raise SolveFailed("timeout", f"the solver process gave no answer in {deadline:.0f} s")
            succeeded, result = reply.result()
        except BaseException:
            reply.cancel()
            self.kill()
            raise
        if not succeeded:
            raise SolveFailed("error", result)
        return result

    def kill(self) -> None:
        self._killed = True
        if self._child and self._child.returncode is None:
            _kill_group(self._child.pid)

    async def ended(self) -> None:
        await asyncio.wait([self.loading])
        if self._reaping:
            await self._reaping

    async def _load(self, function: str) -> None:
        watched, lifeline = os.pipe()
        try:
            self._child = await asyncio.create_subprocess_exec(
                *(sys.executable, "-P", "-m", __name__, function, str(watched)),
                stdin=asyncio.subprocess.PIPE,
                stdout=asyncio.subprocess.PIPE,
                pass_fds=[watched],
                env=os.environ | _ONE_THREAD,
                process_group=0,
                limit=2**22,
            )
        except OSError as error:
            os.close(lifeline)
            raise SolveFailed("crashed", f"no solver process could be started: {error}") from None
        finally:
            os.close(watched)
        self._reaping = asyncio.create_task(_reap(self._child, lifeline))
        if self._killed:
            self.kill()
        try:
            await asyncio.wait_for(self._receive(), _START_SECONDS)
        except TimeoutError:
            self.kill()
            raise SolveFailed("timeout", f"the solver process did not start in {_START_SECONDS} s") from None

    async def _receive(self) -> Any:
        assert self._child
        assert self._child.stdout
        try:
            (length,) = _LENGTH.unpack(await self._child.stdout.readexactly(_LENGTH.size))
            return pickle.loads(await self._child.stdout.readexactly(length))
        except asyncio.IncompleteReadError:
            raise SolveFailed("crashed", f"the solver process ended with status {await self._child.wait()}") from None


async def _reap(child: asyncio.subprocess.Process, lifeline: int) -> None:
    try:
        await child.wait()
        _kill_group(child.pid)
    finally:
        os.close(lifeline)
        shutil.rmtree(_scratch(child.pid), ignore_errors=True)


def _children(process: psutil.Process) -> list[psutil.Process]:
    # psutil finds children by reading every process on the host, which is too slow to do ten times a second.
    listing = Path(f"/proc/{process.pid}/task/{process.pid}/children")
    return [psutil.Process(int(pid)) for pid in listing.read_text().split()] if listing.exists() else process.children()


def _kill_group(leader: int) -> None:
    with contextlib.suppress(ProcessLookupError, PermissionError):
        os.killpg(leader, signal.SIGKILL)


def _scratch(pid: int) -> Path:
    """Where a command-line solver's files go, so that a kill leaves none behind."""
    return Path(os.environ.get("TMPDIR", "/tmp"), f"replan-solver-{pid}")


def _framed(message: object) -> bytes:
    body = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    return _LENGTH.pack(len(body)) + body


def _die_with_parent(watched: int) -> None:
    """The parent holds the pipe's other end, so it closes however the parent ends."""
    if sys.platform == "linux":
        # The kernel sends the signal, which also ends a process that is stopped or stuck in C code.
        fcntl.fcntl(watched, fcntl.F_SETOWN, -os.getpid())
        fcntl.fcntl(watched, fcntl.F_SETSIG, signal.SIGKILL)
        fcntl.fcntl(watched, fcntl.F_SETFL, os.O_ASYNC)

    def watch() -> None:
        os.read(watched, 1)
        _kill_group(os.getpid())

    threading.Thread(target=watch, daemon=True).start()


def _serve(function: Callable[..., object], requests: BinaryIO, replies: BinaryIO) -> None:
    scratch = _scratch(os.getpid())
    reply = _framed("loaded")
    while True:
        replies.write(reply)
        replies.flush()
        if not (header := requests.read(_LENGTH.size)):
            return
        request = requests.read(*_LENGTH.unpack(header))
        with contextlib.ExitStack() as cleanup:
            _use_scratch(scratch, cleanup)
            try:
                reply = _framed((True, function(*pickle.loads(request))))
            except Exception:
                reply = _framed((False, traceback.format_exc()))


def _use_scratch(scratch: Path, cleanup: contextlib.ExitStack) -> None:
    # With nowhere to write, HiGHS still works.
    with contextlib.suppress(OSError):
        scratch.mkdir(mode=0o700)
        cleanup.callback(shutil.rmtree, scratch, ignore_errors=True)
        os.environ["TMPDIR"] = tempfile.tempdir = str(scratch)


if __name__ == "__main__":
    _die_with_parent(int(sys.argv[2]))
    # Whatever a solver prints must not end up among the replies.
    _replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    _serve(resolve_name(sys.argv[1]), sys.stdin.buffer, _replies)

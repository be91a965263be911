"""Child processes that end when their parent does, even if it is killed.

A small go-between, this file run as a script, holds the child and reads a pipe from the parent. The pipe closes
however the parent ends.
"""

import contextlib
import os
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Iterator, Mapping, Sequence
from typing import IO


@contextlib.contextmanager
def tethered(
    command: Sequence[str], output: IO[bytes], environment: Mapping[str, str] | None = None, grace: float = 3
) -> Iterator[subprocess.Popen[bytes]]:
    """Run a command for the length of the block. The process given ends when the command does, with its status.

    The command has `grace` seconds between SIGTERM and SIGKILL.
    """
    # Its own session keeps Ctrl-C away, so that the parent stops its children in order.
    with subprocess.Popen(
        [sys.executable, "-I", "-S", __file__, str(grace), *command],
        stdin=subprocess.PIPE,
        stdout=output,
        stderr=output,
        env=environment,
        start_new_session=True,
    ) as holder:
        try:
            yield holder
        finally:
            assert holder.stdin
            holder.stdin.close()
            holder.wait()


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def _hold(command: Sequence[str], grace: float) -> int:
    child = subprocess.Popen(command, stdin=subprocess.DEVNULL, start_new_session=True)

    def stop() -> None:
        child.terminate()
        timer = threading.Timer(grace, child.kill)
        timer.daemon = True
        timer.start()

    def stop_with_parent() -> None:
        os.read(sys.stdin.fileno(), 1)
        stop()

    signal.signal(signal.SIGTERM, lambda *_: stop())
    threading.Thread(target=stop_with_parent, daemon=True).start()
    status = child.wait()
    if sys.platform != "win32":
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(child.pid, signal.SIGKILL)
    return status if status >= 0 else 128 - status


if __name__ == "__main__":
    sys.exit(_hold(sys.argv[2:], float(sys.argv[1])))

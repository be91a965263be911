"""Python work that may be too long for the event loop, which also answers the probes."""

import asyncio
import sys
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")

_LARGE_BYTES = 128 * 1024


async def off_loop_if_large(work: Callable[[], T], size: int) -> T:
    """Small work stays on the loop: beside a busy thread, each turn of the loop has to wait for the interpreter."""
    return work() if size < _LARGE_BYTES else await asyncio.to_thread(work)


def favour_the_loop() -> None:
    """Shorten that wait from 5 ms. An event takes the loop several turns."""
    sys.setswitchinterval(0.0005)

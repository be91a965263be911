"""Run the viewer until it is told to stop."""

import asyncio
import signal

import structlog
from aiohttp import web

from replan.contract.errors import ReplanError
from replan.kafka.settings import KafkaSettings
from replan.viewer.feed import Feed
from replan.viewer.routes import application
from replan.viewer.settings import ViewerSettings

log = structlog.get_logger(__name__)


def serve(settings: ViewerSettings, kafka: KafkaSettings) -> None:
    feed = Feed(kafka)
    feed.start()
    try:
        asyncio.run(_serve(settings, feed))
    finally:
        feed.stop()


async def _serve(settings: ViewerSettings, feed: Feed) -> None:
    stopping = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, stopping.set)
    runner = web.AppRunner(application(settings, lambda: feed.snapshot), access_log=None, shutdown_timeout=1)
    await runner.setup()
    try:
        with settings.binding() as address:
            site = web.TCPSite(runner, *address)
            await site.start()
        log.info("viewer started", url=site.name)
        while not stopping.is_set():
            # Pages served without the feed would look live and never change.
            if not feed.is_alive():
                raise ReplanError("The viewer has stopped reading plans; the log above says why.")
            await asyncio.sleep(0.1)
    finally:
        await runner.cleanup()

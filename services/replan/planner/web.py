"""The routes for Prometheus and for probes."""

import contextlib
from collections.abc import AsyncIterator, Awaitable, Callable

from aiohttp import web
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, CollectorRegistry, generate_latest

from replan.planner.settings import PlannerSettings

Trouble = Callable[[], str | None]


@contextlib.asynccontextmanager
async def serving(
    settings: PlannerSettings, registry: CollectorRegistry, *, unhealthy: Trouble, unready: Trouble
) -> AsyncIterator[None]:
    """Served from the planner's own loop, so that a stuck loop fails the probes."""

    async def metrics(_: web.Request) -> web.Response:
        return web.Response(body=generate_latest(registry), headers={"Content-Type": CONTENT_TYPE_PLAIN_0_0_4})

    app = web.Application()
    app.add_routes(
        [web.get("/metrics", metrics), web.get("/healthz", _probe(unhealthy)), web.get("/readyz", _probe(unready))]
    )
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=1)
    await runner.setup()
    try:
        with settings.binding() as address:
            await web.TCPSite(runner, *address).start()
        yield
    finally:
        await runner.cleanup()


def _probe(trouble: Trouble) -> Callable[[web.Request], Awaitable[web.Response]]:
    async def answer(_: web.Request) -> web.Response:
        reason = trouble()
        return web.Response(status=503 if reason else 200, text=f"{reason or 'ok'}\n")

    return answer

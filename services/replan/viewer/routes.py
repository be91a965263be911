"""The viewer's routes."""

from collections.abc import Callable

from aiohttp import web

from replan.viewer.access import guard
from replan.viewer.feed import Snapshot
from replan.viewer.settings import ViewerSettings


def application(settings: ViewerSettings, latest: Callable[[], Snapshot]) -> web.Application:
    async def overview(_: web.Request) -> web.Response:
        return web.Response(text="\n".join(f"{p.key} {p.status} {p.objective}" for p in latest().plans.values()))

    async def healthy(_: web.Request) -> web.Response:
        return web.Response(text="ok\n")

    async def ready(_: web.Request) -> web.Response:
        return web.Response(text="ok\n") if latest().complete else web.Response(status=503, text=latest().trouble)

    app = web.Application(middlewares=[guard(settings)])
    app.add_routes([web.get("/", overview), web.get("/healthz", healthy), web.get("/readyz", ready)])
    return app

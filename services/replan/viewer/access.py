"""Who gets an answer."""

from base64 import b64decode
from secrets import compare_digest
from urllib.parse import urlsplit

from aiohttp import hdrs, web
from aiohttp.typedefs import Handler, Middleware

from replan.viewer.settings import ViewerSettings, is_loopback

_PROBES = ("/healthz", "/readyz")


def guard(settings: ViewerSettings) -> Middleware:
    password = settings.viewer_password

    @web.middleware
    async def check(request: web.Request, handler: Handler) -> web.StreamResponse:
        if request.path in _PROBES:
            return await handler(request)
        if password and not compare_digest(_password_in(request), password.get_secret_value().encode()):
            raise web.HTTPUnauthorized(
                headers={hdrs.WWW_AUTHENTICATE: 'Basic realm="replan", charset="UTF-8"'},
                text="Give the viewer's password, with any user name.\n",
            )
        # Any web site can point its own name at 127.0.0.1 (DNS rebinding), but the browser still sends that name.
        if settings.is_open and not is_loopback(_host_in(request)):
            raise web.HTTPForbidden(
                text="With no password, the viewer answers only to localhost and loopback addresses. "
                "Set REPLAN_VIEWER_PASSWORD or REPLAN_VIEWER_PROXY_AUTHENTICATES to use another name.\n"
            )
        return await handler(request)

    return check


def _password_in(request: web.Request) -> bytes:
    scheme, _, credentials = request.headers.get(hdrs.AUTHORIZATION, "").partition(" ")
    try:
        return b64decode(credentials.strip(), validate=True).partition(b":")[2] if scheme.lower() == "basic" else b""
    except ValueError:
        return b""


def _host_in(request: web.Request) -> str:
    try:
        return urlsplit("//" + request.headers.get(hdrs.HOST, "")).hostname or ""
    except ValueError:
        return ""

"""Keeps other web sites away from an HTTP server on loopback.

A browser lets any page open a WebSocket to 127.0.0.1, and a site can point its own name there.
The Origin header gives the first away, and the Host header the second.
"""

import re
from collections.abc import Iterable

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

from rtbci.errors import RtbciError

_LOCAL_HOST = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:\d+)?")
_ORIGIN = re.compile(r"null|[a-z][a-z0-9+.-]*://[^/\s*]+")


def local_only(origins: Iterable[str] = ()) -> Middleware:
    """Middleware that admits the server's own pages, those of `origins`, and non-browsers."""
    named = {origin.lower().removesuffix("/") for origin in origins}
    for origin in named:
        if not _ORIGIN.fullmatch(origin):
            raise RtbciError(f"{origin!r} is not an origin. Write it like http://localhost:8000.")

    @web.middleware
    async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
        host = request.headers.get("Host", "").lower()
        if not _LOCAL_HOST.fullmatch(host):
            raise web.HTTPForbidden(text="Address this server as 127.0.0.1 or localhost.")
        origin = request.headers.get("Origin")
        if origin is not None and origin.lower() not in {f"http://{host}", *named}:
            raise web.HTTPForbidden(text="Pages from this origin are not allowed here.")
        return await handler(request)

    return guard

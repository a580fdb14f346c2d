"""The page's files and its WebSocket, on loopback only."""

import json
import os
import sys
import threading
import webbrowser
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from typing import Protocol

from aiohttp import WSMsgType, web

from rtbci.errors import RtbciError
from rtbci.service.outputs.local_only import local_only
from rtbci.session.page import Json, Page, Request

_STATIC = Path(__file__).with_name("static")
# Named here because Windows takes media types from its registry, where scripts may be plain text.
_MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
_REPORT_POLICY = "sandbox; default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_LONGEST_REQUEST = 8192


class Backend(Protocol):
    """What a page shows and operates: a whole session, or only a running service."""

    problem: str | None
    report: Path | None  # the last one that was made

    async def follow(self) -> None:
        """Keep up to date until cancelled."""

    def snapshot(self, page: Page) -> Json: ...

    async def next_bar(self) -> Json | None:
        """The bar of a run with feedback, as soon as the service's next message has come."""

    async def act(self, page: Page, request: Request) -> None: ...


@asynccontextmanager
async def serve_page(backend: Backend, port: int = 0, browse: bool = False) -> AsyncIterator[str]:
    """Serve the page within the block, and give its address. Port 0 takes any free one."""
    files = {path.name: path for path in _STATIC.iterdir() if path.suffix in _MEDIA_TYPES}

    async def send_file(request: web.Request) -> web.Response:
        if (path := files.get(request.match_info["name"] or "index.html")) is None:
            raise web.HTTPNotFound
        media_type = _MEDIA_TYPES[path.suffix]
        return web.Response(text=path.read_text("utf-8"), content_type=media_type, headers=_HEADERS)

    async def send_report(request: web.Request) -> web.FileResponse:
        if backend.report is None:
            raise web.HTTPNotFound
        headers = {"Content-Security-Policy": _REPORT_POLICY, "Content-Type": "text/html"}
        return web.FileResponse(backend.report, headers=_HEADERS | headers)

    async def converse(request: web.Request) -> web.WebSocketResponse:
        socket = web.WebSocketResponse(max_msg_size=_LONGEST_REQUEST, compress=False)
        await socket.prepare(request)
        page = Page()
        try:
            with suppress(ConnectionError):
                async for message in socket:
                    if message.type == WSMsgType.TEXT and (
                        answer := await _answer(backend, page, message.data)
                    ):
                        await socket.send_str(json.dumps(answer, allow_nan=False))
        finally:
            page.closed = True
        return socket

    app = web.Application(middlewares=[local_only()])
    app.add_routes([web.get("/socket", converse), web.get("/report", send_report)])
    app.add_routes([web.get("/{name:[^/]*}", send_file)])
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=0.1)
    await runner.setup()
    try:
        try:
            await web.TCPSite(runner, "127.0.0.1", port).start()
        except OSError as error:
            raise RtbciError(
                f"Cannot serve the page on port {port}: it is in use or reserved. "
                "Stop the other session, or choose another --port."
            ) from error
        address = f"http://127.0.0.1:{runner.addresses[0][1]}/"
        if browse:
            _open_browser(address)
        yield address
    finally:
        await runner.cleanup()


async def _answer(backend: Backend, page: Page, text: str) -> Json | None:
    """Only a question is answered. What an action did, or why it failed, shows in the next poll."""
    try:
        request = Request(text)
        page.hear(request.get("now_ms", float))
        if request.action == "seen":  # a hidden window's polls are slowed down
            page.step = request.get("step", str)
            return None
        if request.action == "poll":
            page.step = request.get("step", str)
            return {**backend.snapshot(page), "problem": backend.problem}
        if request.action == "bar":
            return {"bar": await backend.next_bar()}
        backend.problem = None
        if request.action != "dismiss":
            await backend.act(page, request)
    except RtbciError as error:
        backend.problem = str(error)
    return None


def _open_browser(address: str) -> None:
    """Open the page, unless there is no screen: a text browser would take over the terminal."""
    if sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY", "BROWSER"} & set(os.environ):
        threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

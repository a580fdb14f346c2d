"""Decisions and requests as JSON over a WebSocket on loopback, in a thread of its own."""

import asyncio
import json
import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial

from aiohttp import web

from rtbci.errors import RtbciError
from rtbci.link.requests import LARGEST_BYTES, Body
from rtbci.link.wire import Message
from rtbci.service.outputs.local_only import local_only

_QUEUE_MESSAGES = 32
_QUEUE_REQUESTS = 32
_READ_S = 0.02  # between one client's frames, so that a flood cannot take the loop's time
_CLOSE_S = 0.2


class WebSocketOutput:
    """Each client has a short queue, and loses its oldest messages if it does not keep up."""

    def __init__(self, port: int, origins: Sequence[str] = ()) -> None:
        application = web.Application(middlewares=[local_only(origins)])
        application.router.add_get("/", self._serve)
        self._queues: set[asyncio.Queue[Body]] = set()
        self._requests: deque[tuple[object, asyncio.Queue[Body]]] = deque(maxlen=_QUEUE_REQUESTS)
        self._runner = web.AppRunner(application, access_log=None, shutdown_timeout=_CLOSE_S)
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        try:
            asyncio.run_coroutine_threadsafe(self._listen(port), self._loop).result()
        except OSError as error:
            self.close()
            raise RtbciError(
                f"Cannot listen on port {port}: {os.strerror(error.errno or 0)}. "
                "Choose another with --websocket."
            ) from error
        self.url = f"ws://127.0.0.1:{self._runner.addresses[0][1]}/"

    def send(self, message: Message) -> None:
        if self._queues:
            self._loop.call_soon_threadsafe(self._hand_out, message)

    def take_requests(self) -> Iterator[tuple[object, Callable[[Body], None]]]:
        """Those that have arrived, each with the way to reply."""
        for _ in range(len(self._requests)):
            request, queue = self._requests.popleft()
            yield request, partial(self._reply, queue)

    def close(self) -> None:
        asyncio.run_coroutine_threadsafe(self._runner.cleanup(), self._loop).result()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    async def _listen(self, port: int) -> None:
        await self._runner.setup()
        await web.TCPSite(self._runner, "127.0.0.1", port).start()

    def _reply(self, queue: asyncio.Queue[Body], reply: Body) -> None:
        self._loop.call_soon_threadsafe(_put, queue, reply)

    def _hand_out(self, message: Message) -> None:
        for queue in self._queues:
            _put(queue, vars(message))

    async def _serve(self, request: web.Request) -> web.WebSocketResponse:
        client = web.WebSocketResponse(timeout=_CLOSE_S, compress=False, max_msg_size=LARGEST_BYTES)
        await client.prepare(request)
        queue: asyncio.Queue[Body] = asyncio.Queue(_QUEUE_MESSAGES)
        self._queues.add(queue)
        writer = asyncio.create_task(_write(queue, client))
        try:
            async for frame in client:  # reading also answers pings, and notices the client leaving
                with suppress(ValueError, TypeError, RecursionError):
                    self._requests.append((json.loads(frame.data), queue))
                await asyncio.sleep(_READ_S)
        finally:
            self._queues.remove(queue)
            writer.cancel()
        return client


def _put(queue: asyncio.Queue[Body], body: Body) -> None:
    if queue.full():
        queue.get_nowait()
    queue.put_nowait(body)


async def _write(queue: asyncio.Queue[Body], client: web.WebSocketResponse) -> None:
    with suppress(ConnectionError):
        while not client.closed:
            body = await queue.get()
            await client.send_str(json.dumps(body))
            if body.get("reason") == "stopped":
                await client.close()

import asyncio
from contextlib import closing

import aiohttp
import pytest

from rtbci.errors import RtbciError
from rtbci.link import wire
from rtbci.service.outputs.websocket import WebSocketOutput
from tests.processes import free_port

LEFT = wire.Sequencer().stamp(wire.Decision(state="left"))


@pytest.fixture
def port():
    return free_port()


@pytest.fixture
def server(port):
    with closing(WebSocketOutput(port, ["https://Game.example/"])) as output:
        yield output


async def first_left(server, client):
    while True:
        server.send(LEFT)
        try:
            if (body := await client.receive_json(timeout=0.1))["state"] == "left":
                return body
        except TimeoutError:
            continue


@pytest.mark.parametrize("headers", [{}, {"Origin": "https://game.example"}])
async def test_programs_and_named_origins_get_json(server, headers):
    async with aiohttp.ClientSession() as http, http.ws_connect(server.url, headers=headers) as ws:
        assert await first_left(server, ws) == vars(LEFT)


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "https://other.example"},
        {"Origin": "https://game.example.other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Host": "other.example"},
        {"Host": "localhost.other.example", "Origin": "http://localhost.other.example"},
    ],
)
async def test_other_pages_are_refused(server, headers):
    async with aiohttp.ClientSession() as http:
        with pytest.raises(aiohttp.WSServerHandshakeError, match="403"):
            await http.ws_connect(server.url, headers=headers)


async def test_a_frozen_page_holds_up_nobody(server):
    bulky = wire.Message(run="x" * 100_000, seq=0, command=0)
    async with aiohttp.ClientSession() as http:
        frozen = await http.ws_connect(server.url)
        await first_left(server, frozen)
        for _ in range(300):
            server.send(bulky)
            await asyncio.sleep(0.001)
        async with http.ws_connect(server.url) as lively:
            assert await first_left(server, lively) == vars(LEFT)


def test_mistakes_are_explained(server, port):
    with pytest.raises(RtbciError, match="Choose another"):
        WebSocketOutput(port)
    with pytest.raises(RtbciError, match="not an origin"):
        WebSocketOutput(free_port(), ["*"])

"""Asking a real service, by each way in."""

import asyncio
import os
import signal
import threading
import time
from contextlib import closing, contextmanager

import aiohttp
import msgpack
import pytest
import zmq

from rtbci import lsl
from rtbci.client import Subscriber
from rtbci.errors import RtbciError
from rtbci.link import keys, requests, sockets, wire
from rtbci.service.outputs import outlet
from rtbci.service.outputs.publisher import Publisher
from rtbci.service.watching import Watcher
from tests.processes import free_endpoint, free_port, posix_only, unique_name, wait_for
from tests.service.rig import Amplifier, Service, make_outlet

ANSWERS = ("left", "right", "none")


@contextmanager
def repeating(action):
    done = threading.Event()

    def repeat():
        while not done.is_set():
            action()

    thread = threading.Thread(target=repeat)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def playing(amplifier):
    return repeating(lambda: amplifier.play(0.08, speed=2))


def closed(service, trial):
    return wait_for(
        lambda: [m for m in service.messages if m.trial == trial and m.answer != "open"]
    )[0]


async def test_every_way_of_asking_opens_a_trial(model_path, recording, tmp_path):
    amplifier, port, numbers_name = Amplifier(recording), free_port(), unique_name()
    protocol = make_outlet(unique_name(), 1, 0, "string", type="Markers")
    (service_key, service_secret), (key, secret) = (keys.create(tmp_path / n) for n in "sc")
    client = {"key": secret, "server_key": service_key}
    options = (
        *("--key", service_secret, "--allow", key, "--websocket", port, "--only-when-asked"),
        *("--ask-on", "go*", "--ask-within", 1, "--lsl-outlet", numbers_name),
        *("--markers", protocol.get_info().name()),
    )
    with (
        Service(model_path, amplifier.name, *options, keys=client) as service,
        Subscriber(service.endpoint, **client) as game,
        Watcher(service.endpoint, **client) as watcher,
    ):
        known = service.messages[-1].run, time.monotonic()
        keyless = asyncio.get_running_loop().run_in_executor(
            None, requests.call, {"request": "ask"}, service.endpoint, None, None, known
        )
        first = game.ask()
        assert (first.trial, first.answer, first.reason) == (1, "unknown", "no_signal")
        numbers = lsl.load().StreamInlet(lsl.load().resolve_byprop("name", numbers_name)[0])
        numbers.open_stream(30)
        amplifier.play(6, speed=20)
        with playing(amplifier):
            service.tap.next(lambda m: m.state == "rest")
            second = game.ask(1, cue="left")
            assert (second.trial, second.answer in ANSWERS) == (2, True)
            assert second.state == second.answer.replace("none", "rest")
            third = await game.ask_async(1, hand="right")
            assert (third.trial, third.answer in ("right", "none")) == (3, True)

            async with aiohttp.ClientSession() as http:
                ws = await http.ws_connect(f"ws://127.0.0.1:{port}")
                for junk in ("ping", "[" * 2000, '{"request": "ask", "within_s": [1]}'):
                    await ws.send_str(junk)
                now = {key: (await ws.receive_json())[key] for key in ("run", "t_mono")}
                await ws.send_json({"request": "ask", "within_s": 1, "id": "a", **now})
                while "id" not in (reply := await ws.receive_json()):
                    pass
                assert reply == {"id": "a", "run": now["run"], "trial": 4, "error": None}
            assert closed(service, 4).answer in ANSWERS

            wait_for(protocol.have_consumers)
            for label in ("get ready", "go left"):
                protocol.push_sample([label])
            assert closed(service, 5).answer in ANSWERS

            game.mark("level 2")
            wait_for(lambda: (s := watcher.latest()) and "level 2" in [m[1] for m in s.markers])
            watcher.steer("pause", True)
            assert watcher.ask(30) == 6
            assert (closed(service, 6).answer, closed(service, 6).reason) == ("unknown", "paused")
            pulled = numbers.pull_chunk(0.2)[0]
        service.stop()

    with pytest.raises(RtbciError, match="did not reply"):
        await keyless
    assert (service.messages[-1].trial, service.messages[-1].answer) == (6, "unknown")
    assert all(m.state in (m.answer, "rest", "unknown") for m in service.messages)
    names = outlet.CHANNELS + outlet.TRIAL_CHANNELS
    rows = [dict(zip(names, row, strict=True)) for row in pulled]
    assert {(5, 5), (6, 4)} <= {(row["trial"], row["answer"]) for row in rows}


@posix_only
def test_a_flood_holds_nothing_up_and_a_frozen_service_never_acts_late(model_path):
    with Service(model_path, unique_name()) as service, Subscriber(service.endpoint) as game:
        with sockets.connect(zmq.XSUB, service.endpoint, None, None) as careless:
            frames = [b"request \xc1", b"", requests.TOPIC + msgpack.packb({"request": "ask"})]
            start = len(service.messages)
            with repeating(lambda: [careless.send(f) for f in frames * 100] and time.sleep(0.005)):
                assert game.ask().trial == 1
                wait_for(lambda: len(service.messages) > start + 5)

        wait_for(lambda: game.receive().t_unix)
        os.kill(service.process.pid, signal.SIGSTOP)
        with pytest.raises(RtbciError, match="did not reply"):
            game.ask()
        os.kill(service.process.pid, signal.SIGCONT)
        assert game.ask().trial == 2
        service.stop()


@contextmanager
def scripted(answers):
    """A service that takes one request, and then sends these (run, answer) and no more."""
    with closing(Publisher(free_endpoint())) as publisher:
        script, asked = list(answers or ()), []

        def turn():
            time.sleep(0.02)
            for request, reply in publisher.take_requests():
                if request and answers is not None:
                    asked.append(request)
                    reply({"id": request["id"], "run": "a", "trial": 1, "error": None})
            if not asked or script:
                run, answer = script.pop(0) if asked else ("a", None)
                decision = wire.Decision(state="rest", trial=len(asked), answer=answer)
                stamps = None, time.time(), time.monotonic()
                publisher.send(wire.Sequencer(run=run).stamp(decision, *stamps))

        with repeating(turn), Subscriber(publisher.endpoint) as game:
            yield game


@pytest.mark.parametrize("ending", [[], [("b", "left")]], ids=["killed", "restarted"])
def test_a_service_that_goes_away_leaves_the_trial_unknown(ending):
    with scripted([("a", "open")] * 3 + ending) as game:
        closing_message = game.ask(30)
        assert (closing_message.trial, closing_message.run) == (1, "a")
        assert closing_message.state == closing_message.answer == "unknown"
        if not ending:
            assert (game.latest().trial, game.latest().answer) == (1, "unknown")


async def test_an_old_or_absent_service_and_a_wrong_argument_are_named():
    with scripted(None) as old, Subscriber(free_endpoint()) as absent:
        errors = await asyncio.gather(old.ask_async(), absent.ask_async(), return_exceptions=True)
        assert "rtbci 0.2" in str(errors[0])
        assert "Start `rtbci serve`" in str(errors[1])
        for name, value in {"within_s": 0, "hand": "foot", "cue": "up"}.items():
            with pytest.raises(RtbciError, match=name):
                absent.ask(**{name: value})
        with pytest.raises(RtbciError, match="one line"):
            absent.mark("a" * 201)

"""The C# client, compiled with mcs and run by Mono in a frame loop."""

import shutil
import subprocess
import time
from contextlib import closing
from functools import partial
from pathlib import Path

import pytest

from rtbci.link.wire import Message
from rtbci.service.outputs.websocket import WebSocketOutput
from rtbci_drivers.simulator import simulate
from tests.examples.running import EXAMPLES
from tests.processes import Child, free_port, wait_for
from tests.service.rig import Amplifier, Service

pytestmark = pytest.mark.skipif(not shutil.which("mcs"), reason="needs Mono's mcs, from mono-mcs")


class Game(Child):
    def __init__(self, program):
        self.port = free_port()
        super().__init__(program, self.port, program=["mono"], stdin=subprocess.PIPE, bufsize=0)

    def printed(self, kind):
        lines = [line.split(maxsplit=1) for line in self.stdout.split("\n")[:-1]]
        return [" ".join(rest.split()) for first, rest in lines if first == kind]

    def sees(self, start):
        return any(frame.startswith(start) for frame in self.printed("frame")[-1:])

    def ask(self, words):
        self.process.stdin.write(f"{words}\n".encode())


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    path = tmp_path_factory.mktemp("csharp") / "game.exe"
    sources = [*EXAMPLES.glob("unity/*.cs"), Path(__file__).with_name("FrameLoop.cs")]
    subprocess.run(["mcs", "-warnaserror", f"-out:{path}", *sources], check=True)
    return path


@pytest.fixture
def game(program):
    with Game(program) as running, running.process.stdin:
        yield running


def message(state, age_s=0.0, **values):
    values = {"run": "a", "command": 0, "ttl_ms": 60_000} | values
    return Message(state=state, seq=0, t_unix=time.time() - age_s, **values)


def test_the_frame_loop_gets_fresh_states_each_command_once_and_unknown_otherwise(game):
    def show(seen, state, **values):
        wait_for(lambda: server.send(message(state, **values)) or game.sees(seen))

    wait_for(lambda: game.sees("unknown no_signal"))
    with closing(WebSocketOutput(game.port)) as server:
        show("right", "right", command=4)  # under way before the game started
        show("left 0,75 2 open", "left", command=5, p_left=0.75, trial=2, answer="open")
        show("left 1E-05", "left", command=5, p_left=1e-5)
        server.send(message("left", command=5, ttl_ms=100, trial=2, answer="open"))
        wait_for(lambda: game.sees("unknown no_signal 0 2 unknown"))
        show("rest", "rest", command=5)
        show("unknown", "right", command=6, age_s=61)
        server.send(message("right", command=7, v=2))
        show("rest", "rest", command=7)
    with closing(WebSocketOutput(game.port)) as server:
        show("left", "left", run="b", command=1)
        show("right", "right", run="b", command=2)
    wait_for(lambda: len(game.printed("command")) > 1)
    assert game.printed("command") == ["left", "right"]


def test_silence_closes_a_trial_as_unknown(game):
    with closing(WebSocketOutput(game.port)) as server:
        wait_for(lambda: server.send(message("rest")) or game.sees("rest"))
        game.ask("2.5 right left")
        [(request, reply)] = wait_for(lambda: list(server.take_requests()))
        assert (request["within_s"], request["hand"], request["cue"]) == (2.5, "right", "left")
        reply({"id": request["id"], "run": "a", "trial": 1, "error": None})
        server.send(message("rest", trial=1, answer="open", ttl_ms=100))
        assert wait_for(lambda: game.printed("asked")) == ["1 unknown"]


def test_it_follows_a_live_service_asks_it_trials_and_notices_its_death(game):
    amplifier = Amplifier(simulate(run=1, trials=40))

    def play_until(condition):
        return wait_for(lambda: amplifier.play(0.4, speed=20) or condition())

    def ask(words):
        before = len(game.printed("asked"))
        game.ask(words)
        return play_until(lambda: game.printed("asked")[before:])[0]

    def answered(words):
        """A stall of the machine closes a trial as unknown, or makes the request late."""
        trial, answer = ask(words).split(maxsplit=1)
        return trial.isdigit() and answer != "unknown" and (int(trial), answer)

    with Service("generic", amplifier.name, "--websocket", game.port) as service:
        play_until(lambda: game.sees("rest"))
        assert "within_s must be from 1 to 30 s, not 0.5" in ask("0.5 - -")
        assert "not 'le\"ft'" in ask('2 le"ft -')
        for words, answers in (("1.5 - left", {"left", "right"}), ("1 right -", {"right"})):
            trial, answer = wait_for(partial(answered, words))
            assert answer in answers | {"none"}
            service.tap.next()
            assert (trial, answer) in [(m.trial, m.answer) for m in service.messages]
        play_until(lambda: game.sees("rest"))
        service.process.kill()
        wait_for(lambda: game.sees("unknown no_signal"))

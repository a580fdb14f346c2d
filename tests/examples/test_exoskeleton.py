import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from examples import exoskeleton
from examples.exoskeleton import OPEN_PER_S, TICK_S, Controller
from rtbci.calibration.calibrate import run_calibration
from rtbci.recordings.cues.trials import Cues
from rtbci_drivers.simulator import simulate
from tests.examples.running import example, message, wait_for_line
from tests.processes import posix_only, wait_for
from tests.service.rig import Amplifier, Service


def hold(controller, state, duration_s, **fields):
    """The closures of the left and the right hand after that long in that state."""
    for _ in range(round(duration_s / TICK_S)):
        controller.step(message(state, **fields), TICK_S)
    return [round(hand.closure, 6) for hand in controller.hands.values()]


@pytest.fixture
def gripping():
    controller = Controller()
    hold(controller, "rest", 0.1)
    controller.armed = True
    hold(controller, "rest", 0.1)
    assert hold(controller, "left", 1) == [0.5, 0]
    return controller


def test_nothing_moves_until_armed_and_then_at_rest():
    controller = Controller()
    hold(controller, "rest", 1)
    assert hold(controller, "left", 1) == [0, 0]
    controller.armed = True
    assert hold(controller, "left", 1) == [0, 0]


def test_after_a_short_doubt_the_next_grip_must_start_from_rest(gripping):
    assert hold(gripping, "unknown", 0.5) == [0, 0]
    assert hold(gripping, "left", 1) == [0, 0]
    hold(gripping, "rest", 0.1)
    assert hold(gripping, "right", 3) == [0, 1]


def test_a_stuck_command_lets_go(gripping):
    assert hold(gripping, "left", 9) == [0, 0]


@pytest.mark.parametrize(
    ("state", "duration_s", "fields"),
    [("unknown", 11, {}), ("unknown", 1, {"reason": "paused"}), ("left", 1, {"run": "new"})],
)
def test_long_doubt_a_pause_and_a_restart_disarm(gripping, state, duration_s, fields):
    assert hold(gripping, state, duration_s, **fields) == [0, 0]
    assert not gripping.armed


@given(st.lists(st.tuples(st.sampled_from(["left", "right", "rest", "unknown"]), st.floats(0, 9))))
def test_no_hand_leaps_or_closes_unasked(steps):
    controller = Controller()
    for state, elapsed_s in steps:
        before = {side: hand.closure for side, hand in controller.hands.items()}
        controller.armed = True
        controller.step(message(state), elapsed_s)
        for side, hand in controller.hands.items():
            assert abs(hand.closure - before[side]) <= OPEN_PER_S * min(elapsed_s, 0.04) + 1e-12
            assert hand.closure <= before[side] or state == side


@posix_only
def test_over_a_real_socket_it_releases_on_silence_and_on_ctrl_c(service):
    with (
        example("exoskeleton.py", service.endpoint, stdin=subprocess.PIPE) as child,
        child.process.stdin as keyboard,
    ):
        wait_for_line(child, "disarmed  rest")
        os.write(keyboard.fileno(), b"\n")
        wait_for_line(child, "ARMED     rest")
        service.state = "left"
        wait_for_line(child, "left [##")
        service.state = None
        wait_for_line(child, "unknown  left [          ]")
        service.state = "rest"
        wait_for_line(child, "ARMED     rest")
        service.state = "right"
        wait_for_line(child, "right [##")
        child.process.send_signal(signal.SIGINT)
        assert child.wait() == 0
        assert child.stdout.endswith("Both hands are open.\n")


def test_a_single_hand_ignores_the_other_side():
    controller = Controller(["right"])
    hold(controller, "rest", 0.1)
    controller.armed = True
    hold(controller, "rest", 0.1)
    assert hold(controller, "right", 1) == [0.5]
    assert hold(controller, "left", 1) == [0]


def test_the_hand_closes_and_opens_while_the_console_is_blocked(service, monkeypatch):
    controller, unblocked = Controller(), threading.Event()
    hand = controller.hands["left"]

    def blocked(*text, **options):
        unblocked.wait()
        raise KeyboardInterrupt

    monkeypatch.setattr(exoskeleton, "print", blocked, raising=False)
    monkeypatch.setattr(exoskeleton, "Controller", lambda sides: controller)
    monkeypatch.setattr(exoskeleton, "watch_keyboard", lambda controller: None)
    monkeypatch.setattr(sys, "argv", ["exoskeleton.py", service.endpoint])
    with ThreadPoolExecutor() as pool:
        pool.submit(exoskeleton.main)
        try:
            wait_for(lambda: controller.state == "rest")
            controller.armed = True
            wait_for(lambda: controller._ready)
            service.state = "left"
            wait_for(lambda: hand.closure > 0.1)
            service.state = "unknown"
            wait_for(lambda: hand.closure == 0)
        finally:
            unblocked.set()


def test_a_one_hand_model_moves_its_hand_through_the_real_service(tmp_path):
    run_calibration([simulate(effect=0.8)], Cues(hand="right")).model.save(tmp_path / "right.json")
    amplifier = Amplifier(simulate(run=1, trials=12, effect=0.8))
    with (
        Service(tmp_path / "right.json", amplifier.name) as service,
        example("exoskeleton.py", service.endpoint, "--hand=right", stdin=subprocess.PIPE) as child,
        child.process.stdin as keyboard,
    ):
        wait_for(lambda: amplifier.play(0.2, speed=8) or "disarmed  rest" in child.stdout)
        os.write(keyboard.fileno(), b"\n")
        wait_for(lambda: amplifier.play(0.2, speed=8) or "right    right [#" in child.stdout)
        amplifier.play(max(60 - amplifier.t, 1), speed=50)  # with movements of the other hand
        service.catch_up(amplifier)
        assert {message.state for message in service.messages} == {"right", "rest", "unknown"}


def test_when_asked_only_a_fresh_answer_gives_a_grip():
    controller = exoskeleton.AskedController()

    def follow(state, trial, answer, duration_s, tick_s=TICK_S):
        for _ in range(round(duration_s / tick_s)):
            controller.step(replace(message(state), trial=trial, answer=answer), tick_s)
        return [round(hand.closure, 6) for hand in controller.hands.values()]

    follow("rest", 1, "left", 0.1)
    controller.armed = True
    assert follow("rest", 1, "left", 1) == follow("right", 2, "open", 1) == [0, 0]
    assert follow("rest", 2, "right", 2) == [0, 1]
    assert follow("rest", 2, "right", 2) == [0, 0]
    assert follow("left", 3, "left", 1) == [0.5, 0]
    assert follow("unknown", 3, "left", 0.5) == follow("rest", 3, "left", 1) == [0, 0]
    assert follow("rest", 4, "left", 2, tick_s=2) == follow("rest", 4, "left", 1) == [0, 0]

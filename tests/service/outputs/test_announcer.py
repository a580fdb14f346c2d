"""The timing promises, on a clock that the test turns."""

import math
from unittest import mock

import numpy as np
import pytest

from rtbci.decoding.steering import Steering
from rtbci.link.wire import Decision
from rtbci.service.outputs.announcer import Announcer

LEFT = Decision(t=1.0, state="left", p_left=0.9)


class Bench:
    def __init__(self):
        self.now = 0.0
        self.sent = []
        self.announcer = Announcer(
            [lambda m: self.sent.append((self.now, m))], Steering(mock.Mock()), lambda: self.now
        )

    def decide(self, decision):
        self.announcer.decide(decision, self.now)
        self.announcer.heard(self.now)

    def idle(self, seconds):
        end = self.now + seconds
        while self.now + self.announcer.wait_s() < end:
            self.now += self.announcer.wait_s() + 1e-9
            self.announcer.tick()
        self.now = end

    def field(self, name):
        return [getattr(message, name) for _, message in self.sent]


@pytest.fixture
def bench():
    return Bench()


def test_heartbeats_come_at_least_every_100_ms_without_a_source(bench):
    bench.idle(2)
    assert np.diff([0, *(at for at, _ in bench.sent), 2]).max() < 0.1
    assert set(bench.field("reason")) == {"no_signal"}
    assert bench.field("seq") == list(range(len(bench.sent)))


def test_steady_decisions_need_no_heartbeats(bench):
    for _ in range(10):
        bench.decide(LEFT)
        bench.idle(0.08)
    assert bench.field("t") == [1.0] * 10


def test_silence_becomes_no_signal_within_300_ms(bench):
    bench.decide(LEFT)
    bench.idle(1)
    at, first = next((at, message) for at, message in bench.sent if message.state != "left")
    assert at < 0.3
    assert (first.reason, first.p_left, first.t) == ("no_signal", None, None)
    assert all(message.state == "unknown" for later, message in bench.sent if later > at)


def test_a_dropout_of_200_ms_makes_no_new_command(bench):
    bench.decide(LEFT)
    bench.idle(0.2 + 0.04)
    bench.decide(LEFT)
    assert bench.field("t") == [1.0, None, None, 1.0]
    assert bench.field("t_lsl")[1:3] == [None, None]
    assert bench.field("command") == [1] * 4


@pytest.mark.parametrize("stalled", [True, False])
def test_no_heartbeat_repeats_a_command_after_a_stall_or_a_loss(bench, stalled):
    bench.decide(LEFT)
    if stalled:
        bench.now += 5
    else:
        bench.announcer.heard(-math.inf)
    bench.announcer.tick()
    assert bench.field("reason") == [None, "no_signal"]


def test_a_pause_takes_hold_at_once_and_only_stopping_overrides_it(bench):
    bench.decide(LEFT)
    bench.announcer.pause(True)
    assert bench.announcer.wait_s() == 0
    bench.announcer.tick()
    bench.decide(LEFT)
    bench.announcer.stop()
    assert bench.field("reason") == [None, "paused", "paused", "stopped"]
    assert bench.field("p_left") == [0.9, None, None, None]

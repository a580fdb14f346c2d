"""What subscribers are told, and when: decisions, heartbeats, and the change to `no_signal`."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace

from rtbci.decoding.steering import Steering
from rtbci.link.wire import Decision, Message, Sequencer

# Each leaves a little time for the scheduler, within the 100 ms and 300 ms that are promised.
HEARTBEAT_S = 0.09
SILENCE_S = 0.28

Output = Callable[[Message], None]

_NO_SIGNAL = Decision(reason="no_signal")


class Announcer:
    """Sends each message to every output, in order. The outputs must not wait for anything."""

    def __init__(
        self, outputs: Sequence[Output], steering: Steering, clock: Callable[[], float]
    ) -> None:
        self.outputs = list(outputs)
        self.steering = steering
        self._clock = clock
        self._sequencer = Sequencer()
        self._heartbeat_at = -math.inf
        self._silence_at = -math.inf
        self.run = self._sequencer.run
        self.standing = _NO_SIGNAL

    def decide(self, decision: Decision, t_lsl: float) -> None:
        self.standing = decision
        self._send(decision, t_lsl)

    def heard(self, at: float) -> None:
        """Note the time of the samples behind the last decision, which expires with them."""
        self._silence_at = at + SILENCE_S

    def pause(self, paused: bool) -> None:
        self.steering.apply("pause", paused)
        self._heartbeat_at = -math.inf

    def wait_s(self) -> float:
        """How long until `tick` has something to do."""
        due = self._heartbeat_at
        if self.standing is not _NO_SIGNAL:
            due = min(due, self._silence_at)
        return max(0.0, due - self._clock())

    def tick(self) -> None:
        now = self._clock()
        if now >= self._silence_at and self.standing is not _NO_SIGNAL:
            self.standing = _NO_SIGNAL
            self._send(_NO_SIGNAL)
        elif now >= self._heartbeat_at:
            self._send(replace(self.standing, t=None))

    def stop(self) -> None:
        self._send(Decision(reason="stopped"))

    def _send(self, decision: Decision, t_lsl: float | None = None) -> None:
        if decision.reason in ("no_signal", "stopped"):
            self.steering.interrupt()
        decision = self.steering.shape(decision)
        message = self._sequencer.stamp(decision, t_lsl, time.time(), time.monotonic())
        for output in self.outputs:
            output(message)
        self._heartbeat_at = self._clock() + HEARTBEAT_S

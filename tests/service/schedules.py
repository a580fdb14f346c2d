"""The service's loop on a clock that the test turns, fed by a source with scheduled faults."""

import math
from collections import deque
from dataclasses import dataclass, field
from types import SimpleNamespace
from unittest import mock

import numpy as np

from rtbci.decoding.steering import Steering
from rtbci.link.wire import Decision
from rtbci.service import loop, pipeline
from rtbci.service.control.desk import Desk
from rtbci.service.inlet.clock import SourceClock
from rtbci.service.inlet.connector import Connection
from rtbci.service.inlet.timing import Timing
from rtbci.service.outputs.announcer import Announcer
from rtbci.service.settings import MAX_DELAY_S, Settings

RATE_HZ, STEP, START = 250, 20, 5000.0
UNIX_S = 1.8e9  # Unix time less our clock


@dataclass
class Link:
    """One connection's packets: when each arrives, when its samples were taken, their stamps."""

    clock_s: float = 0.0  # the source's clock less ours
    taken: float = START
    arrived: float = START
    delay_s: float = 0.0
    stamps_on_sending: bool = False
    packets: deque = field(default_factory=deque)

    def play(self, seconds, size=5, lost=0, jitter=lambda: 0.0, drain=1000.0):
        """Packets of `size` samples, each followed by `lost` lost ones."""
        for _ in range(math.ceil(seconds * RATE_HZ / (size + lost))):
            taken = self.taken + np.arange(size) / RATE_HZ
            self.taken += (size + lost) / RATE_HZ
            earliest = self.arrived + size / RATE_HZ / drain
            self.arrived = max(taken[-1] + self.delay_s + jitter(), earliest)
            stamps = taken + self.clock_s + (self.arrived - taken[-1]) * self.stamps_on_sending
            self.packets.append((self.arrived, taken, stamps))
        return self

    def hold(self, seconds):
        """Nothing gets through for this long, and then the backlog does."""
        self.arrived = max(self.arrived, self.taken) + seconds
        return self

    def lose(self, seconds):
        self.taken += round(seconds * RATE_HZ) / RATE_HZ
        return self


class Reckless:
    """A decoder that needs no window and says `left` at every step, so that it hides nothing.

    Each sample is the time when it was taken. `p_left` gives that of the step's newest one.
    """

    def __init__(self, *arguments, **options):
        self.rows, self.lost_s = 0, 0.0
        self.picks = self.warnings = []
        self.bad_channels = self.left_out = {}

    def catch_up(self):
        pass

    def gap(self, duration_s):
        self.lost_s += duration_s

    def feed(self, samples):
        first, self.rows = self.rows, self.rows + len(samples)
        return [
            Decision(t=row / RATE_HZ + self.lost_s, state="left", p_left=samples[row - first, 0])
            for row in range(first, self.rows)
            if row % STEP == STEP - 1
        ]


class Bench:
    """`sent` holds (time, message). With `model` and `signal` the decoder is the real one.

    `each_turn` is called between turns, and `requests` takes (request, reply) for the desk.
    """

    def __init__(self, model, signal=None, channels=("taken",)):
        self.now, self.sent = START, []
        self._signal = signal
        with mock.patch.object(
            pipeline, "Decoder", Reckless if signal is None else pipeline.Decoder
        ):
            self.pipeline = pipeline.Pipeline(model, channels, RATE_HZ, self.clock)
        self._source = SimpleNamespace(error=None, marker_inlets=(), missed=lambda missed: None)
        self.steering = Steering(Reckless())
        self.announcer = announcer = Announcer(
            [lambda message: self.sent.append((self.now, message))], self.steering, self.clock
        )
        self.requests, self.recorder, self.each_turn = [], None, lambda: None
        desk = Desk(self.steering, announcer.run, [self._take_requests], Settings(), self.clock)
        operator = SimpleNamespace(attend=lambda *arguments: None)
        self._loop = loop.Loop(self._source, announcer, desk, operator, self.clock)

    def clock(self):
        return self.now

    def run(self, link, speed=None, max_delay_s=MAX_DELAY_S):
        """Connect, and turn the loop until the link's last packet is in."""
        self.timing = Timing(RATE_HZ, SourceClock(max_delay_s, lambda: -UNIX_S, speed))
        inlet = SimpleNamespace(
            pull=lambda timeout_s, wanted: self._pull(link.packets, timeout_s),
            stream=SimpleNamespace(name="scheduled"),
            timing=self.timing,
            speed=speed,
        )
        self._source.connection = Connection(inlet, self.pipeline, self.recorder)
        while link.packets:
            self._loop.turn()
            self.each_turn()
        return self

    def known(self, start=-math.inf, stop=math.inf):
        """The `left`, `right` and `rest` sent between these seconds from the start."""
        return [
            (at, m) for at, m in self.sent if m.state != "unknown" and start <= at - START < stop
        ]

    def oldest_s(self):
        """The greatest true age of a `Reckless` decision when it was sent or repeated."""
        return max((at - message.p_left for at, message in self.known()), default=0.0)

    def _take_requests(self):
        taken, self.requests = self.requests, []
        return taken

    def _pull(self, packets, timeout_s):
        self.now = max(self.now, min(packets[0][0], self.now + timeout_s + 1e-6))
        ready = []
        while packets and packets[0][0] <= self.now and len(ready) < 50:
            ready.append(packets.popleft()[1:])
        if not ready:
            return []
        taken, stamps = map(np.concatenate, zip(*ready, strict=True))
        samples = taken[:, None]
        if self._signal is not None:
            samples = self._signal[np.rint((taken - START) * RATE_HZ).astype(int)]
        return self.timing.push(samples, stamps, self.now)

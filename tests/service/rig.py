"""An amplifier that does as it is told, and a service with a subscriber that keeps everything."""

import signal
import threading
import time
from dataclasses import fields

import numpy as np

from rtbci import lsl
from rtbci.link import sockets, wire
from rtbci.service.inlet.streams import list_streams
from tests.processes import Child, free_endpoint, unique_name, wait_for


def make_outlet(
    name,
    labels,
    rate_hz,
    format="float32",
    type="EEG",
    unit="microvolts",
    speed=None,
    source_id=None,
    **options,
):
    """`labels` may be a number of channels, for a stream without a description."""
    pylsl = lsl.load()
    count = labels if isinstance(labels, int) else len(labels)
    info = pylsl.StreamInfo(
        name, type, count, rate_hz, format, name if source_id is None else source_id
    )
    if speed:
        info.desc().append_child_value("speed", str(speed))
    if not isinstance(labels, int):
        info.set_channel_labels(list(labels))
        info.set_channel_units(unit)
    return pylsl.StreamOutlet(info, **options)


def find(name):
    return wait_for(lambda: [s for s in list_streams(0.6) if s.name == name])[0]


def decided(messages):
    """The decisions in the messages that have samples behind them, by `t`."""
    keys = [field.name for field in fields(wire.Decision)]
    return {
        message.t: wire.Decision(**{key: getattr(message, key) for key in keys})
        for message in messages
        if message.t is not None
    }


class Amplifier:
    """Plays a recording piece by piece, with timestamps on the recording's own clock.

    Its stream says that it is a fast replay, unless it is `live`.
    """

    def __init__(self, recording, name=None, clock_s=0.0, live=False, declared_hz=None):
        self.name = name or unique_name()
        self.samples = recording.read().astype(np.float32)
        self.rate_hz = recording.rate_hz
        self.outlet = make_outlet(
            self.name, recording.channels, declared_hz or self.rate_hz, speed=None if live else 30
        )
        self.row = 0
        self.origin = None
        self._clock_s = clock_s

    @property
    def t(self):
        return self.row / self.rate_hz

    def play(self, seconds, speed=1.0, chunk_s=0.04):
        if self.origin is None:
            wait_for(self.outlet.have_consumers)
            self.origin = lsl.load().local_clock() + self._clock_s - self.t
        start, start_t = time.monotonic(), self.t
        for _ in range(round(seconds / chunk_s)):
            rows = self.row + np.arange(round(chunk_s * self.rate_hz))
            self.row += len(rows)
            time.sleep(max(0.0, start + (self.t - start_t) / speed - time.monotonic()))
            self.outlet.push_chunk(self.samples[rows], list(self.origin + rows / self.rate_hz))

    def connect(self, backlog_s):
        """Wait for the service, by when this much signal has gathered."""
        wait_for(self.outlet.have_consumers)
        time.sleep(0.1)  # a consumer counts as connected just before it can receive
        self._began = time.monotonic() - backlog_s
        self.origin = lsl.load().local_clock() + self._clock_s - backlog_s

    def run(self, seconds, size=10, lost=0, late_s=0.0):
        """Go on until this long from now, sending each packet `late_s` after it was measured."""
        end = time.monotonic() + seconds
        while (due := self._began + (self.row + size - 1) / self.rate_hz + late_s) < end:
            time.sleep(max(0.0, due - time.monotonic()))
            rows = self.row + np.arange(size)
            self.row += size + lost
            self.outlet.push_chunk(self.samples[rows], list(self.origin + rows / self.rate_hz))

    def age_s(self, message):
        """How old a decision's newest sample was when the service sent it."""
        return message.t_mono - self._began - message.t

    def lose(self, seconds):
        self.row += round(seconds * self.rate_hz)

    def close(self):
        self.outlet = None


class Tap:
    """Every message from an endpoint, in `messages`."""

    def __init__(self, endpoint, **keys):
        self.messages = []
        self._socket = sockets.subscribe(endpoint, wire.TOPIC, newest_only=False, **keys)
        self._open = True
        self._thread = threading.Thread(target=self._receive)
        self._thread.start()

    def _receive(self):
        with self._socket:
            while self._open:
                if self._socket.poll(20):
                    self.messages.append(wire.decode(self._socket.recv()))

    def next(self, condition=lambda message: True):
        """The first message from now on that meets the condition."""
        start = len(self.messages)
        return wait_for(lambda: next(filter(condition, self.messages[start:]), None))

    def close(self):
        self._open = False
        self._thread.join()


class Service(Child):
    """`rtbci serve` on a free port. Entering waits for its first message."""

    def __init__(self, model_path, stream, *options, endpoint=None, keys=None, **popen):
        self.endpoint = endpoint or free_endpoint()
        arguments = ("--stream", stream, "--publish", self.endpoint, *options)
        super().__init__("serve", model_path, *arguments, **popen)
        self.tap = Tap(self.endpoint, **(keys or {}))
        self.messages = self.tap.messages

    def __enter__(self):
        try:
            wait_for(lambda: self.messages or self.process.poll() is not None)
            assert self.messages
        except BaseException:
            self.__exit__()
            raise
        return self

    def catch_up(self, amplifier):
        """Wait until all that was played is decoded, and give the last decision."""

        def last():
            timed = [message for message in self.messages if message.t is not None]
            return timed and timed[-1].t > amplifier.t - 0.1 and timed[-1]

        for _ in range(50):  # on a busy machine the last decision may have been dropped as stale
            time.sleep(0.05)
            if message := last():
                return message
            amplifier.play(0.08, speed=20)
        return wait_for(last)

    def stop(self, number=signal.SIGTERM):
        self.process.send_signal(number)
        assert self.wait() == 0
        wait_for(lambda: self.messages[-1].reason == "stopped")
        assert "Traceback" not in self.stderr

    def __exit__(self, *error):
        self.tap.close()
        super().__exit__(*error)

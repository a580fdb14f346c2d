"""What the service's benchmarks share: a real person's model, a source, and child processes."""

import gc
import socket
import subprocess
import sys
import tempfile
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import psutil
from arguments import command_line
from releases import HERE, add_against, checkouts, environment
from scipy.signal import resample_poly

from rtbci import Model, lsl
from rtbci.calibration.calibrate import calibrate
from rtbci.decoding.decoder import warm_up
from rtbci.link import sockets, wire
from rtbci.recordings.reading import read_recording
from rtbci.recordings.recording import Recording, array_source

RATE_HZ = 250


@dataclass
class Setup:
    model: Model
    model_path: Path
    run: Recording
    quick: bool
    checkout: Path = HERE
    earlier: "Setup | None" = None  # the release to compare with, and a model of its own


@contextmanager
def setup(description: str, compares: bool = False) -> Iterator[Setup]:
    """Parse the arguments and calibrate on PhysioNet's S042, brought to 250 Hz."""
    parser = command_line(description)
    arguments = (add_against(parser) if compares else parser).parse_args()
    paths = [arguments.data / f"eegmmidb/S042/S042R{run:02}.edf" for run in (3, 7, 11)]
    *runs, last = (at_rate(read_recording(path), RATE_HZ) for path in paths)
    model = calibrate(runs, left="T1", right="T2")
    warm_up(model)
    gc.freeze()  # or a collection in this process would be counted as the service's delay
    with tempfile.TemporaryDirectory() as folder:
        model.save(path := Path(folder, "model.json"))
        given = Setup(model, path, last, arguments.quick)
        for release in checkouts(getattr(arguments, "against", None))[1:]:
            path = Path(folder, "earlier.json")
            command = [
                "-m",
                "rtbci",
                "calibrate",
                *paths[:2],
                "--left=T1",
                "--right=T2",
                "-o",
                path,
            ]
            subprocess.check_output([sys.executable, *command], env=environment(release))
            given.earlier = Setup(Model.load(path), path, last, arguments.quick, release)
        yield given


def at_rate(recording: Recording, rate_hz: int) -> Recording:
    samples = resample_poly(recording.read(), rate_hz, round(recording.rate_hz))
    return replace(recording, rate_hz=rate_hz, n_samples=len(samples), source=array_source(samples))


class Amplifier:
    """An outlet that plays a recording round and round, its channels repeated up to `width`."""

    def __init__(self, recording: Recording, width: int | None = None, speed: float = 1.0) -> None:
        labels = list(recording.channels)
        labels += [f"E{number}" for number in range(len(labels), width or 0)]
        columns = np.arange(len(labels)) % len(recording.channels)
        self.samples = np.ascontiguousarray(recording.read().astype(np.float32)[:, columns])
        self.name, self.rate_hz = f"benchmark-{uuid.uuid4().hex[:8]}", recording.rate_hz
        self.row = 0
        pylsl = lsl.load()
        info = pylsl.StreamInfo(self.name, "EEG", len(labels), self.rate_hz, "float32", self.name)
        info.set_channel_labels(labels)
        info.set_channel_units("microvolts")
        if speed != 1:  # or the service would take a fast replay for a backlog
            info.desc().append_child_value("speed", repr(speed))
        self.outlet = pylsl.StreamOutlet(info)
        self.clock = pylsl.local_clock

    def start(self) -> None:
        if not self.outlet.wait_for_consumers(60):
            raise SystemExit("The service did not connect.")
        self.origin = self.clock()

    def push(self, count: int, speed: float = 1.0) -> float:
        """Send the next samples when they are due, and give the time just before sending."""
        samples = self.samples.take(range(self.row, self.row + count), axis=0, mode="wrap")
        self.row += count
        time_s = (self.row - 1) / self.rate_hz
        time.sleep(max(0.0, self.origin + time_s / speed - self.clock()))
        pushed = time.perf_counter()
        self.outlet.push_chunk(samples, self.origin + time_s)
        return pushed


@contextmanager
def running(*arguments: object, checkout: Path = HERE) -> Iterator[tuple[psutil.Process, str]]:
    """A Python child whose last argument is a free endpoint to publish on."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        endpoint = f"tcp://127.0.0.1:{probe.getsockname()[1]}"
    command = [sys.executable, *map(str, arguments), endpoint]
    with subprocess.Popen(command, env=environment(checkout)) as child:
        try:
            yield psutil.Process(child.pid), endpoint
        finally:
            child.terminate()


def serve(given: Setup, amplifier: Amplifier, *options: object) -> tuple[object, ...]:
    """The arguments of `running` for the service."""
    stream = ("--stream", amplifier.name)
    return "-m", "rtbci", "serve", given.model_path, *stream, *options, "--publish"


def subscribe(endpoint: str) -> sockets.Socket:
    return sockets.subscribe(endpoint, wire.TOPIC, newest_only=False)


def drain(subscriber: sockets.Socket) -> list[wire.Message]:
    return [wire.decode(frame) for frame in iter(lambda: sockets.take(subscriber), None)]

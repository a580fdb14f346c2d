"""From the push of a step's last sample to the subscriber, beside a bare pylsl-to-ZeroMQ relay.

    python benchmarks/service_latency.py [DATA_FOLDER] [--against FOLDER] [--quick]

The service and the relay run at once in real time, each on its own copy of a real 64-channel run
at 250 Hz, about half a step apart. The decoder alone is timed on whole steps at the same pace.
"""

import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from functools import partial

import live
import msgpack
import numpy as np

from rtbci.decoding.decoder import Decoder
from rtbci.evaluation.replay import decode_recording
from rtbci.link import wire
from rtbci.link.sockets import Socket
from rtbci.service.watching import Watcher

RELAY = """
import sys, msgpack, pylsl, zmq
name, step, endpoint = sys.argv[1:]
socket = zmq.Context().socket(zmq.PUB)
socket.bind(endpoint)
inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", name)[0])
while True:
    _, stamps = inlet.pull_chunk(60.0, int(step), as_numpy=True)
    socket.send(b"decision " + msgpack.packb({"t_lsl": float(stamps[-1])}))
"""
ASKER = """
import contextlib, sys
from rtbci.client import Subscriber
from rtbci.errors import RtbciError
with Subscriber(sys.argv[1]) as decisions:
    while True:
        with contextlib.suppress(RtbciError):  # until the service is up
            decisions.ask(cue="left")
"""
LISTENER = """
import sys
from rtbci.client import Subscriber
for _ in Subscriber(sys.argv[1]):
    pass
"""


@contextmanager
def client(program: str, endpoint: str) -> Iterator[None]:
    with subprocess.Popen([sys.executable, "-c", program, endpoint]) as child:
        try:
            yield
        finally:
            child.terminate()


def arrival(subscriber: Socket, amplifier: live.Amplifier) -> float:
    """When the message for the newest sample arrives; NaN if it was dropped as stale."""
    newest = amplifier.origin + (amplifier.row - 1) / amplifier.rate_hz
    give_up = time.perf_counter() + 1
    while subscriber.poll(1000) and time.perf_counter() < give_up:
        frame, arrived = subscriber.recv(), time.perf_counter()
        if (msgpack.unpackb(frame.removeprefix(wire.TOPIC))["t_lsl"] or 0) > newest - 0.01:
            return arrived
    return np.nan


def compare(
    given: live.Setup,
    steps: int,
    chunk: int,
    busy: bool,
    beside: Callable[[str], AbstractContextManager[object]] = nullcontext,
) -> list[list[float]]:
    """The service's and the relay's seconds for each step, once the window has filled."""
    step = round(given.model.step_s * live.RATE_HZ)
    first = next(d for d in decode_recording(given.model, given.run) if d.state != "unknown")
    filled = round((first.t or 0) * live.RATE_HZ) + 1
    ours, theirs = amplifiers = live.Amplifier(given.run), live.Amplifier(given.run)
    options = ("--record", given.model_path.parent) if busy else ()
    taken: list[list[float]] = [[], []]
    with ExitStack() as stack:
        commands = live.serve(given, ours, *options), ("-c", RELAY, theirs.name, step)
        endpoints = [
            stack.enter_context(live.running(*command, checkout=given.checkout))[1]
            for command in commands
        ]
        subscribers = [stack.enter_context(live.subscribe(endpoint)) for endpoint in endpoints]
        if busy:
            stack.enter_context(Watcher(endpoints[0]))
        stack.enter_context(beside(endpoints[0]))
        theirs.start()
        ours.start()
        while ours.row < filled:
            ours.push(1)
        # Midway between our chunks. One that came just after ours would find warm caches.
        later = step // 2 // chunk * chunk + chunk / 2
        theirs.origin = ours.origin + (filled + later) / live.RATE_HZ
        while len(taken[1]) < steps:
            turn = int(np.argmin([a.origin + a.row / live.RATE_HZ for a in amplifiers]))
            pushed = amplifiers[turn].push(chunk)
            if (amplifiers[turn].row - (filled, 0)[turn]) % step == 0:
                taken[turn].append(arrival(subscribers[turn], amplifiers[turn]) - pushed)
    return taken


def decoder_alone(given: live.Setup, steps: int) -> float:
    decoder = Decoder(given.model, given.run.channels, live.RATE_HZ)
    samples, step = given.run.read().astype(np.float32), round(given.model.step_s * live.RATE_HZ)
    decoder.push(samples[:2500])
    taken = []
    for row in range(2500, 2500 + steps * step, step):
        time.sleep(given.model.step_s)
        start = time.perf_counter()
        decoder.push(samples[row : row + step])
        taken.append(time.perf_counter() - start)
    return float(np.median(taken))


def report(name: str, taken: list[list[float]]) -> None:
    medians, tails = 1e6 * np.nanpercentile(taken, [50, 99], 1)
    figures = "".join(
        f"{median:8.0f}{tail:8.0f}" for median, tail in zip(medians, tails, strict=True)
    )
    print(f"{name:36}{figures}{medians[0] / medians[1]:8.2f}", flush=True)


def main() -> None:
    with live.setup(__doc__, compares=True) as given:
        steps = 100 if given.quick else 750
        print(f"{f'µs, over {steps} steps':36} service     p99   relay     p99   ratio")
        for name, chunk, busy, beside in (
            *((f"chunks of {chunk}", chunk, False, nullcontext) for chunk in (1, 5, 20)),
            ("chunks of 5, recorded and watched", 5, True, nullcontext),
            ("chunks of 5, a game listening", 5, False, partial(client, LISTENER)),
            ("chunks of 5, a game always asking", 5, False, partial(client, ASKER)),
        ):
            report(name, compare(given, steps, chunk, busy, beside))
            if given.earlier and beside is nullcontext:  # release 0.2 can't be asked
                report("  the earlier release", compare(given.earlier, steps, chunk, busy))
        print(f"The decoder alone takes {1e6 * decoder_alone(given, steps // 2):.0f} µs a step.")


if __name__ == "__main__":
    main()

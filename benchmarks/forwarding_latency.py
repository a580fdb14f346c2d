"""What `rtbci forward` adds to the time that a message takes to reach a program or a device.

    python benchmarks/forwarding_latency.py [--quick]

Each route gets a message every 80 ms, as from the service, and they take turns. One is a plain
Subscriber; the others lead through a forwarder. For OSC the wait is for a message's last value.
The serial port is a pseudo-terminal. The keys go to a window under Xvfb, one pressed or released
for each message. Needs Linux, Xvfb and the extras `osc`, `serial` and `keys`.
"""

import argparse
import os
import socket
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack

import zmq
from Xlib import X
from Xlib.display import Display

from rtbci.client import Subscriber
from rtbci.link import wire

STEP_S = 0.08
WARM_UP = 10  # steps
Wait = Callable[[], object]  # returns once the next message has arrived


def start(stack: ExitStack, *command: str, **options) -> subprocess.Popen:
    child = stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL, **options))
    stack.callback(child.terminate)
    return child


def forward(stack: ExitStack, endpoint: str, *arguments: str, **options) -> None:
    start(
        stack, sys.executable, "-m", "rtbci", "forward", *arguments, "--from", endpoint, **options
    )


def until(read: Callable[[], object], wanted: Callable[..., bool]) -> Wait:
    return lambda: next(filter(wanted, iter(read, None)))


def direct(stack: ExitStack, endpoint: str) -> Wait:
    decisions = stack.enter_context(Subscriber(endpoint))
    return until(decisions.receive, lambda message: message.state != "unknown")


def datagrams(stack: ExitStack, endpoint: str, kind: str, ending: bytes) -> Wait:
    receiver = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
    receiver.bind(("127.0.0.1", 0))
    forward(stack, endpoint, kind, f"127.0.0.1:{receiver.getsockname()[1]}")
    return until(lambda: receiver.recv(65535), lambda datagram: ending in datagram)


def udp(stack: ExitStack, endpoint: str) -> Wait:
    return datagrams(stack, endpoint, "udp", b'"progress": 0.5')


def osc(stack: ExitStack, endpoint: str) -> Wait:
    return datagrams(stack, endpoint, "osc", b"/progress\0,f\0\0\x3f\0\0\0")  # 0.5


def serial(stack: ExitStack, endpoint: str) -> Wait:
    board, port = os.openpty()
    forward(stack, endpoint, "serial", os.ttyname(port), "--reset-wait", "0")
    return until(lambda: os.read(board, 2), lambda line: line != b"U\n")


def keys(stack: ExitStack, endpoint: str) -> Wait:
    server = start(stack, "Xvfb", "-displayfd", "1", "-nolisten", "tcp", stdout=subprocess.PIPE)
    name = f":{int(server.stdout.readline())}"
    display = Display(name)
    display.change_keyboard_control(auto_repeat_mode=X.AutoRepeatModeOff)
    mask = X.KeyPressMask | X.KeyReleaseMask
    window = display.screen().root.create_window(0, 0, 64, 64, 0, 0, event_mask=mask)
    window.map()
    window.set_input_focus(X.RevertToParent, X.CurrentTime)
    display.sync()
    forward(stack, endpoint, "keys", env=os.environ | {"DISPLAY": name})
    return until(display.next_event, lambda event: event.type in (X.KeyPress, X.KeyRelease))


def measure(steps: int) -> dict[str, list[float]]:
    """Each route's times, in µs."""
    with ExitStack() as stack:
        routes = {}
        for make in (direct, udp, osc, serial, keys):
            publisher = stack.enter_context(zmq.Context.instance().socket(zmq.XPUB))
            port = publisher.bind_to_random_port("tcp://127.0.0.1")
            wait = make(stack, f"tcp://127.0.0.1:{port}")
            if not publisher.poll(30_000):
                raise SystemExit(f"`rtbci forward {make.__name__}` did not start.")
            routes[make.__name__] = publisher, wait, wire.Sequencer(ttl_ms=10_000)
        taken: dict[str, list[float]] = {name: [] for name in routes}
        for step in range(WARM_UP + steps):
            decision = wire.Decision(
                t=step * STEP_S,
                state="rest" if step % 2 else "left",
                **dict.fromkeys(("p_left", "p_right", "p_rest", "det_rl", "rte_rl"), 1 / 3),
                laterality=0.0,
                progress=0.5,
            )
            for name, (publisher, wait, sequencer) in routes.items():
                time.sleep(STEP_S / len(routes))
                frame = wire.encode(sequencer.stamp(decision, None, time.time(), time.monotonic()))
                sent = time.perf_counter()
                publisher.send(frame)
                wait()
                taken[name].append(1e6 * (time.perf_counter() - sent))
    return {name: times[WARM_UP:] for name, times in taken.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="a short run")
    steps = 100 if parser.parse_args().quick else 500
    taken = measure(steps)
    floor = statistics.median(taken["direct"])
    print(f"{f'µs, over {steps} steps':20}  median     p99   added   ratio")
    for name, times in taken.items():
        median, tail = statistics.median(times), statistics.quantiles(times, n=100)[-1]
        print(f"{name:20}{median:8.0f}{tail:8.0f}{median - floor:8.0f}{median / floor:8.2f}")


if __name__ == "__main__":
    main()

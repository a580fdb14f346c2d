"""From `rtbci demo` to its first left, right or rest: with nothing compiled, and later.

    python benchmarks/first_start.py [--against FOLDER] [--quick]

The processor's time is that of the demo and all its children. A later start is the median of five,
and `--quick` leaves out the first.
"""

import argparse
import contextlib
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
from releases import add_against, checkouts, environment

from rtbci.link import sockets, wire


def start(checkout: Path, **variables: str) -> tuple[float, float, float]:
    """Seconds to the first message about the signal, to the first decision, and of processor."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        endpoint = f"tcp://127.0.0.1:{probe.getsockname()[1]}"
    command = [sys.executable, "-m", "rtbci", "demo", "--no-browser", "--publish", endpoint]
    quiet = dict.fromkeys(("stdout", "stderr"), subprocess.DEVNULL)
    began, heard_s = time.perf_counter(), np.inf
    with (
        sockets.subscribe(endpoint, wire.TOPIC, newest_only=False) as subscriber,
        subprocess.Popen(command, env=environment(checkout, **variables), **quiet) as demo,
    ):
        try:
            while demo.poll() is None:
                if not subscriber.poll(200):
                    continue
                message, elapsed_s = wire.decode(subscriber.recv()), time.perf_counter() - began
                heard_s = heard_s if message.t is None else min(heard_s, elapsed_s)
                if message.state != "unknown":
                    family = [parent := psutil.Process(demo.pid), *parent.children(recursive=True)]
                    return heard_s, elapsed_s, sum(sum(p.cpu_times()[:4]) for p in family)
        finally:
            demo.terminate()
    raise SystemExit(f"The demo of {checkout} ended without a decision.")


def main() -> None:
    parser = add_against(argparse.ArgumentParser(description=__doc__.splitlines()[0]))
    parser.add_argument("--quick", action="store_true", help="only later starts")
    args = parser.parse_args()
    with contextlib.ExitStack() as stack:
        caches = {
            checkout: {"NUMBA_CACHE_DIR": stack.enter_context(tempfile.TemporaryDirectory())}
            for checkout in checkouts(args.against)
        }
        print(f"{'seconds':24}{'to signal':>12}{'to decision':>12}{'processor':>12}")
        for name in ("later",) if args.quick else ("first", "later"):
            turns = [
                [start(c, **({} if args.quick else cache)) for c, cache in caches.items()]
                for _ in range(1 if name == "first" else 5)
            ]
            rows = list(np.median(turns, axis=0))
            ratios = [np.divide(*rows)] if args.against else []
            for title, row in zip(
                ("", ", earlier release", ", ratio"), rows + ratios, strict=False
            ):
                print(f"{name + title:24}", *(f"{value:11.2f}" for value in row), flush=True)


if __name__ == "__main__":
    main()

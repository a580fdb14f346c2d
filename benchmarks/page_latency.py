"""The service's latency with no operator page, with one open in Chromium, and with one frozen.

    python benchmarks/page_latency.py [DATA_FOLDER] [--quick]

Each case is service_latency.py's comparison with a bare relay, in chunks of 5 samples. A tab is
frozen by an endless script; `rtbci session` is frozen by suspending its process. Last comes the
time from the service's message to the frame that shows it in the person's bar, on the simulator.
"""

import shutil
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import partial
from pathlib import Path

import live
import numpy as np
import psutil
from playwright.sync_api import Page, sync_playwright
from service_latency import compare

from rtbci.link import sockets, wire

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
WATCH_BAR = """() => {
    window.drawn = [];
    const bar = document.querySelector("#bar i");
    new MutationObserver(() => {
        const reach = parseFloat(bar.style.scale);
        requestAnimationFrame(() => drawn.push([reach, Date.now() / 1000]));
    }).observe(bar, { attributes: true });
}"""


@contextmanager
def opened(*options: str) -> Iterator[tuple[subprocess.Popen, Page]]:
    """`rtbci session`, and its page in Chromium."""
    command = [sys.executable, "-m", "rtbci", "session", "--no-browser", "--port=0", *options]
    with (
        subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as session,
        sync_playwright() as playwright,
    ):
        try:
            address = next(word for word in session.stdout.readline().split() if "://" in word)
            browser = playwright.chromium.launch(
                executable_path=shutil.which("chromium"), args=QUIET
            )
            tab = browser.new_page(viewport={"width": 1920, "height": 1080})
            tab.set_default_timeout(120_000)
            tab.goto(address)
            yield session, tab
        finally:
            session.kill()


@contextmanager
def page(endpoint: str, frozen: str = "") -> Iterator[None]:
    """`rtbci session --watch`, with its page hearing the service."""
    with opened("--watch", endpoint) as (session, tab):
        tab.locator("#live-model", has_text="rqa").wait_for()
        if frozen == "tab":
            tab.evaluate("setTimeout(() => { for (;;); }, 100)")
        elif frozen == "session":
            psutil.Process(session.pid).suspend()
        yield


def bar_delays_s(trials: int) -> list[float]:
    """With both windows open. A message is known in the bar by its `progress`."""
    with socket.create_server(("127.0.0.1", 0)) as spare:
        endpoint = f"tcp://127.0.0.1:{spare.getsockname()[1]}"
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        opened("--folder", folder, "--publish", endpoint) as (_, tab),
        sockets.subscribe(endpoint, wire.TOPIC, newest_only=False) as device,
    ):
        run = f"title='Bar'\ntrials={trials}\nbaseline_s=4\nmove_s=4\nrest_s=4"
        Path(folder, "bar.toml").write_text(f"[[run]]\n{run}\nfeedback=true\ndevice=true")
        for name in ("Start the simulator", "Next: calibrate", "Use the generic model"):
            tab.get_by_role("button", name=name).click()
        tab.locator("#verdict", has_text="Not tested").wait_for()
        tab.get_by_label("Protocol").select_option("bar")
        with tab.expect_popup() as popup:
            tab.locator(".open-window:visible").click()
        tab.get_by_role("button", name="Set up the run").click()
        popup.value.evaluate(WATCH_BAR)
        tab.get_by_role("switch").click()
        tab.locator("#resume").click()
        sent: dict[float, float] = {}
        while not tab.locator("#run-scores div").count():
            for message in live.drain(device):
                if message.progress and message.t is not None:
                    sent.setdefault(message.progress, message.t_unix)
            tab.wait_for_timeout(500)
        drawn = popup.value.evaluate("drawn")
    shown = (
        next((at - t for reach, at in drawn if abs(reach - progress) < 1e-5 and at > t), np.inf)
        for progress, t in sent.items()
    )
    return [min(delay_s, 1.0) for delay_s in shown]  # one that was never drawn counts as a second


def main() -> None:
    cases = {
        "no page": nullcontext,
        "page open": page,
        "tab frozen": partial(page, frozen="tab"),
        "session frozen": partial(page, frozen="session"),
    }
    with live.setup(__doc__) as given:
        steps = 100 if given.quick else 750
        print(f"{f'µs, over {steps} steps':24} service     p99   relay     p99   ratio")
        for name, beside in cases.items():
            taken = compare(given, steps, chunk=5, busy=False, beside=beside)
            medians, tails = 1e6 * np.nanpercentile(taken, [50, 99], 1)
            figures = (medians[0], tails[0], medians[1], tails[1])
            print(f"{name:24}{''.join(f'{f:8.0f}' for f in figures)}{medians[0] / medians[1]:8.2f}")
    delays_s = bar_delays_s(2 if given.quick else 10)
    median, tail = 1000 * np.percentile(delays_s, [50, 99])
    print(f"message to bar, {len(delays_s)} steps: median {median:.0f} ms, p99 {tail:.0f} ms")


if __name__ == "__main__":
    main()

"""The demo: a calibration, `replay` and `serve`, and the decisions beside the cues.

The slow imports wait until the children have been started, which then get ready meanwhile.
"""

from __future__ import annotations

import asyncio
import io
import logging
import math
import os
import signal
import tempfile
import time
import uuid
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from dataclasses import dataclass
from importlib.metadata import entry_points
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rtbci.cli.commands import DRIVER_GROUP
from rtbci.cli.listening import Rows
from rtbci.cli.options import as_flags
from rtbci.cli.waiting import counting_seconds
from rtbci.session.processes.children import Child, flags
from rtbci.session.processes.tasks import race, run_until_interrupted

if TYPE_CHECKING:
    from rtbci.decoding.model.model import Model
    from rtbci.recordings.cues.trials import Cues
    from rtbci.session.live import LiveView

_REFRESH_S = 0.04
_CALIBRATION_TRIALS = 12  # the simulated person is so clear that more would change nothing

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Demo:
    """The flags of `rtbci demo`."""

    seconds: float | None
    no_browser: bool
    publish: str
    cues: Cues
    reading: dict[str, Any]

    def run(self, recordings: Sequence[Path]) -> None:
        if not recordings:
            click.echo(
                "The EEG in this demo is simulated: it shows the machinery, not real accuracy."
            )
        elif len(recordings) == 1:
            click.echo(
                "With one recording, the model is shown on trials that it has seen, and looks "
                "better than it is. Trust the cross-validated accuracy, or add a recording."
            )
        # The matrices are small, and idle threads would spin on the cores that the children need.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        stream = f"rtbci-demo-{uuid.uuid4().hex[:8]}"
        with _until_interrupted(), ExitStack() as stack:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="rtbci-demo-")))
            model, options = folder / "model.json", flags(stream=stream, publish=self.publish)
            service = stack.enter_context(Child("serve", str(model), *options, "--stand-by"))
            with counting_seconds("Calibrating"):
                *earlier, replayed = recordings or [_simulate(folder, run=1)]
                replayer = stack.enter_context(self._replayer(replayed, stream))
                stack.push(service)  # so that it stops first, and does not miss its stream
                if not recordings:
                    earlier = [_simulate(folder, run=0, trials=_CALIBRATION_TRIALS)]
                self._calibrate(earlier or [replayed]).save(model)
            from rtbci.session.live import LiveView

            view = stack.enter_context(LiveView(self.publish, self.cues))
            _log.info("Replaying %s over LSL. Stop with Ctrl-C.", replayed.name)
            run_until_interrupted(
                race(replayer.finish(), service.guard(), view.follow(), self._show(view, stream))
            )

    def _replayer(self, recording: Path, stream: str) -> Child:
        from rtbci.recordings.reading import read_recording

        read_recording(recording, **self.reading)  # a mistyped name shouldn't cost a calibration
        options = [*flags(name=stream), "--wait", *as_flags(reading=self.reading)]
        if self.seconds is not None:
            options.append("--loop")
        return Child("replay", str(recording.absolute()), *options)

    def _calibrate(self, paths: Sequence[Path]) -> Model:
        from rtbci.calibration.calibrate import run_calibration
        from rtbci.calibration.verdict import WORDS
        from rtbci.recordings.reading import read_recording

        _log.info("Calibrating on %s.", ", ".join(path.name for path in paths))
        found = run_calibration([read_recording(path, **self.reading) for path in paths], self.cues)
        for note in found.notes:
            _log.warning("%s", note)
        summary = found.model.summary
        click.echo(
            f"Left against right: {summary['balanced_accuracy']:.0%} of {summary['trials']} "
            "trials, cross-validated and balanced; guessing stays below "
            f"{summary['balanced_chance']:.0%} in 19 tries of 20. "
            f"Verdict: {WORDS[summary['verdict']]}."
        )
        return found.model

    async def _show(self, view: LiveView, stream: str) -> None:
        from rtbci.session.server import serve_page

        with counting_seconds("Starting the service"):
            await _until_decoding(view, stream)
        async with serve_page(view, browse=not self.no_browser) as address:
            click.echo(f"\nDecisions are published on {self.publish}. Watch them at {address}")
            await _print_decisions(view, self.seconds or math.inf)


@contextmanager
def _until_interrupted() -> Iterator[None]:
    """End quietly and tidily on Ctrl-C, SIGTERM or a closed terminal, before any event loop."""
    numbers = [n for n in signal.Signals if n.name in ("SIGTERM", "SIGHUP", "SIGBREAK")]
    before = {n: signal.getsignal(n) for n in numbers if signal.getsignal(n) != signal.SIG_IGN}
    for number in before:
        signal.signal(number, signal.default_int_handler)
    try:
        with suppress(KeyboardInterrupt):
            yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _simulate(folder: Path, run: int, trials: int | None = None) -> Path:
    """`rtbci simulate` in this process, since it imports much of what a calibration does."""
    path = folder / f"simulated-run-{run}.edf"
    command = entry_points(group=DRIVER_GROUP)["simulate"].load()
    with redirect_stdout(io.StringIO()):
        command.invoke(command.make_context("simulate", flags(output=path, run=run, trials=trials)))
    return path


async def _until_decoding(view: LiveView, stream: str) -> None:
    while view.status is None or view.status.stream != stream:
        await asyncio.sleep(_REFRESH_S)


async def _print_decisions(view: LiveView, seconds: float) -> None:
    started = time.monotonic()
    click.echo(f"{'time':>7}  {'cue':6} decision")
    with Rows() as rows:
        while (elapsed_s := time.monotonic() - started) < seconds:
            rows.show(f"{elapsed_s:5.1f} s", view.current(), f"{view.cued_side() or '-':7}")
            await asyncio.sleep(_REFRESH_S)

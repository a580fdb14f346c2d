"""The drivers' commands, which `rtbci` finds through the entry-point group `rtbci.commands`."""

import contextlib
import math
import signal
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rtbci import logs
from rtbci.cli.options import (
    Command,
    match_option,
    overwrite_option,
    reading_options,
    seed_option,
    warn_unused,
)

if TYPE_CHECKING:
    from rtbci.recordings.recording import Recording

_ENCEPHALAN_PORT = 120


def _number(ctx: click.Context, param: click.Parameter, value: float) -> float:
    if not math.isfinite(value):
        raise click.BadParameter(f"{value} is not a finite number.")
    return value


def _name_option(default: str) -> Callable[[Command], Command]:
    text = "Name of the LSL stream. Its markers are NAME-markers."
    return click.option("--name", metavar="NAME", default=default, show_default=True, help=text)


def _address_options(command: Command) -> Command:
    host = click.option("--host", default="127.0.0.1", show_default=True, help="Server's address.")
    port = click.option(
        "--port",
        type=click.IntRange(0, 65535),
        default=_ENCEPHALAN_PORT,
        show_default=True,
        help="Server's TCP port.",
    )
    return host(port(command))


def _playback_options(command: Command) -> Command:
    recording = click.argument("path", metavar="REC", type=click.Path(path_type=Path))
    speed = click.option(
        "--speed",
        type=click.FloatRange(min=0.001),
        metavar="X",
        default=1.0,
        show_default=True,
        callback=_number,
        help="Times real time.",
    )
    loop = click.option("--loop", is_flag=True, help="Start again at the end.")
    return recording(match_option(speed(loop(command))))


def _to_play(path: Path, match: tuple[str, ...], reading: dict[str, Any]) -> "Recording":
    from rtbci.recordings.cohort import find_recording
    from rtbci.recordings.reading import read_recording

    return read_recording(find_recording(path, match), **reading).without_excluded()


@contextlib.contextmanager
def until_stopped() -> Iterator[None]:
    """Ctrl-C and SIGTERM are the ordinary ways to end a source, so they are no failure.

    Meanwhile a thread writes the log, so that a blocked console cannot stop the signal.
    """
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with contextlib.suppress(KeyboardInterrupt), logs.in_background():
            yield
    finally:
        signal.signal(signal.SIGTERM, previous)


@click.command()
@click.option("-o", "--output", type=click.Path(path_type=Path), help="The EDF+ file to write.")
@click.option("--live", is_flag=True, help="Send over LSL until stopped, instead of writing.")
@seed_option
@click.option(
    "--run",
    type=click.IntRange(min=0),
    default=0,
    show_default=True,
    help="Which run of the person that --seed chose.",
)
@click.option(
    "--visit",
    type=click.IntRange(min=1),
    default=1,
    show_default=True,
    help="After the first, the cap sits a little differently each time.",
)
@click.option(
    "--trials",
    type=click.IntRange(0, 1000),
    default=20,
    show_default=True,
    help="Movements in the file, both hands together.",
)
@click.option(
    "--effect",
    type=click.FloatRange(0, 1),
    default=0.5,
    show_default=True,
    callback=_number,
    help="Share of the rhythms' amplitude that a movement takes away; 0 cannot be decoded.",
)
@_name_option("rtbci-simulated")
@click.option("--cues", metavar="STREAM", help="With --live: obey this LSL marker stream.")
@overwrite_option
def simulate(
    output: Path | None,
    live: bool,
    trials: int,
    name: str,
    cues: str | None,
    overwrite: bool,
    **person: Any,
) -> None:
    """Write a simulated recording, or send one live.

    The cues are `left`, `right` and `rest`. Simulated EEG tests a set-up, and says nothing about
    accuracy with real people.
    """
    if live == (output is not None):
        raise click.UsageError("Give either -o FILE.edf or --live.")
    if output is not None and cues is not None:
        raise click.UsageError("--cues needs --live.")
    if output is not None and output.suffix.lower() != ".edf":
        raise click.UsageError(f"The file is EDF+, so end its name in .edf, unlike {output}.")
    from rtbci_drivers import simulated_edf, simulator

    if output is None:
        warn_unused("with --live", "--trials", "--overwrite")
        with until_stopped():
            simulator.stream(name, cues, **person)
    else:
        warn_unused("without --live", "--name")
        recording = simulator.simulate(trials=trials, **person)
        simulated_edf.write_edf(recording, output, overwrite)
        click.echo(
            f"Wrote {output}: {recording.name}, {trials} trials, {recording.duration_s:g} s."
        )


@click.command()
@_playback_options
@_name_option("rtbci-replay")
@click.option("--wait", is_flag=True, help="Start when a consumer has connected.")
@reading_options
def replay(path: Path, match: tuple[str, ...], reading: dict[str, Any], **options: Any) -> None:
    """Send a recording and its markers as LSL streams."""
    with until_stopped():
        from rtbci_drivers import replayer

        replayer.replay(_to_play(path, match, reading), **options)


@click.command()
@_address_options
@_name_option("Encephalan")
@click.option("--eeg-only", is_flag=True, help="Don't ask for the EMG, EOG and ECG channels.")
@click.option(
    "--dump",
    type=click.FloatRange(0, 3600, min_open=True),
    metavar="SECONDS",
    help="Describe this much of what the server sends, without the patient's name, and stop.",
)
def encephalan(host: str, port: int, name: str, eeg_only: bool, dump: float | None) -> None:
    """Send an Encephalan amplifier's signal to LSL, in microvolts.

    Open «Доступ к данным» (data access) in the amplifier's program. The bridge waits for it, and
    reconnects by itself. It has not been tried on the hardware yet: begin with --dump 10.
    """
    with until_stopped():
        from rtbci_drivers.encephalan import bridge, connection, diagnosis

        server = connection.Server(host, port, eeg_only)
        if dump is None:
            bridge.run(server, name)
        else:
            warn_unused("with --dump", "--name")
            for line in diagnosis.describe(server, dump):
                click.echo(line)


@click.command("encephalan-emulator")
@_playback_options
@_address_options
@click.option("--dropouts", is_flag=True, help="Lose 0.2 to 3 s of signal about every 17 s.")
@reading_options
def encephalan_emulator(
    path: Path, match: tuple[str, ...], reading: dict[str, Any], **options: Any
) -> None:
    """Stand in for an Encephalan amplifier, playing a recording.

    On Linux only root may listen on port 120: give this and the bridge another --port.
    """
    with until_stopped():
        from rtbci_drivers.encephalan import emulator

        emulator.run(_to_play(path, match, reading), **options)

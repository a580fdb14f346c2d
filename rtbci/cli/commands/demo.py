"""`rtbci demo`"""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from rtbci.cli.options import cue_options, match_option, reading_options, warn_unused
from rtbci.cli.page_options import browser_option, publish_option

# The names that `rtbci fetch` gives. In the data set's other runs, the codes mean other things.
_PHYSIONET_HANDS = re.compile(r"S\d{3}R(03|04|07|08|11|12)\.edf")


@click.command("demo")
@click.argument("recordings", metavar="[REC]...", nargs=-1, type=click.Path(path_type=Path))
@click.option(
    "--seconds",
    type=click.FloatRange(min=0, min_open=True),
    metavar="N",
    help="Show this much decoding.  [default: the whole run]",
)
@browser_option
@publish_option
@match_option
@cue_options
@reading_options
def command(recordings: tuple[Path, ...], match: tuple[str, ...], **options: Any) -> None:
    """Calibrate, replay over LSL, serve, and show the decisions.

    Without recordings the EEG is simulated. With several of one person, all but the last are for
    calibration, and the last is replayed. Stop with Ctrl-C.
    """
    from rtbci.cli.demonstration import Demo

    if recordings:
        from rtbci.recordings.cohort import find_recordings

        recordings = tuple(find_recordings(recordings, match, one_person=True))
    else:
        warn_unused("without recordings", "--match")
    fetched = recordings and all(_PHYSIONET_HANDS.fullmatch(path.name) for path in recordings)
    if fetched and not (options["cues"].left or options["cues"].right):
        click.echo("These are PhysioNet's left-or-right runs, in which T1 is left and T2 right.")
        options["cues"] = replace(options["cues"], left="T1", right="T2")
    Demo(**options).run(recordings)

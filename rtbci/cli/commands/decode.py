"""`rtbci decode`."""

import json
import logging
from pathlib import Path
from typing import Any

import click

from rtbci.cli.options import load_model, new_budget_option, reading_options

log = logging.getLogger(__name__)


@click.command("decode")
@click.argument("model_name", metavar="MODEL", type=click.Path())
@click.argument("path", metavar="REC", type=click.Path(path_type=Path))
@new_budget_option
@reading_options
def command(
    model_name: str, path: Path, false_per_minute: float | None, reading: dict[str, Any]
) -> None:
    """Print the decisions that the service would publish, as JSON Lines.

    MODEL comes from `rtbci calibrate`, or is `generic`, which needs no calibration.
    """
    from rtbci.decoding.decoder import Decoder
    from rtbci.decoding.news import News
    from rtbci.evaluation.replay import decode_recording
    from rtbci.link.wire import Sequencer
    from rtbci.recordings.reading import read_recording

    model, news, sequencer = (
        load_model(model_name, false_per_minute),
        News(),
        Sequencer(run="decode"),
    )
    if model.verdict == "untested":
        log.warning("The generic model is not tested on this person.")
    t = 0.0

    def report(decoder: Decoder) -> None:
        for level, sentence in news.since_last(decoder, t):
            log.log(level, "By %.0f s: %s", t, sentence)

    for decision in decode_recording(model, read_recording(path, **reading), report):
        t = decision.t or 0.0
        print(json.dumps(vars(sequencer.stamp(decision)), allow_nan=False))

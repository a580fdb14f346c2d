"""`rtbci decode`."""

import json
import logging
from pathlib import Path
from typing import Any

import click

from rtbci.cli import options

log = logging.getLogger(__name__)


@click.command("decode")
@click.argument("model_name", metavar="[MODEL]", type=click.Path(), required=False)
@click.argument("path", metavar="REC", type=click.Path(path_type=Path), required=False)
@options.match_option
@options.new_budget_option
@options.wrong_answers_option
@options.reading_options
def command(
    model_name: str | None,
    path: Path | None,
    match: tuple[str, ...],
    false_per_minute: float | None,
    wrong_answers: float | None,
    reading: dict[str, Any],
) -> None:
    """Print the decisions that the service would publish, as JSON Lines.

    MODEL comes from `rtbci calibrate`, or is `generic`, which needs no calibration. A recording of
    `rtbci serve` holds its own, and the session's trials, pauses and settings, which are applied.
    """
    from rtbci.decoding.decoder import Decoder
    from rtbci.decoding.model.model import Model
    from rtbci.decoding.news import News
    from rtbci.evaluation.replay import decode_recording, recorded_model
    from rtbci.link.wire import Sequencer
    from rtbci.recordings.cohort import find_recording
    from rtbci.recordings.reading import is_recording, read_recording

    if path is None and model_name and (is_recording(model_name) or Path(model_name).is_dir()):
        path, model_name = Path(model_name), None
    if path is None:
        raise click.UsageError("Missing argument 'REC'.")
    named = Model.load(model_name) if model_name else None
    path = find_recording(path, match)
    options.warn_unused("to the decisions, which never depend on markers", "--markers")
    recording = read_recording(path, **reading)
    if not recording.asks:
        options.warn_unused("here, since the recording has no asked trials", "--wrong-answers")
    model = named or recorded_model(recording, path)
    model = options.adjusted(model, false_per_minute, wrong_answers)
    recording = recording.blind(options.overruled(false_per_minute, wrong_answers))
    news, sequencer = News(), Sequencer(run="decode")
    if model.verdict == "untested":
        log.warning("The generic model is not tested on this person.")
    t, as_json = 0.0, json.JSONEncoder(allow_nan=False, check_circular=False).encode

    def report(decoder: Decoder) -> None:
        for level, sentence in news.since_last(decoder, t):
            log.log(level, "By %.0f s: %s", t, sentence)

    for decision in decode_recording(model, recording, report):
        t = decision.t or 0.0
        print(as_json(vars(sequencer.stamp(decision))))

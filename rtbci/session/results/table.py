"""A run's trials as a table in the manner of BIDS events, with a sidecar for its columns."""

import json
from pathlib import Path
from typing import Any

from rtbci.analysis.tidy import csv_text
from rtbci.files import atomic_output
from rtbci.session.results.trials import ASKED, ASYMMETRIES, COMMAND, RunResults
from rtbci.session.visits.visits import beside


def _column(description: str, unit: str | None = None, /, **levels: str) -> dict[str, Any]:
    entries = {"Description": description, "Units": unit, "Levels": levels}
    return {key: value for key, value in entries.items() if value}


COLUMNS = {
    "onset": _column("From the recording's first sample to the cue, breaks included.", "s"),
    "duration": _column("How long the cue lasted.", "s"),
    "trial_type": _column("The cue.", left="left hand", right="right hand", rest="no attempt"),
    "answer": _column(
        "What the decoder said. Missing if no model followed the run, as in a calibration.",
        left="left hand",
        right="right hand",
        none="no hand in time",
        unknown="the trial was aborted first",
    ),
    "response_time": _column("The delay from the cue to an answer that is a hand.", "s"),
    "kind": _column(
        "What counts as the answer.",
        **{ASKED: "that of the trial opened at the cue", COMMAND: "the trial's first command"},
    ),
    "model": _column("The model's file where the page noted it, and otherwise its kind."),
    "model_id": _column("A checksum of the model, which tells one from another."),
    "abort_reason": _column(
        "Why the trial was aborted: in the page's words, or as the service's reason, such as "
        "bad_signal. `incomplete` is a trial that met a break or the end of the recording."
    ),
    "scored": _column("Whether the trial counts in the scores."),
    "order": _column(
        "How the hand follows that of the trial before. Balanced scores weigh the two alike.",
        first="there is none before",
        repeat="the same hand",
        change="the other hand",
    ),
    **{
        key: _column(f"The generic model's {name}, averaged from 2 to 4 s after the cue.")
        for key, name in ASYMMETRIES.items()
    },
    "simulated": _column("Whether the EEG is simulated, and so says nothing about real people."),
}


def write_trial_table(recording: Path, run: RunResults) -> Path:
    """Write `X_desc-trials_events.tsv` and its `.json` beside `X.xdf`. Existing ones are kept.

    A plain `X_events.tsv` would be read in place of the recording's own markers.
    """
    table = beside(recording, "_desc-trials_events.tsv")
    rows = [row | {"simulated": run.simulated} for row in run.rows]
    texts = {
        table.with_suffix(".json"): json.dumps(COLUMNS, indent=2) + "\n",
        table: csv_text(COLUMNS, rows, "n/a", delimiter="\t", lineterminator="\n"),
    }
    for path, text in texts.items():
        if not path.exists():
            with atomic_output(path) as partial:
                partial.write_bytes(text.encode("utf-8", "replace"))
    return table

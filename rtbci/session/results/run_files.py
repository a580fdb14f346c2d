"""What lies beside a run's recording: a note while it is unfinished, then its table and scores."""

import json
from pathlib import Path

from rtbci.errors import RtbciError
from rtbci.files import atomic_output
from rtbci.session.page import Json
from rtbci.session.results.table import write_trial_table
from rtbci.session.results.trials import ASKED, noted, read_results
from rtbci.session.visits.visits import SCORES, UNFINISHED, beside, set_aside


def begin(recording: Path, about: Json) -> None:
    """Leave a note, by which the next start knows a run that a crash has cut short."""
    _write(beside(recording, UNFINISHED), about)


def finish(recording: Path, keep: bool) -> Json | None:
    """Keep a run or set it aside, and give its scores if it had feedback. Call it in a thread."""
    note, scores = beside(recording, UNFINISHED), None
    if keep:
        scores = _keep(recording)
    else:
        for path in filter(Path.exists, (recording, recording.with_suffix(".model.json"))):
            set_aside(path)
    try:
        note.unlink(missing_ok=True)
    except OSError as error:
        raise RtbciError(f"Cannot remove {note}: {error.strerror}.") from error
    return scores


def _keep(recording: Path) -> Json | None:
    """The scores are those of `rtbci evaluate --model MODEL --asked`, with the run's model."""
    run, about, scores = read_results(recording), noted(recording, UNFINISHED), None
    if about.get("model") and run.commands.cued:
        scores = about | {"simulated": run.simulated} | run.commands.scores()
        if run.kind == ASKED:
            scores["asked"] = run.tally.answer_scores()
        _write(beside(recording, SCORES), scores)
    write_trial_table(recording, run)
    return scores


def _write(path: Path, content: Json) -> None:
    with atomic_output(path, overwrite=True) as partial:
        partial.write_text(json.dumps(content, indent=2, allow_nan=False) + "\n", encoding="utf-8")

"""What lies beside a run's recording: a note while it is unfinished, then its table and scores."""

import json
from contextlib import suppress
from pathlib import Path

from rtbci.errors import RtbciError
from rtbci.evaluation.people import score_asked, score_model
from rtbci.evaluation.replay import recorded_model
from rtbci.files import atomic_output
from rtbci.recordings.cues.labels import as_side
from rtbci.recordings.cues.trials import Cues, NoCuesError, OneHandError, find_trials
from rtbci.recordings.reading import read_recording
from rtbci.session.page import Json
from rtbci.session.results.table import write_trial_table
from rtbci.session.visits.visits import SCORES, UNFINISHED, beside, set_aside


def begin(recording: Path, about: Json) -> None:
    """Leave a note, by which the next start knows a run that a crash has cut short."""
    _write(beside(recording, UNFINISHED), about)


def finish(recording: Path, keep: bool) -> Json | None:
    """Keep a run or set it aside, and give its scores if it had feedback. Call it in a thread."""
    note, about, scores = beside(recording, UNFINISHED), {}, None
    with suppress(OSError, ValueError, TypeError):
        about = dict(json.loads(note.read_bytes()))
    if not keep:
        for path in filter(Path.exists, (recording, recording.with_suffix(".model.json"))):
            set_aside(path)
    elif about.get("model") and (scores := _score(recording)):
        _write(beside(recording, SCORES), scores := about | scores)
    if keep:
        write_trial_table(recording)
    try:
        note.unlink(missing_ok=True)
    except OSError as error:
        raise RtbciError(f"Cannot remove {note}: {error.strerror}.") from error
    return scores


def _score(path: Path) -> Json | None:
    """What `rtbci evaluate --model MODEL --asked` gives, with the model that made the recording."""
    recording = read_recording(path)
    model = recorded_model(recording, path)
    try:
        trials = find_trials(recording, Cues(hand=as_side(model.hand)))
    except (OneHandError, NoCuesError) as error:
        trials = error.trials
    if not trials.kept:
        return None
    scores = {"simulated": recording.simulated, **score_model(model, recording, trials).scores()}
    if model.can_answer:
        scores["asked"] = score_asked(model, recording, trials).answer_scores()
    return scores


def _write(path: Path, content: Json) -> None:
    with atomic_output(path, overwrite=True) as partial:
        partial.write_text(json.dumps(content, indent=2, allow_nan=False) + "\n", encoding="utf-8")

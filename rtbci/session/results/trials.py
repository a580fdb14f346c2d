"""What became of each trial of a run, found by decoding its recording again."""

import hashlib
import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from rtbci.decoding.model import generic
from rtbci.decoding.model.model import Model
from rtbci.errors import RtbciError
from rtbci.evaluation import spans
from rtbci.evaluation.answers import outcome_at, outcomes, score_answers
from rtbci.evaluation.people import name_of
from rtbci.evaluation.replay import decode_recording, recorded_model
from rtbci.evaluation.scoring import CHANGE, REPEAT, Tally, Trace, score, score_commands
from rtbci.link.wire import Decision
from rtbci.recordings.cues.durations import DEFAULT_TRIAL_S, SAME_EVENT_S
from rtbci.recordings.cues.labels import SIDES, as_side
from rtbci.recordings.cues.trials import (
    ABORTED,
    Cues,
    NoCuesError,
    OneHandError,
    Trials,
    find_trials,
)
from rtbci.recordings.reading import read_recording
from rtbci.recordings.recording import Recording, row_times_s
from rtbci.session.visits.visits import SCORES, UNFINISHED, beside

Row = dict[str, Any]

ASKED, COMMAND = "asked", "command"
ASYMMETRIES = {"det_rl": "DET^RL", "rte_rl": "RTE^RL"}
_FORMER_GENERIC = Path(__file__).with_name("generic-0.2.json")
_ORDERS = {REPEAT: "repeat", CHANGE: "change"}


@dataclass
class RunResults:
    """`rows` have the columns of `table`. A run that no model followed has no `kind` and no scores.

    `commands` is the tally of `evaluate --model`. `tally` is the same or, if that is the `kind`,
    that of `--asked`.
    """

    rows: list[Row]
    simulated: bool
    kind: str | None = None
    commands: Tally = field(default_factory=Tally)
    tally: Tally = field(default_factory=Tally)
    notes: list[str] = field(default_factory=list)

    @property
    def hands(self) -> str:
        cued = [side for side in SIDES if any(row["trial_type"] == side for row in self.rows)]
        return cued[0] if len(cued) == 1 else "both"


def read_results(path: Path) -> RunResults:
    # The page's note becomes part of the scores. Before 0.3, only those named the run's model.
    recording, stored = read_recording(path), noted(path, SCORES) or noted(path, UNFINISHED)
    run = RunResults([], recording.simulated)
    try:
        model = _model_used(recording, path, stored)
    except RtbciError as error:
        model = None
        run.notes.append(f"The trials of {recording.name} have no answers. {error}")
    try:
        trials = find_trials(recording, Cues(hand=as_side(model.hand if model else None)))
    except (NoCuesError, OneHandError) as lack:
        trials = lack.trials
    run.rows = _cued_rows(trials)
    if model:
        _add_answers(run, model, recording, trials)
        # With a word before it, no spreadsheet takes it for a number.
        digest = f"{model.decoder}-{hashlib.sha256(model.to_json().encode()).hexdigest()[:8]}"
        name = str(stored.get("model") or name_of(model))
        run.rows = [row | {"kind": run.kind, "model": name, "model_id": digest} for row in run.rows]
    then, now = stored.get("hits"), run.tally.outcome_scores()["hits"]
    if run.kind == COMMAND and isinstance(then, float) and now not in (then, None):
        run.notes.append(
            f"{recording.name} has {now:.0%} hits here, and had {then:.0%} on the day (neither is "
            "balanced). rtbci 0.2 did not record the electrodes that were marked, or the budget."
        )
    _add_abort_reasons(run.rows, recording)
    try:
        _add_asymmetries(run.rows, recording)
    except RtbciError as error:
        run.notes.append(f"{recording.name} gives no asymmetries. {error}")
    return run


def noted(recording: Path, ending: str) -> Row:
    """What the page wrote beside a recording, if that can be read."""
    with suppress(OSError, ValueError, TypeError):
        return dict(json.loads(beside(recording, ending).read_bytes()))
    return {}


def _model_used(recording: Recording, path: Path, stored: Row) -> Model | None:
    is_held = any(event.kind == "model" for event in recording.events)
    if is_held or path.with_suffix(".model.json").is_file():
        return recorded_model(recording, path)
    if not (name := str(stored.get("model") or "")):
        return None
    if name == generic.NAME:
        return Model.load(_FORMER_GENERIC)
    parts = Path(name).parts  # within the page's folder, out of which a visit may have been copied
    for start in range(len(parts)):
        for folder in path.absolute().parents[:3]:
            if (file := folder.joinpath(*parts[start:])).is_file():
                return Model.load(file)
    raise RtbciError(f"Its model, {name}, is missing. Put it back, or beside the recording.")


def _cued_rows(trials: Trials) -> list[Row]:
    rows: list[Row] = []
    orders = Tally.of(trials.kept, spans.unscored(trials)).order
    for trial, order in zip(trials.kept, orders, strict=True):
        rows.append(_row(*trial, scored=True) | {"order": _ORDERS.get(order, "first")})
    rows += [_row(*trial) | {"abort_reason": "incomplete"} for trial in trials.spoiled]
    rows += [_row(onset_s, DEFAULT_TRIAL_S, "rest") for onset_s in trials.no_attempts_s]
    return sorted(rows, key=lambda row: row["onset"])


def _row(onset_s: float, duration_s: float, cue: str | None, scored: bool = False) -> Row:
    return {"onset": onset_s, "duration": duration_s, "trial_type": cue, "scored": scored}


def _add_answers(run: RunResults, model: Model, recording: Recording, trials: Trials) -> None:
    """One decoding serves both kinds: without `only_when_asked`, a trial changes no command."""
    decisions = list(decode_recording(model, recording.blind(["only_when_asked"])))
    trace = Trace.of(decisions)
    run.commands = score(trace, trials.kept, spans.unscored(trials), model.hand)
    if recording.asks:
        asked = score_answers(outcomes(decisions), trials)
        run.kind, run.tally = ASKED, replace(asked, answers=run.commands.answers)
        run.rows = _asked_rows(run.rows, recording, decisions)
        return
    run.kind, run.tally = COMMAND, run.commands
    for row, trial in zip([row for row in run.rows if row["scored"]], trials.kept, strict=True):
        row["answer"] = "none"
        for side in SIDES:  # only a hit has a delay, so try each side as the cue
            for delay_s in score_commands(*trace[:2], [trial._replace(side=side)]).delays_s:
                row |= {"answer": side, "response_time": delay_s}


def _asked_rows(cued: list[Row], recording: Recording, decisions: Sequence[Decision]) -> list[Row]:
    """Every trial that was opened has a row, even with no cue: it may have moved a hand."""
    rows, found = [row for row in cued if row["trial_type"] != "rest"], outcomes(decisions)
    of_cues = {outcome_at(found, row["onset"]) for row in rows} - {None}
    for sample, _, ask in recording.asks:
        if isinstance(ask, dict):
            onset_s = row_times_s(np.array([sample]), recording.rate_hz, recording.gaps).item()
            is_cued = any(abs(row["onset"] - onset_s) < SAME_EVENT_S for row in rows)
            if not is_cued and outcome_at(found, onset_s) not in of_cues:
                rows.append(_row(onset_s, ask.get("within_s", 0.0), ask.get("cue")))
    reasons = {decision.t: decision.reason for decision in decisions}
    for row in rows:
        if not (outcome := outcome_at(found, row["onset"])):
            row["answer"] = "unknown"
            row.setdefault("abort_reason", "not_opened")
        elif outcome.answer in ("unknown", "open"):
            reason = "stopped" if outcome.answer == "open" else reasons[outcome.closed_s]
            if reason == "warming_up" and outcome.closed_s > outcome.opened_s:
                reason = "no_signal"  # a replay has no decisions during the break itself
            row |= {"answer": "unknown", "abort_reason": reason or "no_signal"}
        else:
            row["answer"] = outcome.answer
            if outcome.answer in SIDES:
                row["response_time"] = outcome.closed_s - row["onset"]
        if outcome and row["trial_type"] == "rest":
            row["scored"] = outcome.answer != "unknown"
    return sorted(rows, key=lambda row: row["onset"])


def _add_abort_reasons(rows: Sequence[Row], recording: Recording) -> None:
    """The first reason that a marker gives after a cue is that trial's."""
    for onset_s, _, label in sorted(recording.markers, reverse=True):
        word, _, reason = label.partition(":")
        begun = [row for row in rows if row["onset"] <= onset_s + SAME_EVENT_S]
        if word == ABORTED and reason.strip() and begun:
            begun[-1]["abort_reason"] = " ".join(reason.split())


def _add_asymmetries(rows: Sequence[Row], recording: Recording) -> None:
    """Always by the generic model, so that a new calibration can't pass for a change in the EEG."""
    if not rows:
        return
    electrodes = tuple(event for event in recording.events if event.kind == "exclude")
    signal = replace(recording, markers=(), events=electrodes)
    steps = [(d.t, d.det_rl, d.rte_rl) for d in decode_recording(Model.shipped(), signal)]
    values = np.array(steps, float).reshape(-1, 3)
    values = values[np.isfinite(values).all(axis=1)]
    for row in rows:
        span = spans.between(values[:, 0], *(row["onset"] + s for s in spans.ANSWER_S))
        if len(values[span]) and row["scored"]:
            row.update(zip(ASYMMETRIES, values[span, 1:].mean(axis=0).tolist(), strict=True))

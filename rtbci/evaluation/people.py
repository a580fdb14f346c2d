"""Scoring a person: each run is decoded, without its markers, by a model that never saw it."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal

from rtbci.decoding.model.model import Model
from rtbci.decoding.steering import TRIAL_EVENTS
from rtbci.evaluation import spans
from rtbci.evaluation.answers import outcomes, score_answers
from rtbci.evaluation.identity import check_distinct, fingerprint
from rtbci.evaluation.replay import Ask, decode_recording
from rtbci.evaluation.rivals import Rivals, Scorer
from rtbci.evaluation.scoring import Tally, Trace, score
from rtbci.evaluation.splits import Split, across_days, row_at, run_by_run
from rtbci.link.wire import DEFAULT_WITHIN_S
from rtbci.recordings.cohort import Person
from rtbci.recordings.cues.runs import Inputs, Runs, read_runs
from rtbci.recordings.cues.trials import Trials
from rtbci.recordings.recording import Recording

# From the runs to calibrate on and all of the person's recordings, the model to score.
Maker = Callable[[Sequence[Recording], Sequence[Recording]], Model]


@dataclass(frozen=True)
class Scoring:
    """`splits` says what a model is calibrated on: the person's other runs, one of their other
    days, or nothing of these. `also` names further decoders to score, and `seed` is theirs.
    `overruled` are the kinds of recorded event that the model's own settings replace.
    """

    inputs: Inputs = field(default_factory=Inputs)
    splits: Literal["runs", "days", "none"] = "runs"
    with_references: bool = True
    also: tuple[str, ...] = ()
    seed: int = 0
    asked: bool = False
    overruled: tuple[str, ...] = ("budget", "wrong_answers")


@dataclass(frozen=True)
class Evaluation:
    """Each decoder's tally over the scored runs, and over the runs without cues; and our
    own when asked at each cue, if that was wanted.
    """

    runs: list[str]
    rest_runs: list[str]
    cued: dict[str, Tally]
    rest: dict[str, Tally]
    asked: Tally | None
    simulated: bool
    notes: list[str]


def evaluate_person(make: Maker, settings: Scoring, person: Person) -> Evaluation:
    if settings.splits != "days":
        runs = read_runs(person, settings.inputs, need_cues=settings.splits == "runs")
        return evaluate(make, settings, [runs])
    days = person.sessions().values()
    return evaluate(make, settings, [read_runs(day, settings.inputs, False) for day in days])


def evaluate(make: Maker, settings: Scoring, days: Sequence[Runs]) -> Evaluation:
    """Unless the splits are by day, `days` holds all runs as one."""
    if refused := [error for day in days for error in day.refused]:
        raise refused[0]
    recordings = [run.recording for day in days for run in (*day.cued, *day.uncued)]
    check_distinct(recordings)
    rivals = Rivals(settings.with_references, settings.also, settings.seed, recordings)
    notes = [note for day in days for note in day.notes]
    cued: dict[str, Tally] = defaultdict(Tally)
    at_rest: dict[str, Tally] = defaultdict(Tally)
    names: dict[str, None] = {}
    asked = Tally()
    for training, scored, resting in _splits(days, settings):
        model = make([run.recording for run in training], recordings)
        notes += _remarks(model, [run.recording for run in scored])
        scorers: dict[str, Scorer] = {
            name_of(model): partial(score_model, model, without=settings.overruled)
        }
        scorers |= rivals.fit(model, training) if training else {}
        for name, scorer in scorers.items():
            cued[name] = sum((scorer(*run) for run in scored), cued[name])
            at_rest[name] = sum((scorer(*run) for run in resting), at_rest[name])
        for run in scored if settings.asked else ():
            asked += score_asked(model, *run, without=settings.overruled)
        names |= dict.fromkeys(run.recording.name for run in scored)
    return Evaluation(
        list(names),
        [run.recording.name for day in days for run in day.uncued],
        dict(cued),
        dict(at_rest),
        asked if settings.asked else None,
        any(recording.simulated for recording in recordings),
        list(dict.fromkeys(notes)),
    )


def name_of(model: Model) -> str:
    return "generic" if model.is_generic else model.decoder


def score_model(
    model: Model, recording: Recording, trials: Trials, without: Sequence[str] = ()
) -> Tally:
    """Its free commands. The recorded events apply, but for the kinds in `without`."""
    free = recording.blind([*without, *TRIAL_EVENTS, "only_when_asked"])
    decisions = decode_recording(model, free)
    return score(Trace.of(decisions), trials.kept, spans.unscored(trials), model.hand)


def score_asked(
    model: Model, recording: Recording, trials: Trials, without: Sequence[str] = ()
) -> Tally:
    """A trial is opened at each cue, unless the session opened its own. The decoder is told when,
    and never which hand.
    """
    cues_s = sorted([*(trial.onset_s for trial in trials.kept), *trials.no_attempts_s])
    asks = [Ask(row_at(recording, cue_s)[0], DEFAULT_WITHIN_S, model.hand) for cue_s in cues_s]
    if recording.asks:
        asks = []
    decisions = decode_recording(model, recording.blind(without), asks=asks)
    return score_answers(outcomes(decisions), trials)


def summarise(people: Mapping[str, Evaluation]) -> dict[str, Any]:
    """The scores that `evaluate --json` prints."""
    return {
        "simulated": any(e.simulated for e in people.values()),
        "overall": figures(list(people.values())),
        "people": {
            name: {
                "runs": e.runs,
                "rest_runs": e.rest_runs,
                "scores": figures([e]),
                "notes": e.notes,
            }
            for name, e in people.items()
        },
    }


def figures(evaluations: Sequence[Evaluation]) -> dict[str, dict[str, Any]]:
    """Each decoder's scores, with the trials and minutes of these people pooled."""
    pooled = {}
    for name in evaluations[0].cued:
        cued = sum((e.cued[name] for e in evaluations), Tally())
        rest = sum((e.rest[name] for e in evaluations), Tally())
        pooled[name] = {**cued.scores(), "false_per_minute_in_rest_runs": rest.false_per_minute}
    if asked := [e.asked for e in evaluations if e.asked]:
        next(iter(pooled.values()))["asked"] = sum(asked, Tally()).answer_scores()
    return pooled


def _splits(days: Sequence[Runs], settings: Scoring) -> list[Split]:
    if settings.splits == "days":
        return across_days(days)
    (runs,) = days
    if settings.splits == "runs":
        return run_by_run(runs, settings.inputs.cues)
    return [Split([], runs.cued, runs.uncued)]


def _remarks(model: Model, scored: Sequence[Recording]) -> Iterator[str]:
    seen = model.summary.get("fingerprints") or ()
    for recording in scored:
        if fingerprint(recording) in seen:
            yield f"The model was calibrated on {recording.name}, so it scores too well there."
        if lacking := model.lacking(recording.channels, recording.excluded, recording.name):
            yield f"{recording.name} is decoded without {', '.join(lacking)}."
    yield from model.summary.get("warnings") or ()

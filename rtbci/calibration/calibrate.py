"""From cued recordings to a model, scored on trials that it was not fitted to."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from rtbci.arrays import Floats
from rtbci.calibration.contrasts import likeness
from rtbci.calibration.examples import FOLDS
from rtbci.calibration.first_steps import labelled
from rtbci.calibration.fitting import Fit, fit
from rtbci.calibration.state_means import fit_states, noise
from rtbci.calibration.thresholds import Scored, bound_tables, trade_off
from rtbci.calibration.verdict import REVERSED, judge
from rtbci.channels import require
from rtbci.decoding.evidence.asking import Bounds
from rtbci.decoding.evidence.scores import DET_RL, RTE_RL, Readout
from rtbci.decoding.model import prior
from rtbci.decoding.model.budget import allowed_wrong_answers, check_budget, choose_row
from rtbci.decoding.model.designs import Design, design_of
from rtbci.decoding.model.model import Model
from rtbci.decoding.model.sources import BY_SIDE
from rtbci.decoding.model.stages import StateStages
from rtbci.decoding.signal.front import Front
from rtbci.decoding.signal.gate import OPEN
from rtbci.decoding.signal.montage import n_on_grid
from rtbci.dsp import covariances
from rtbci.dsp.quality import detect_mains
from rtbci.evaluation import spans
from rtbci.evaluation.identity import check_distinct, fingerprint
from rtbci.evaluation.scoring import Tally, Trace, score
from rtbci.recordings.cues.runs import sort_runs
from rtbci.recordings.cues.trials import Cues, Trial
from rtbci.recordings.reading import read_recording
from rtbci.recordings.recording import Recording

log = logging.getLogger(__name__)

_REVERSED_T = -2.5
_MAINS_S = 30.0


@dataclass(frozen=True)
class ScoredRun:
    """One recording's out-of-fold decisions and asymmetries, at the steps `trace.t`."""

    recording: Recording
    trials: tuple[Trial, ...]
    trace: Trace
    det_rl: Floats
    rte_rl: Floats


class Pattern(NamedTuple):
    """How strongly a source shows at each electrode."""

    name: str
    band_hz: tuple[float, float]
    weights: dict[str, float]


@dataclass(frozen=True)
class Calibration:
    """The model, and the evidence behind its summary. `runs` are the cued ones.

    `notes` are sentences about the recordings, which a model file must not name.
    """

    model: Model
    runs: list[ScoredRun]
    tally: Tally
    patterns: list[Pattern]
    notes: list[str]


def calibrate(
    recordings: Any,
    *,
    left: str | None = None,
    right: str | None = None,
    rest: str | Sequence[str] = (),
    ignore: str | Sequence[str] = (),
    hand: Literal["left", "right"] | None = None,
    go: str | Sequence[str] = (),
    cue_delay_s: float | None = None,
    skip_start: bool = False,
    decoder: str = "rqa",
    false_per_minute: float = 1.0,
    wrong_answers: float | None = None,
) -> Model:
    """Fit a model to one person's cued recordings: paths, `mne.io.Raw` or `read_recording`'s.

    `left` and `right` are the labels of the cues, needed unless those are plain words; `rest` ends
    a trial, and `ignore` cues another task. With `hand`, that hand is told from rest. The movement
    starts at the marker `go` after the cue, or `cue_delay_s` after it. With `skip_start`, the time
    before the first cue is not rest. `decoder` is `rqa`, `paper` or `hybrid`. The threshold is set
    to allow `false_per_minute` commands at rest, and the bound of an asked trial to allow the
    share `wrong_answers`. `Model.summary` holds the cross-validated scores and the verdict.
    """
    several = isinstance(recordings, Sequence) and not isinstance(recordings, str | Path)
    opened = [read_recording(source) for source in (recordings if several else [recordings])]
    cues = Cues(left, right, rest, ignore, hand, go, cue_delay_s, skip_start)  # type: ignore[arg-type]
    result = run_calibration(
        opened,
        cues,
        decoder=decoder,
        false_per_minute=false_per_minute,
        wrong_answers=wrong_answers,
    )
    for note in result.notes:
        log.warning("%s", note)
    return result.model


def run_calibration(
    recordings: Sequence[Recording],
    cues: Cues | None = None,
    *,
    decoder: str = "rqa",
    false_per_minute: float = 1.0,
    wrong_answers: float | None = None,
    same_person: Sequence[Recording] = (),
) -> Calibration:
    """Recordings without cues count as rest. `same_person` are further recordings, used only to
    keep their person out of the prior.
    """
    cues, design = cues or Cues(), design_of(decoder)
    check_budget(false_per_minute)
    wrong_answers = allowed_wrong_answers(wrong_answers, cues.hand)
    check_distinct(recordings)
    cued, uncued, refused, notes = sort_runs(recordings, cues)
    if refused:
        raise refused[0]
    prepared, trials, examples, doubts = labelled(cued, uncued, cues, design)
    front = prepared.front
    names = front.eeg[: n_on_grid(front.eeg)]
    others = prior.contrasts(without={fingerprint(r) for r in (*recordings, *same_person)})
    others = prior.narrowed(others[:, : len(design.bands_hz)], prior.log_covariance(), names)[
        BY_SIDE
    ]

    final = fit(examples, front, design, others, held_out=None)
    scores = np.empty_like(final.scores)
    for fold in range(FOLDS):
        held_out = examples.fold == fold
        scores[held_out] = fit(examples, front, design, others, fold).scores[held_out]

    gains = np.append(1 / noise(scores, examples), [1, 1])
    readout = Readout(final.readout.weights * gains, final.readout.bias * gains)
    states = fit_states(scores * gains, examples, design, cues.hand)
    parts = zip(prepared.runs, examples.split(scores * gains), trials, strict=True)
    scored = [Scored(run.t, run.gate, part, its) for run, part, its in parts]
    trade = trade_off(scored, states)
    states = replace(states, threshold=choose_row(trade, false_per_minute)["threshold"])

    runs, tally = [], Tally()
    for (recording, _), run in zip(cued + uncued, scored, strict=True):
        trace, seen = run.followed(states)
        tally += score(trace, run.trials.kept, spans.unscored(run.trials), cues.hand)
        det_rl, rte_rl = np.where(run.gate == OPEN, seen[:, [DET_RL, RTE_RL]].T, np.nan)
        runs.append(ScoredRun(recording, run.trials.kept, trace, det_rl, rte_rl))

    found, error = (0, 1) if cues.hand else likeness(examples.moving, examples.signs, others)
    is_reversed = found / error < _REVERSED_T
    figures = tally.scores()
    warnings = doubts or ([REVERSED] if is_reversed else [])
    verdict, advice = judge(figures, len(names), cues.hand, warnings)
    titles = [f"{path.name}, {_band(design, path.band)}" for path in final.paths]
    summary: dict[str, Any] = {
        "verdict": verdict,
        "advice": advice,
        "warnings": warnings,
        "hand": cues.hand,
        "simulated": any(recording.simulated for recording in recordings),
        **figures,
        "trials_dropped": sum(its.dropped for its in trials),
        "rest_runs": len(uncued),
        "channels": list(front.channels),
        "channels_left_out": prepared.left_out,
        "mains_hz": _mains_hz(cued[0].recording, names),
        "eps": dict(zip(titles, final.trajectories.eps.tolist(), strict=True)),
        "budget_per_minute": false_per_minute,
        "threshold": states.threshold,
        "trade_off": trade,
        "bounds": bound_tables(scored, states, design.window_s),
        "fingerprints": [fingerprint(recording) for recording in recordings],
    }
    bounds = Bounds(1.0, 1.0)  # until they are chosen from the table
    stages = StateStages(front, final.trajectories, final.tangent, readout, None, states, bounds)
    model = Model(decoder, summary, stages).with_wrong_answers(wrong_answers)
    patterns = list(_patterns(final, front, design, cues.hand))
    notes += [f"{run.recording.name} has no cues, so it counts as rest." for run in uncued]
    notes += summary["warnings"]
    return Calibration(model, runs[: len(cued)], tally, patterns, notes)


def _band(design: Design, band: int) -> str:
    return "{:g}-{:g} Hz".format(*design.bands_hz[band])


def _mains_hz(recording: Recording, names: Sequence[str]) -> float:
    picks = require(recording.channels, names, recording.name)
    opening = recording.read(0, round(_MAINS_S * recording.rate_hz), picks)
    return detect_mains(opening, recording.rate_hz)


def _patterns(final: Fit, front: Front, design: Design, hand: str | None) -> Iterator[Pattern]:
    """Of each band's first sources: their covariance with each electrode (Haufe et al. 2014)."""
    assert front.expectation is not None
    usual, n = covariances.exponential(front.expectation.log_covariance), n_on_grid(front.eeg)
    forward = usual @ covariances.whitener(usual, n).mT
    for path in final.paths:
        is_first = path.name.endswith("source 1")
        if is_first and (not hand or path.name.startswith("fading")):
            pattern = forward[path.band, :n] @ path.weights[0]
            pattern /= pattern[np.argmax(np.abs(pattern))]
            weights = dict(zip(front.eeg, pattern.tolist(), strict=False))
            yield Pattern(path.name.removesuffix(" 1"), design.bands_hz[path.band], weights)

"""From cued recordings to a model, scored on trials that it was not fitted to."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from rtbci.arrays import Floats
from rtbci.calibration.contrasts import agreement
from rtbci.calibration.examples import FOLDS
from rtbci.calibration.first_steps import labelled
from rtbci.calibration.fitting import Fit, fit
from rtbci.calibration.thresholds import fit_odds, trade_off
from rtbci.calibration.verdict import REVERSED, judge
from rtbci.channels import require
from rtbci.decoding import prior
from rtbci.decoding.budget import check_budget, choose_row
from rtbci.decoding.classifier import DET_RL, RTE_RL
from rtbci.decoding.designs import Design, design_of
from rtbci.decoding.estimator import Estimator
from rtbci.decoding.model import Model
from rtbci.decoding.montage import n_on_grid
from rtbci.decoding.rule import Debouncer, Rule
from rtbci.decoding.stages import Front, Stages
from rtbci.dsp import covariances
from rtbci.dsp.quality import detect_mains
from rtbci.evaluation import spans
from rtbci.evaluation.identity import check_distinct, fingerprint
from rtbci.evaluation.scoring import Tally, Trace, score
from rtbci.recordings.cues import Cues, Trial
from rtbci.recordings.reading import read_recording
from rtbci.recordings.recording import Recording
from rtbci.recordings.runs import sort_runs

log = logging.getLogger(__name__)

_REVERSED_T = -3.0
_MAINS_S = 30.0


@dataclass(frozen=True)
class ScoredRun:
    """One recording's out-of-fold decisions, and its asymmetries at the steps `trace.t`."""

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
) -> Model:
    """Fit a model to one person's cued recordings: paths, `mne.io.Raw` or `read_recording`'s.

    `left` and `right` are the labels of the cues, needed unless those are plain words; `rest` ends
    a trial, and `ignore` cues another task. With `hand`, that hand is told from rest. The movement
    starts at the marker `go` after the cue, or `cue_delay_s` after it. With `skip_start`, the time
    before the first cue is not rest. `decoder` is `rqa`, `paper` or `hybrid`. The threshold is set
    to allow `false_per_minute` commands at rest. `Model.summary` holds the cross-validated scores
    and the verdict.
    """
    several = isinstance(recordings, Sequence) and not isinstance(recordings, str | Path)
    opened = [read_recording(source) for source in (recordings if several else [recordings])]
    cues = Cues(left, right, rest, ignore, hand, go, cue_delay_s, skip_start)  # type: ignore[arg-type]
    result = run_calibration(opened, cues, decoder=decoder, false_per_minute=false_per_minute)
    for note in result.notes:
        log.warning("%s", note)
    return result.model


def run_calibration(
    recordings: Sequence[Recording],
    cues: Cues | None = None,
    *,
    decoder: str = "rqa",
    false_per_minute: float = 1.0,
    same_person: Sequence[Recording] = (),
) -> Calibration:
    """Recordings without cues count as rest. `same_person` are further recordings, used only to
    keep their person out of the prior.
    """
    cues, design = cues or Cues(), design_of(decoder)
    check_budget(false_per_minute)
    check_distinct(recordings)
    cued, uncued, refused, notes = sort_runs(recordings, cues)
    if refused:
        raise refused[0]
    prepared, trials, examples, doubts = labelled(cued, uncued, cues, design)
    front = prepared.front
    names = front.eeg[: n_on_grid(front.eeg)]
    others = prior.contrasts(without={fingerprint(r) for r in (*recordings, *same_person)})
    others = prior.narrowed(others[:, : len(design.bands_hz)], prior.log_covariance(), names)

    final = fit(examples, front, design, others, held_out=None)
    scores = np.empty_like(final.scores)
    for fold in range(FOLDS):
        held_out = examples.fold == fold
        scores[held_out] = fit(examples, front, design, others, fold).scores[held_out]

    odds = fit_odds(scores, examples, design.step_s, cues.hand)
    probabilities = [
        Estimator(odds, design.step_s).push(part, run.gate)
        for run, part in zip(prepared.runs, examples.split(scores), strict=True)
    ]
    trade = trade_off([run.t for run in prepared.runs], probabilities, trials, odds)
    rule = Rule().at(choose_row(trade, false_per_minute)["threshold"])

    runs, tally = [], Tally()
    parts = (cued + uncued, trials, prepared.runs, probabilities, examples.split(final.scores))
    for (recording, _), its, run, p, measures in zip(*parts, strict=True):
        trace = Trace(run.t, Debouncer(rule).push(p), p[:, 0], 2 * p[:, 1] - 1)
        tally += score(trace, its.kept, spans.unscored(its), cues.hand)
        det_rl, rte_rl = np.where(run.usable, measures[:, [DET_RL, RTE_RL]].T, np.nan)
        runs.append(ScoredRun(recording, its.kept, trace, det_rl, rte_rl))

    is_reversed = not cues.hand and agreement(examples.moving, examples.signs, others) < _REVERSED_T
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
        "threshold": rule.enter,
        "trade_off": trade,
        "fingerprints": [fingerprint(recording) for recording in recordings],
    }
    stages = Stages(front, final.trajectories, final.tangent, final.readout, odds, rule)
    patterns = list(_patterns(final, front, design, cues.hand))
    notes += [f"{run.recording.name} has no cues, so it counts as rest." for run in uncued]
    notes += summary["warnings"]
    return Calibration(Model(decoder, summary, stages), runs[: len(cued)], tally, patterns, notes)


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
        is_first = path.name.endswith("source 1") or path.name == "fading sources"
        if is_first and (not hand or path.name.startswith("fading")):
            pattern = forward[path.band, :n] @ path.weights[0]
            pattern /= pattern[np.argmax(np.abs(pattern))]
            weights = dict(zip(front.eeg, pattern.tolist(), strict=False))
            yield Pattern(path.name.rstrip("s 1"), design.bands_hz[path.band], weights)

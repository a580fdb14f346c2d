"""One fit of everything that learns from labels, on all trials or with a fold held out."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rtbci.arrays import Bools, Floats
from rtbci.calibration.contrasts import Contrasts, contrasts
from rtbci.calibration.designs import Design
from rtbci.calibration.examples import Examples
from rtbci.calibration.prior import blend
from rtbci.calibration.readout import fit_readout
from rtbci.calibration.trajectories import add_sources, areas, with_eps
from rtbci.decoding.classifier import Features, Readout
from rtbci.decoding.recurrence import Trajectories
from rtbci.decoding.tangent import TangentSpace

_BLOCK_STEPS = 64
_EPS_STEPS = 3000


class Fit(NamedTuple):
    """`scores` is (steps, 4), for the held-out steps as well as the others."""

    names: list[str]
    trajectories: Trajectories
    tangent: TangentSpace | None
    readout: Readout
    scores: Floats


def fit(
    examples: Examples, eeg: Sequence[str], design: Design, prior: Floats, held_out: int | None
) -> Fit:
    trials, steps = examples.folds != held_out, examples.fold != held_out
    moving, resting, signs = (
        examples.moving[trials],
        examples.resting[trials],
        examples.signs[trials],
    )

    def steadied(own: Contrasts, others: Floats) -> Contrasts:
        return own._replace(side=blend(own.side, others, eeg, len(signs)))

    paths, pairs, tangent = areas(eeg, design), [], None
    for band in range(len(design.bands_hz)) if design.sources else ():
        own = contrasts(moving[:, band], resting[:, band], signs)
        pairs += add_sources(paths, band, steadied(own, prior[band]), design)
    if design.tangent:
        both = steadied(contrasts(moving.sum(1), resting.sum(1), signs), prior.mean(axis=0))
        tangent = TangentSpace(both.whitener, np.array([both.movement, both.side]))

    trajectories = with_eps(paths, _some_steps(examples, steps), design)
    features = np.vstack(
        [_features(run.signals, trajectories, tangent, design.step) for run in examples.runs]
    )
    readout = fit_readout(features, examples.side * steps, examples.rest & steps, pairs, design)
    names = [path.name for path in paths]
    return Fit(names, trajectories, tangent, readout, readout.scores(features))


def _some_steps(examples: Examples, allowed: Bools) -> Floats:
    """The signals of up to _EPS_STEPS good steps, drawn evenly from the whole calibration."""
    good = np.flatnonzero(allowed & np.concatenate([run.usable for run in examples.runs]))
    drawn = np.zeros(len(allowed))
    drawn[np.random.default_rng(0).permutation(good)[:_EPS_STEPS]] = 1
    picks = zip(examples.runs, examples.split(drawn), strict=True)
    return np.concatenate([run.signals[chosen > 0] for run, chosen in picks])


def _features(
    signals: Floats, trajectories: Trajectories, tangent: TangentSpace | None, step: int
) -> Floats:
    stage = Features(trajectories, tangent, step)
    blocks = (
        signals[start : start + _BLOCK_STEPS] for start in range(0, len(signals), _BLOCK_STEPS)
    )
    return np.vstack([stage.push(block.reshape(-1, *block.shape[2:])) for block in blocks])

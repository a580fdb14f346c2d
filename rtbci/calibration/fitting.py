"""One fit of everything that learns from labels, on all trials or with a fold held out."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rtbci.arrays import Floats
from rtbci.calibration.contrasts import side_contrast
from rtbci.calibration.examples import Examples
from rtbci.calibration.preparation import PreparedRun
from rtbci.calibration.readout import fit_readout
from rtbci.decoding.evidence.recurrence import Trajectories
from rtbci.decoding.evidence.scores import Features, Readout
from rtbci.decoding.evidence.tangent import RIDGE, TangentSpace
from rtbci.decoding.model import sources
from rtbci.decoding.model.designs import Design
from rtbci.decoding.model.sources import Path
from rtbci.decoding.signal.front import Front
from rtbci.decoding.signal.montage import n_on_grid
from rtbci.dsp import covariances

PUBLISHED_PERCENTILE = 3.0  # of the distances between states, which is `paper`'s eps
_EPS_PAIRS = 5000
_TANGENT_RIDGE = 0.5  # of the ordinary variance: a short window has few independent samples


class Fit(NamedTuple):
    """`scores` is (steps, 4), for the held-out steps as well as the others."""

    paths: list[Path]
    trajectories: Trajectories
    tangent: TangentSpace | None
    readout: Readout
    scores: Floats


def fit(
    examples: Examples, front: Front, design: Design, prior: Floats, held_out: int | None
) -> Fit:
    """`prior` is other people's side contrast."""
    trials, steps = examples.folds != held_out, examples.fold != held_out
    names = front.eeg[: n_on_grid(front.eeg)]
    tangent = None
    if design.sources:
        moving, signs = examples.moving[trials], examples.signs[trials]
        side = side_contrast(moving, examples.rebound[trials], signs, prior, names)
        contrasts = np.array(
            [side, moving.mean(axis=0) - np.nanmean(examples.resting[trials], axis=0)]
        )
        paths = sources.sources(contrasts)
        trajectories = sources.trajectories(paths, design)
        if design.tangent:
            tangent = tangent_space(contrasts)
    else:
        paths = sources.areas(names)
        trajectories = _as_published(paths, examples, front, design)
    features = np.vstack([measure(run, trajectories, tangent, design) for run in examples.runs])
    labels = examples.side * steps, examples.rest & steps, examples.usual & steps
    readout = fit_readout(features, *labels, paths, design)
    return Fit(paths, trajectories, tangent, readout, readout.scores(features))


def tangent_space(contrasts: Floats) -> TangentSpace:
    side, movement = contrasts.mean(axis=1)
    return TangentSpace(
        np.eye(len(side)) * np.sqrt(RIDGE / _TANGENT_RIDGE / contrasts.shape[1]),
        np.array([movement, side]),
    )


def measure(
    run: PreparedRun, trajectories: Trajectories, tangent: TangentSpace | None, design: Design
) -> Floats:
    stage = Features(trajectories, tangent, design.step)
    return np.vstack([stage.push(span.signals, span.frame, span.past) for span in run.spans])


def _as_published(
    paths: Sequence[Path], examples: Examples, front: Front, design: Design
) -> Trajectories:
    """Unmixed channels at their calibrated amplitudes, and each eps at a percentile of the
    distances between the person's own states.
    """
    assert front.expectation is not None
    steps = np.concatenate([run.signals[run.usable, :, 0] for run in examples.runs])
    first, second = np.random.default_rng(0).integers(len(steps), size=(2, _EPS_PAIRS))
    eps = []
    for path in paths:
        states = np.einsum("sdc,dc->sd", steps[:, design.step - 1 - path.delays], path.weights)
        distances = np.linalg.norm(states[first] - states[second], axis=1)[first != second]
        eps.append(max(np.percentile(distances, PUBLISHED_PERCENTILE), 1e-9))
    usual = covariances.exponential(front.expectation.log_covariance[0])
    plain = sources.trajectories(paths, design)
    amplitudes = np.sqrt(np.sum(plain.weights @ usual * plain.weights, axis=2, keepdims=True))
    return replace(plain, weights=plain.weights * amplitudes, eps=np.array(eps))

"""How a band's covariance differs between the hands, and between movement and rest."""

from typing import NamedTuple

import numpy as np

from rtbci.arrays import Floats, Ints

RIDGE = 0.003  # of the mean variance; an average reference leaves a covariance singular


class Contrasts(NamedTuple):
    """`side` is right less left, and `movement` is movement less rest: mean differences of log
    covariances after `whitener`, all (channels, channels).

    The whitener is symmetric, so that each whitened channel stays a sharpened version of its own
    electrode. That is what lets contrasts be mirrored, and compared between people.
    """

    whitener: Floats
    side: Floats
    movement: Floats


def contrasts(moving: Floats, resting: Floats, signs: Ints) -> Contrasts:
    """From the (trials, channels, channels) covariances of one band. Rest may be NaN."""
    both = np.concatenate([moving, resting[~np.isnan(resting[:, 0, 0])]])
    power = np.trace(both, axis1=1, axis2=2)
    mean = np.mean(both / power[:, None, None], axis=0) * np.median(power)
    ridge = RIDGE * np.mean(np.diag(mean)) * np.eye(len(mean))
    values, vectors = np.linalg.eigh(mean + ridge)
    whitener = (vectors / np.sqrt(values)) @ vectors.T

    values, vectors = np.linalg.eigh(whitener @ (both + ridge) @ whitener)
    logs = (vectors * np.log(values)[:, None, :]) @ vectors.transpose(0, 2, 1)
    # Every trial gets the same length, so that one with an artefact can't outvote the others.
    logs -= logs.mean(axis=0)
    logs /= np.linalg.norm(logs, axis=(1, 2), keepdims=True) + 1e-12
    moved, rested = logs[: len(signs)], logs[len(signs) :]
    side = moved[signs > 0].mean(axis=0) - moved[signs < 0].mean(axis=0)
    return Contrasts(whitener, side, moved.mean(axis=0) - rested.mean(axis=0))

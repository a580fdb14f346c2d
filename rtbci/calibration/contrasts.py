"""How each band's aligned covariance differs between the hands, and between movement and rest."""

from collections.abc import Sequence

import numpy as np

from rtbci.arrays import Floats, Ints
from rtbci.decoding.signal.montage import mirrored

SYMMETRY = 0.5  # how far a person's side contrast is drawn towards its mirror image
LIKENESS_SPREAD = 0.3  # a person has other people's pattern about once, or else about -1 times
USUAL_WAY_ROUND = 0.9  # the share of people with once
PECULIAR_TRIALS = 45  # from so many trials, half of what is peculiar to a person is believed
REBOUND_WEIGHT = 0.25


def unit_changes(logs: Floats) -> Floats:
    """Each band's difference from its mean over all stretches. All get the same length, so that a
    trial with an artefact can't outvote the others.
    """
    changes = logs - np.nanmean(logs.reshape(-1, *logs.shape[-3:]), axis=0)
    return np.asarray(changes / (np.linalg.norm(changes, axis=(-2, -1), keepdims=True) + 1e-12))


def between_hands(changes: Floats, signs: Ints) -> Floats:
    """Right hand less left, over the trials that aren't NaN; 0 unless both hands have some."""
    known = ~np.isnan(changes.reshape(len(signs), -1)[:, 0])
    right, left = changes[known & (signs > 0)], changes[known & (signs < 0)]
    if not (len(right) and len(left)):
        return np.zeros(changes.shape[1:])
    return np.asarray(right.mean(axis=0) - left.mean(axis=0))


def opposed(side: Floats, names: Sequence[str]) -> Floats:
    """The part of a contrast that changes sign in a mirror, as left against right should."""
    return (side - mirrored(side, names)) / 2


def likeness(moving: Floats, signs: Ints, prior: Floats) -> tuple[float, float]:
    """How many times other people's side contrast these trials show, and its standard error."""
    values = np.sum(moving * prior, axis=(1, 2, 3)) / (np.sum(prior**2) + 1e-12)
    right, left = values[signs > 0], values[signs < 0]
    error = np.sqrt(right.var(ddof=1) / len(right) + left.var(ddof=1) / len(left))
    return float(right.mean() - left.mean()), float(error) + 1e-12


def side_contrast(
    moving: Floats,
    after: Floats | None,
    signs: Ints,
    prior: Floats,
    names: Sequence[str],
    usual_way_round: float = USUAL_WAY_ROUND,
) -> Floats:
    """A few dozen trials give a noisy contrast, with hundreds of entries. But they do measure one
    number well: how much of the `prior` is in it. So the prior counts as much as it is found, the
    other way round if need be, and only the remainder is shrunk.

    A rebound `after` the movement shows the same sources with the opposite sign. It adds to the
    contrast as far as it looks like one.
    """
    if len(set(signs.tolist())) < 2:
        return prior

    def symmetric(changes: Floats) -> Floats:
        return changes + SYMMETRY * (opposed(changes, names) - changes)

    moving = symmetric(moving)
    found, error = likeness(moving, signs, prior)
    variance = LIKENESS_SPREAD**2 + error**2
    way = np.tanh(found / variance + np.arctanh(2 * usual_way_round - 1))
    believed = found + (way - found) * error**2 / variance
    peculiar = between_hands(moving, signs) - found * prior
    side = believed * prior + peculiar * len(signs) / (len(signs) + PECULIAR_TRIALS)
    if after is not None:
        rebound = -symmetric(between_hands(after, signs))
        size = way * np.sum(rebound * prior) / (np.sum(prior**2) + 1e-12)
        side += REBOUND_WEIGHT * np.clip(size, 0, 1) * rebound
    return np.asarray(side)

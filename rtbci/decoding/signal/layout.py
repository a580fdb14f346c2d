"""Whether a stream's electrodes lie where the model expects them."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from rtbci.arrays import Floats

_FEWEST = 6  # electrodes, for their distances to say anything
_LEAST_AGREEMENT = 0.4  # as a correlation
_CLEAR_GAIN = 0.5  # of the misfit, which an exchange has to take away
_LARGE_GAIN = 0.3  # in squared ln(variance), for each of the other electrodes


def misfit(blocks: Floats, expected: Floats, names: Sequence[str]) -> str | None:
    """A warning, if the covariances `blocks` (blocks, bands, channels, channels) place the
    electrodes otherwise than `expected` does. Channels that are NaN are passed over.

    Neighbours differ less than distant electrodes do, whatever the day, the gain or the reference.
    """
    known = np.flatnonzero(~np.isnan(blocks[:, 0].diagonal(axis1=1, axis2=2)).any(axis=0))
    if (n := len(known)) < _FEWEST:
        return None
    now = _distances(blocks[:, :-1][..., known[:, None], known]).mean(axis=(0, 1))
    usual = _distances(expected[:-1, known[:, None], known]).mean(axis=0)
    pairs = np.array(list(combinations(range(n), 2)))
    orders = np.tile(np.arange(n), (len(pairs), 1))
    np.put_along_axis(orders, pairs, pairs[:, ::-1], axis=1)
    exchanged = (now[orders[:, :, None], orders[:, None, :]] - usual) ** 2
    before = ((now - usual) ** 2).sum(axis=1)[pairs].sum(axis=1)
    after = np.take_along_axis(exchanged.sum(axis=2), pairs, axis=1).sum(axis=1)
    best = int(np.argmax(before - after))
    fix = "Check the cap's wiring and the channels' names; until then, commands may be wrong."
    if np.sum(now * usual) < _LEAST_AGREEMENT * np.linalg.norm(now) * np.linalg.norm(usual):
        return f"The electrodes' layout doesn't fit the model: they look mixed up. {fix}"
    if before[best] - after[best] > max(_CLEAR_GAIN * before[best], _LARGE_GAIN * 2 * n):
        first, second = (names[known[index]] for index in pairs[best])
        return (
            f"The electrodes' layout doesn't fit the model: {first} and {second} look exchanged. "
            + fix
        )
    return None


def _distances(covariance: Floats) -> Floats:
    """ln(variance) of each pair's difference, less what either channel has with every other."""
    n = covariance.shape[-1]
    variances = covariance.diagonal(axis1=-2, axis2=-1)
    total = variances[..., :, None] + variances[..., None, :]
    others = 1 - np.eye(n)
    logs = np.log(np.maximum(total - 2 * covariance, 1e-4 * total)) * others
    rows = logs.sum(axis=-1, keepdims=True) / (n - 2)
    overall = rows.sum(axis=-2, keepdims=True) / (n - 1)
    return np.asarray((logs - rows - rows.mT + overall) * others)

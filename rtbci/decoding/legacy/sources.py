"""The sources that a stored generic model of format 2 finds on a cap. They are embedded."""

from collections.abc import Sequence

import numpy as np

from rtbci.arrays import Floats
from rtbci.decoding.evidence.recurrence import DET, LOG_RR, RTE, Trajectories
from rtbci.decoding.evidence.scores import DET_RL, MOVEMENT, RTE_RL, SIDE, Readout
from rtbci.decoding.model.sources import Path, areas
from rtbci.decoding.signal.montage import GRID

_WINDOW = 220
_DELAYS = (4, 3, 2)  # of each band, in samples: a third of its period
_EPS = 1.2
_SMALL_CAP_EXCESS = 0.75


def measures(names: Sequence[str], contrasts: Floats) -> tuple[Trajectories, Readout]:
    """Each score is a weighted mean of ln RR. DET^RL and RTE^RL are those of the two areas."""
    paths = [area._replace(lean=0.0) for area in areas(names)[:2]]
    if np.array_equal(*paths[0].weights[:2]):  # the cap lacks FC and CP electrodes
        paths = [area._replace(delays=np.arange(3) * _DELAYS[0]) for area in paths]
    for band, (side, movement) in enumerate(contrasts.swapaxes(0, 1)):
        paths += [
            path._replace(fade=-np.sum(path.weights @ movement * path.weights) / 3)
            for path in _sources(band, side, movement)
        ]
    weights, bias = np.zeros((3 * len(paths), 4)), np.zeros(4)
    weights[LOG_RR::3, MOVEMENT] = [max(path.fade, 0) ** 2 * (path.band > 0) for path in paths]
    weights[LOG_RR::3, SIDE] = [-path.lean for path in paths]
    weights /= np.maximum(np.abs(weights).sum(axis=0), 1e-12)
    weights[[DET, 3 + DET], DET_RL] = weights[[RTE, 3 + RTE], RTE_RL] = -1, 1
    bias[MOVEMENT] = -_SMALL_CAP_EXCESS * (1 / max(len(names), 3) - 1 / len(GRID))
    _, bands, mixtures, delays, _, _ = map(np.array, zip(*paths, strict=True))
    eps = np.full(len(paths), _EPS)
    return Trajectories(_WINDOW, bands, mixtures, delays, eps), Readout(weights, bias)


def _sources(band: int, side: Floats, movement: Floats) -> list[Path]:
    def embedded(weights: Floats, lean: float = 0.0) -> Path:
        return Path("", band, np.tile(weights, (3, 1)), np.arange(3) * _DELAYS[band], lean)

    values, vectors = np.linalg.eigh(side)
    ranks = range(min(2, len(values) // 2))
    centre = np.mean([values[rank] + values[-1 - rank] for rank in ranks]) / 2
    paths = [embedded(vectors[:, i], values[i] - centre) for r in ranks for i in (r, -1 - r)]
    filters = np.linalg.eigh(movement)[1].T
    if len(filters) < 6:
        return paths + [embedded(weights) for weights in filters[:2]]
    return paths + [Path("", band, f, np.zeros(3, np.int64)) for f in (filters[:3], filters[-3:])]

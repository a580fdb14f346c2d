"""Choosing the trajectories: the published areas, or the sources that contrasts point to.

A contrast is a mean difference of log covariances of the aligned channels, for each band. Its
extreme eigenvectors are the mixtures of channels whose rhythm changes most.

A source is not embedded. Two states of an embedded rhythm keep their distance as they go round, so
its DET is high whatever its strength. Two values of the plain signal drift apart the faster the
stronger it is, so that its DET and RTE follow the rhythm even in half a second.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rtbci.arrays import Floats, Ints
from rtbci.decoding.evidence.recurrence import DET, RTE, Trajectories
from rtbci.decoding.evidence.scores import DET_RL, RTE_RL, SIDE
from rtbci.decoding.model.designs import Design
from rtbci.decoding.signal.montage import AREAS, steps_from

BY_SIDE = 0  # of the contrasts: right hand less left, and then movement less rest
EPS = 0.7  # beside a source of unit variance: about four pairs of values in ten recur
SIDE_PAIRS = 2
FADING_SOURCES = 2
RTE_WEIGHT = 0.25  # beside DET's 1, which is the steadier of the two in a short window


class Path(NamedTuple):
    """One trajectory before it has an eps. `weights` is (dimensions, channels), and `delays`
    (dimensions,).

    `lean` is how much its rhythm is weaker with the left hand than with the right, so it is
    positive in the right hemisphere. `fade` is how much weaker it is in a movement than at rest.
    """

    name: str
    band: int
    weights: Floats
    delays: Ints
    lean: float = 0.0
    fade: float = 0.0


def areas(names: Sequence[str]) -> list[Path]:
    """Left, right and midline in the mu band. A cap without FC and CP electrodes has C3 and C4, or
    what lies around them, for all three coordinates.
    """
    whole = all(name in names for area in AREAS[:2] for name in area)

    def weights(name: str) -> Floats:
        steps = steps_from(name, names)
        nearest = steps == steps.min()
        return np.asarray(nearest / np.sqrt(nearest.sum()))

    paths = []
    titles = {"left area": -1, "right area": 1, "midline": 0}
    for (title, lean), area in zip(titles.items(), AREAS, strict=True):
        if lean or area[1] in names:
            used = area if whole and set(area) <= set(names) else [area[1]] * 3
            paths.append(Path(title, 0, np.array(list(map(weights, used))), np.zeros(3, int), lean))
    return paths


def sources(contrasts: Floats) -> list[Path]:
    """From (2, bands, channels, channels)."""
    paths = []
    for band, (side, movement) in enumerate(contrasts.swapaxes(0, 1)):
        found = []
        values, vectors = np.linalg.eigh(side)
        ranks = range(min(SIDE_PAIRS, len(values) // 2))
        # The leans sum to zero, so that a change of the overall level says nothing of the side.
        centre = np.mean([values[rank] + values[-1 - rank] for rank in ranks]) / 2
        for rank in ranks:
            # What fades with the right hand is the left hemisphere's.
            for name, index in (("left", rank), ("right", -1 - rank)):
                found.append(
                    (f"{name} source {rank + 1}", vectors[:, index], values[index] - centre)
                )
        filters = np.linalg.eigh(movement)[1].T
        found += [(f"fading source {i + 1}", filters[i], 0.0) for i in range(FADING_SOURCES)]
        found += [("rising source", weights, 0.0) for weights in filters[FADING_SOURCES:][-1:]]
        paths += [
            Path(
                name,
                band,
                weights[None],
                np.zeros(1, np.int64),
                lean,
                -weights @ movement @ weights,
            )
            for name, weights, lean in found
        ]
    return paths


def trajectories(paths: Sequence[Path], design: Design) -> Trajectories:
    _, bands, weights, delays, _, _ = map(np.array, zip(*paths, strict=True))
    return Trajectories(design.window, bands, weights, delays, np.full(len(paths), EPS))


def asymmetries(paths: Sequence[Path], n_features: int) -> Floats:
    """A readout's weights (features, 4) for DET^RL and RTE^RL, and for the side that follows from
    them. Each is the right hemisphere's mean less the left's, weighted by the leans.
    """
    leans = np.array([path.lean for path in paths], float)
    leans /= max(np.abs(leans).sum() / 2, 1e-12)
    weights = np.zeros((n_features, 4))
    weights[DET : 3 * len(paths) : 3, DET_RL] = weights[RTE : 3 * len(paths) : 3, RTE_RL] = leans
    # With the left hand, DET^RL rises and RTE^RL falls. The side is positive for the right.
    weights[:, SIDE] = RTE_WEIGHT * weights[:, RTE_RL] - weights[:, DET_RL]
    return weights

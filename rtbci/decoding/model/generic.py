"""The model for anyone: other people's contrasts, on whichever electrodes a cap has."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from rtbci.arrays import Floats
from rtbci.decoding.evidence.recurrence import LOG_RR, Trajectories
from rtbci.decoding.evidence.scores import MOVEMENT, SIDE, Readout
from rtbci.decoding.model import prior, sources
from rtbci.decoding.model.designs import DESIGNS
from rtbci.decoding.signal.front import Front
from rtbci.decoding.signal.montage import GRID
from rtbci.decoding.signal.reference import Expectation
from rtbci.dsp import covariances

NAME = "generic"
_FIRST_BLOCKS = 3
# Few electrodes give rougher sources: their ordinary ln RR is higher, and their side noisier.
_SMALL_CAP_EXCESS, _SMALL_CAP_DOUBT = 0.25, 0.1
_DESIGN = DESIGNS["rqa"]


def is_meant(path: str | Path) -> bool:
    return str(path) == NAME and not Path(path).is_file()


def front() -> Front:
    # Another amplifier's level says nothing, so it counts for no blocks at all.
    scatter = np.array(prior.document()["scatter"])
    expectation = Expectation(prior.log_covariance(), scatter, 0, _FIRST_BLOCKS)
    regression = np.zeros((len(scatter), 0, len(GRID)))
    return Front(GRID, (), _DESIGN.filters(), regression, expectation, whiten=True)


def on_electrodes(whole: Front, contrasts: Floats, names: Sequence[str]) -> tuple[Front, Floats]:
    """The generic model's front and contrasts, as they would be with the electrodes `names`."""
    expected = whole.expectation
    assert expected is not None
    kept = np.array([GRID.index(name) for name in names])
    usual = covariances.exponential(expected.log_covariance)[:, kept[:, None], kept]
    expectation = replace(
        expected,
        log_covariance=covariances.logarithm(usual),
        scatter=expected.scatter * (len(names) / len(GRID)) ** 2,
    )
    regression = whole.regression[..., kept]
    part = replace(whole, eeg=tuple(names), regression=regression, expectation=expectation)
    return part, prior.narrowed(contrasts, expected.log_covariance, names)


def measures(contrasts: Floats, gains: Floats, ordinary: float) -> tuple[Trajectories, Readout]:
    """The movement score is a weighted mean of ln RR, which rises as a rhythm fades, less its
    `ordinary` value on a whole cap. It is read from beta alone, since mu comes and goes at rest
    too. `gains` (2,) scale it and the side.
    """
    paths = sources.sources(contrasts)
    weights, bias = sources.asymmetries(paths, 3 * len(paths)), np.zeros(4)
    fades = np.array([max(path.fade, 0) ** 2 * (path.band > 0) for path in paths])
    weights[LOG_RR::3, MOVEMENT] = gains[MOVEMENT] * fades / max(fades.sum(), 1e-12)
    weights[:, SIDE] *= gains[SIDE] * (contrasts.shape[-1] / len(GRID)) ** _SMALL_CAP_DOUBT
    excess = _SMALL_CAP_EXCESS * (1 / max(contrasts.shape[-1], 3) - 1 / len(GRID))
    bias[MOVEMENT] = -gains[MOVEMENT] * (ordinary + excess)
    return sources.trajectories(paths, _DESIGN), Readout(weights, bias)


def scaling(readout: Readout) -> tuple[Floats, float]:
    """The `gains` and `ordinary` that `measures` made a whole cap's readout with."""
    sizes = np.abs(readout.weights).sum(axis=0)
    gains = sizes[[MOVEMENT, SIDE]] / [1, 2 * (1 + sources.RTE_WEIGHT)]
    return gains, -readout.bias[MOVEMENT] / gains[MOVEMENT]

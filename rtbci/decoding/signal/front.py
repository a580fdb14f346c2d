"""The settings of the stages that need no labels."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from rtbci.arrays import Floats
from rtbci.decoding.signal.frontend import Filters
from rtbci.decoding.signal.montage import GRID, NEIGHBOURS, n_on_grid
from rtbci.decoding.signal.reference import MOST_BLOCKS, Expectation
from rtbci.dsp.filters import is_stable

_LARGEST_LOG = 60.0
_WIDEST_LOGS = 25.0  # any wider, and the covariance could not be inverted


@dataclass(frozen=True, eq=False)
class Front:
    """The stages that need no labels. `eeg` lists the sensorimotor electrodes, and then any that
    only serve as their local reference; `artefacts` the EOG and ECG channels. Without `whiten`,
    the electrodes are scaled but not mixed. Only format 1 lacks an `expectation`.
    """

    eeg: tuple[str, ...]
    artefacts: tuple[str, ...]
    filters: Filters
    regression: Floats
    expectation: Expectation | None
    whiten: bool

    @property
    def channels(self) -> tuple[str, ...]:
        return self.eeg + self.artefacts

    def __post_init__(self) -> None:
        filters, expected = self.filters, self.expectation
        n, n_bands, n_grid = len(self.eeg), len(filters.sections), n_on_grid(self.eeg)
        check(
            {
                "channels": n_grid >= 2
                and set(self.eeg[:n_grid]) <= set(GRID)
                and set(self.eeg[n_grid:]) <= set(NEIGHBOURS)
                and len(set(self.channels)) == len(self.channels) <= 128,
                "filters": 100 <= filters.rate_hz <= 1000
                and 0.02 <= filters.step_s <= 0.1
                and filters.sections.shape[2:] == (6,)
                and 0 < filters.sections.size <= 1000
                and is_stable(filters.sections),
                "regression": self.regression.shape == (n_bands, len(self.artefacts), n),
                "expectation": expected is None or _is_sound(expected, n_bands, n),
            }
        )


def _is_sound(expected: Expectation, n_bands: int, n: int) -> bool:
    log = expected.log_covariance
    if n_bands < 2 or (log.shape, expected.scatter.shape) != ((n_bands, n, n), (n_bands,)):
        return False
    values = np.linalg.eigvalsh(log)
    return bool(
        np.allclose(log, log.mT)
        and np.abs(values).max() < _LARGEST_LOG
        and np.ptp(values, axis=1).max() < _WIDEST_LOGS
        and np.all(expected.scatter > 0)
        and expected.level_blocks >= 0
        and 1 <= expected.first_blocks <= MOST_BLOCKS
    )


def check(sound: Mapping[str, object]) -> None:
    for part, is_sound in sound.items():
        if not is_sound:
            raise ValueError(f"impossible {part}")

"""Everything that calibration learns about one person."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from rtbci.decoding import storage
from rtbci.decoding.classifier import Readout
from rtbci.decoding.estimator import Odds
from rtbci.decoding.frontend import Filters
from rtbci.decoding.recurrence import DIMENSIONS, Trajectories
from rtbci.decoding.rule import Rule
from rtbci.decoding.tangent import TangentSpace
from rtbci.dsp.filters import is_stable
from rtbci.dsp.levelling import Levels
from rtbci.files import atomic_output

DECODERS = ("rqa", "paper", "hybrid")
VERDICTS = ("usable", "marginal", "chance")


@dataclass(frozen=True, eq=False)
class Stages:
    """The settings of each stage of the Decoder, in the order that a sample meets them."""

    eeg: tuple[str, ...]
    artefacts: tuple[str, ...]
    filters: Filters
    levels: Levels
    trajectories: Trajectories
    tangent: TangentSpace | None
    readout: Readout
    odds: Odds
    rule: Rule

    def __post_init__(self) -> None:
        # The kernels trust these shapes and bounds, and a file can claim anything.
        filters, levels, paths, tangent = self.filters, self.levels, self.trajectories, self.tangent
        n_eeg, n_bands, n_paths = len(self.eeg), len(filters.sections), len(paths.eps)
        n_features = 3 * n_paths + (2 if tangent else 0)
        sound = {
            "channels": 2 <= n_eeg <= 64 and len(self.artefacts) <= 64,
            "filters": 100 <= filters.rate_hz <= 1000
            and 0.02 <= filters.step_s <= 0.1
            and filters.sections.shape[2:] == (6,)
            and 0 < filters.sections.size <= 1000
            and is_stable(filters.sections),
            "levels": levels.regression.shape == (n_bands, len(self.artefacts), n_eeg)
            and levels.log_amplitude.shape == (n_eeg,)
            and 1 <= levels.first_s <= levels.slowest_s,
            "trajectories": 2 <= n_paths <= 64
            and 2 * filters.step <= paths.window <= 2000
            and paths.eps.shape == paths.bands.shape == (n_paths,)
            and paths.weights.shape == (n_paths, DIMENSIONS, n_eeg)
            and paths.delays.shape == (n_paths, DIMENSIONS)
            and np.all(paths.eps > 0)
            and np.all((paths.bands >= 0) & (paths.bands < n_bands))
            and np.all((paths.delays >= 0) & (paths.delays < paths.window)),
            "tangent space": tangent is None
            or (tangent.whitener.shape, tangent.directions.shape)
            == ((n_eeg, n_eeg), (2, n_eeg, n_eeg)),
            "readout": (self.readout.weights.shape, self.readout.bias.shape)
            == ((n_features, 4), (4,)),
            "odds": 1 <= self.odds.floor_s <= 600 and self.odds.side_smoothing_s > 0,
            "thresholds": 0 < self.rule.leave <= self.rule.enter <= 1
            and min(self.rule.dwell, self.rule.pause, self.rule.linger) >= 1,
        }
        for part, is_sound in sound.items():
            if not is_sound:
                raise ValueError(f"impossible {part}")


@dataclass(frozen=True, eq=False)
class Model:
    """A calibrated decoder. Get one from `calibrate` or `Model.load`.

    `decoder` is its kind, and `summary` is what calibration printed, as `calibrate --json` gives
    it. `stages` is internal.
    """

    decoder: str
    summary: dict[str, Any]
    stages: Stages

    def __post_init__(self) -> None:
        if self.decoder not in DECODERS or self.summary.get("verdict") not in VERDICTS:
            raise ValueError("unknown decoder or verdict")

    @property
    def verdict(self) -> str:
        """`usable`, `marginal` or `chance`."""
        return str(self.summary["verdict"])

    @property
    def channels(self) -> tuple[str, ...]:
        """The channels that a source must have."""
        return self.stages.eeg + self.stages.artefacts

    @property
    def rate_hz(self) -> float:
        """The working rate, to which every source is resampled."""
        return self.stages.filters.rate_hz

    @property
    def step_s(self) -> float:
        return self.stages.filters.step_s

    @property
    def window_s(self) -> float:
        return self.stages.trajectories.window / self.rate_hz

    @classmethod
    def load(cls, path: str | Path) -> Self:
        return storage.read(Path(path), cls)

    def to_json(self) -> str:
        return storage.dumps(self)

    def save(self, path: str | Path, overwrite: bool = False) -> None:
        """Write the model atomically. An existing file is kept unless `overwrite` is set."""
        with atomic_output(Path(path), overwrite) as partial:
            partial.write_text(self.to_json(), encoding="utf-8")

"""The settings of each stage of the Decoder, in the order that a sample meets them.

The kernels trust these shapes and bounds, and a file can claim anything, so they are checked here.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Protocol, Self

import numpy as np

from rtbci.arrays import Floats, Ints
from rtbci.decoding.evidence.asking import Bounds
from rtbci.decoding.evidence.recurrence import Trajectories
from rtbci.decoding.evidence.scores import Readout
from rtbci.decoding.evidence.states import StateFilter, StateModel
from rtbci.decoding.evidence.tangent import TangentSpace
from rtbci.decoding.model import generic
from rtbci.decoding.signal.alignment import Aligner, Alignment
from rtbci.decoding.signal.front import Front, check
from rtbci.decoding.signal.frontend import Frontend
from rtbci.decoding.signal.montage import GRID, n_on_grid


class Follower(Protocol):
    """From scores to states, as `StateFilter`."""

    def push(self, scores: Floats, gate: Ints) -> Floats: ...

    def set_threshold(self, threshold: float) -> None: ...


@dataclass(frozen=True, eq=False)
class Stages(ABC):
    """What every format has, from samples to scores.

    `contrasts` are those of the generic model, which finds its sources anew for each cap.
    """

    FORMAT: ClassVar[int]

    front: Front
    trajectories: Trajectories
    tangent: TangentSpace | None
    readout: Readout
    contrasts: Floats | None

    def __post_init__(self) -> None:
        front, paths, tangent = self.front, self.trajectories, self.tangent
        n, n_paths = n_on_grid(front.eeg), len(paths.eps)
        n_bands = len(front.filters.sections) - (front.expectation is not None)
        n_features = 3 * n_paths + (2 if tangent else 0)
        check(
            {
                "trajectories": 2 <= n_paths <= 64
                and 2 * front.filters.step <= paths.window <= 2000
                and paths.eps.shape == paths.bands.shape == (n_paths,)
                and paths.delays.shape in ((n_paths, 1), (n_paths, 3))
                and paths.weights.shape == (*paths.delays.shape, n)
                and np.all(paths.eps > 0)
                and np.all((paths.bands >= 0) & (paths.bands < n_bands))
                and np.all((paths.delays >= 0) & (paths.delays < paths.window)),
                "tangent space": tangent is None
                or (tangent.whitener.shape, tangent.directions.shape) == ((n, n), (2, n, n)),
                "readout": (self.readout.weights.shape, self.readout.bias.shape)
                == ((n_features, 4), (4,)),
                "contrasts": self.contrasts is None
                or (self.contrasts.shape == (2, n_bands, n, n) and front.eeg == GRID),
            }
        )

    def useful(self, trade: list[dict[str, Any]]) -> list[dict[str, Any]]:
        """The rows of a table of thresholds that a budget may choose."""
        return trade

    def aligner(self, frontend: Frontend) -> Aligner:
        return Alignment(self.front, frontend, self.trajectories.window)

    @property
    @abstractmethod
    def hand(self) -> str | None: ...

    @property
    @abstractmethod
    def threshold(self) -> float: ...

    @abstractmethod
    def at(self, threshold: float) -> Self: ...

    @abstractmethod
    def follower(self) -> Follower: ...

    @abstractmethod
    def narrowed(self, names: Sequence[str]) -> Self:
        """The generic model, with sources found among the electrodes `names` alone."""


@dataclass(frozen=True, eq=False)
class StateStages(Stages):
    """Today's models, whose scores go to a model of the person's state."""

    FORMAT = 3

    states: StateModel
    bounds: Bounds

    def __post_init__(self) -> None:
        check({"expectation": self.front.expectation is not None})
        super().__post_init__()

    @property
    def hand(self) -> str | None:
        return self.states.hand

    @property
    def threshold(self) -> float:
        return self.states.threshold

    def at(self, threshold: float) -> Self:
        return replace(self, states=replace(self.states, threshold=threshold))

    def follower(self) -> Follower:
        return StateFilter(self.states)

    def narrowed(self, names: Sequence[str]) -> Self:
        assert self.contrasts is not None
        front, contrasts = generic.on_electrodes(self.front, self.contrasts, names)
        trajectories, readout = generic.measures(contrasts, *generic.scaling(self.readout))
        return replace(
            self, front=front, trajectories=trajectories, readout=readout, contrasts=None
        )

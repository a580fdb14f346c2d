"""Features become evidence: one score for movement, one for the side, and the two asymmetries."""

from dataclasses import dataclass

import numpy as np

from rtbci.arrays import Floats
from rtbci.decoding.evidence.recurrence import Recurrence, Trajectories
from rtbci.decoding.evidence.tangent import Tangent, TangentSpace
from rtbci.decoding.signal.alignment import Frame
from rtbci.jit import kernel

MOVEMENT, SIDE, DET_RL, RTE_RL = range(4)


@dataclass(frozen=True, eq=False)
class Readout:
    """Scores are features @ `weights` (features, 4) + `bias` (4,). Right is positive."""

    weights: Floats
    bias: Floats

    def scores(self, features: Floats) -> Floats:
        """Take (steps, features); give (steps, 4)."""
        out = np.empty((len(features), len(self.bias)))
        _linear(features, self.weights, self.bias, out)
        return out


class Features:
    """The recurrence measures, followed by the tangent features where the model has them."""

    def __init__(self, trajectories: Trajectories, space: TangentSpace | None, step: int) -> None:
        self.recurrence = Recurrence(trajectories, step)
        self._tangent = Tangent(space, trajectories.window, step) if space else None
        self._frame: Frame | None = None

    def aim(self, frame: Frame) -> None:
        if frame is not self._frame:
            self._frame = frame
            self.recurrence.aim(frame)
            if self._tangent:
                self._tangent.aim(frame)

    def push(self, signals: Floats, frame: Frame, past: Floats | None = None) -> Floats:
        """Take whole steps of (samples, bands, channels); give (steps, features).

        `past` replaces what the window holds.
        """
        self.aim(frame)
        if past is not None:
            self.push(past, frame)
        measures = self.recurrence.push(signals)
        return np.hstack([measures, self._tangent.push(signals)]) if self._tangent else measures


@kernel
def _linear(features: Floats, weights: Floats, bias: Floats, out: Floats) -> None:
    # Not a matrix product, whose rounding would depend on how many steps came together.
    for step in range(len(features)):
        for column in range(len(bias)):
            total = bias[column]
            for feature in range(len(weights)):
                total += features[step, feature] * weights[feature, column]
            out[step, column] = total

"""What the `hybrid` decoder adds: the window's covariance, in a Riemannian tangent space."""

from dataclasses import dataclass

import numpy as np

from rtbci.arrays import Floats
from rtbci.decoding.signal.alignment import Frame

RIDGE = 1e-3  # beside a whitened mean of 1; keeps the logarithm finite for a singular window


@dataclass(frozen=True, eq=False)
class TangentSpace:
    """`whitener` (channels, channels) moves the reference covariance to the identity. The feature
    k of a window is the sum of `directions[k]` * logm(whitened covariance), entry by entry.
    """

    whitener: Floats
    directions: Floats


class Tangent:
    """pyRiemann's tangent map of all bands together, in NumPy so that the service stays light."""

    def __init__(self, space: TangentSpace, window: int, step: int) -> None:
        self._space, self._step = space, step
        self._steps = window // step
        n_channels = len(space.whitener)
        self._recent = np.zeros((self._steps - 1, n_channels, n_channels))

    def aim(self, frame: Frame) -> None:
        """See the coming samples in this frame. What it can't see is taken to be as usual."""
        whitener = self._space.whitener
        self._mixing = frame.matrix.mT @ whitener
        self._unseen = whitener.T @ (np.eye(len(whitener)) - frame.covariance).sum(0) @ whitener

    def push(self, signals: Floats) -> Floats:
        """Take whole steps of (samples, bands, channels); give (steps, directions)."""
        n_bands, _, n = self._mixing.shape
        by_band = signals[:, :n_bands].transpose(1, 0, 2) @ self._mixing
        white = by_band.transpose(1, 0, 2).reshape(-1, self._step * n_bands, n)
        scatter = np.concatenate([self._recent, white.transpose(0, 2, 1) @ white])
        self._recent = scatter[len(white) :]
        total = sum(scatter[start : start + len(white)] for start in range(self._steps))
        values, vectors = np.linalg.eigh(total / (self._steps * self._step) + self._unseen)
        logs = np.log(np.maximum(values, 0) + RIDGE)
        mapped = (vectors * logs[:, None, :]) @ vectors.transpose(0, 2, 1)
        return np.asarray(np.einsum("sij,kij->sk", mapped, self._space.directions))

"""Sliding recurrence measures of several trajectories that advance together."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from rtbci.arrays import Floats
from rtbci.errors import RtbciError
from rtbci.rqa.checks import NOT_FINITE, as_count, as_real, as_window, squared_limits
from rtbci.rqa.incremental import FIELDS, HOP, WHITE_FROM, advance
from rtbci.rqa.rows import HEIGHT
from rtbci.rqa.white_lines import SPACING
from rtbci.tiles import TILE, whole_tiles

_CACHE_LINE = 64


class Bank:
    """RR, DET and RTE of n trajectories, each with its own `eps` (n,), in one compiled call.

    Windows of `window` samples start at samples 0, step, 2 step, ... A kernel can pass `state` to
    `advance` itself.
    """

    def __init__(self, eps: ArrayLike, dimensions: int, window: int, step: int) -> None:
        limits = squared_limits(eps)
        if limits.ndim != 1:
            raise RtbciError(f"eps must hold one value for each trajectory, not {limits.shape}.")
        n, dimensions = len(limits), as_count(dimensions, "dimensions")
        self._shape = (n, dimensions)
        self._window = window = as_window(window)
        self._step = step = as_count(step, "step")
        self._seen = 0

        columns = whole_tiles(HOP + window + 2 * TILE)  # kernels work on whole tiles past the end
        # The window's histogram, then one for each of its steps, which take them in turn.
        steps, stride = math.ceil(window / step), whole_tiles(window) + SPACING
        period = steps * step if step < window else 1
        step_cycle = (1 + np.arange(period + columns) // step % steps) * stride
        scratch = _aligned_zeros((3, HEIGHT * columns), np.uint32)  # for the white lines
        fields = _aligned_zeros((n, len(FIELDS), columns), np.uint32)
        fields[:, WHITE_FROM] = np.arange(columns)
        self.state = (
            window,
            step,
            limits,
            np.zeros((n, dimensions, columns)),
            _aligned_zeros((n, dimensions, columns), np.float32),
            fields,
            _aligned_zeros((n, (1 + steps) * stride), np.uint32),
            step_cycle.astype(np.uint32),
            scratch,
            scratch[0].view(np.int64),
            scratch[0].view(np.uint8),
        )

    def push(self, x: ArrayLike) -> Floats:
        """Take (samples, n, dimensions); give (windows completed, n, 3) of RR, DET and RTE.

        A chunk that is refused leaves the bank as it was.
        """
        x = as_real(x, "x")
        if x.shape[1:] != self._shape:
            raise RtbciError(f"x must be (samples, *{self._shape}), not {x.shape}.")
        seen = self._seen + len(x)
        out = np.empty((self._completed(seen) - self._completed(self._seen), self._shape[0], 3))
        if not advance(x, self._seen, out, *self.state):
            raise RtbciError(NOT_FINITE)
        self._seen = seen
        return out

    def _completed(self, samples: int) -> int:
        return max(0, (samples - self._window) // self._step + 1)


def _aligned_zeros(shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    """Zeros that start on a cache line, so that no vector straddles two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.zeros(size + _CACHE_LINE, np.uint8)
    skip = -raw.ctypes.data % _CACHE_LINE
    return raw[skip : skip + size].view(dtype).reshape(shape)

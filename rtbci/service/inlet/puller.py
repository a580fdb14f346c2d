"""Taking samples off a pylsl inlet, with as little work as can be after the last has arrived."""

import ctypes
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rtbci.arrays import Floats


class Puller:
    """Calls liblsl on buffers of its own: pylsl's `pull_chunk` spends its time allocating."""

    def __init__(self, inlet: Any, rows: int) -> None:
        self._inlet = inlet
        self._rows, self._columns = rows, inlet.channel_count
        self._samples = np.empty((rows, self._columns), inlet.np_dtype)
        self._stamps = np.empty(rows)
        self._addresses = self._samples.ctypes.data, self._stamps.ctypes.data
        self._error = ctypes.c_int()

    @property
    def lost(self) -> bool:
        return bool(self._error.value)

    def pull(self, timeout_s: float, wanted: int) -> tuple[NDArray[Any], Floats]:
        """Wait until `wanted` samples are in, then give what there is, with its timestamps."""
        read, wanted = self._inlet.do_pull_chunk, min(wanted, self._rows)
        surplus = self._arguments(wanted, self._rows, 0.0)  # made before the wait, not after it
        count: int = read(*self._arguments(0, wanted, timeout_s)) // self._columns
        if count == wanted:
            count += read(*surplus) // self._columns
        return self._samples[:count].copy(), self._stamps[:count].copy()

    def _arguments(self, start: int, stop: int, timeout_s: float) -> tuple[object, ...]:
        """Those of liblsl's `lsl_pull_chunk`, to fill these rows."""
        return (
            self._inlet.obj,
            ctypes.c_void_p(self._addresses[0] + start * self._samples.strides[0]),
            ctypes.c_void_p(self._addresses[1] + start * self._stamps.itemsize),
            ctypes.c_size_t((stop - start) * self._columns),
            ctypes.c_size_t(stop - start),
            ctypes.c_double(timeout_s),
            ctypes.byref(self._error),
        )

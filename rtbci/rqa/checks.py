"""What the engine accepts. Kernels check no bounds, so everything passes through here first."""

import numbers

import numpy as np
from numpy.typing import ArrayLike

from rtbci.arrays import Floats
from rtbci.errors import RtbciError

MAX_WINDOW = 32_000  # keeps the engine's sums well within 32 bits
NOT_FINITE = "x holds NaN or infinity. Remove or fill those samples first."


def as_count(value: object, name: str) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < 1:
        raise RtbciError(f"{name} must be a whole number, 1 or more, not {value!r}.")
    return int(value)


def as_window(value: object) -> int:
    window = as_count(value, "window")
    if window > MAX_WINDOW:
        raise RtbciError(f"window must be at most {MAX_WINDOW} samples, not {window}. Downsample.")
    return window


def as_real(values: ArrayLike, name: str) -> Floats:
    """C-ordered, aligned and writable float64, so that a kernel is compiled for one type only."""
    array = np.asarray(values)
    if array.dtype.kind not in "fiub":
        raise RtbciError(f"{name} must hold real numbers, not {array.dtype}.")
    return array.astype(np.float64, order="C", copy=not array.flags.carray)


def as_rows(x: ArrayLike) -> Floats:
    """(samples, dimensions); a plain series has one dimension."""
    states = as_real(x, "x")
    if states.ndim == 1:
        states = states[:, np.newaxis]
    if states.ndim != 2 or states.shape[1] == 0:
        raise RtbciError(f"x must be (samples, dimensions) or (samples,), not {states.shape}.")
    return states


def as_states(x: ArrayLike) -> Floats:
    """`as_rows`, and finite. A `Bank` finds that out for itself."""
    if not np.isfinite(states := as_rows(x)).all():
        raise RtbciError(NOT_FINITE)
    return states


def squared_limits(eps: ArrayLike) -> Floats:
    """The largest squared distance whose rounded root is at most `eps`.

    Plain eps² can be one bit off, which would lose the pairs that lie at exactly eps.
    """
    radius = as_real(eps, "eps")
    if not (np.isfinite(radius) & (radius >= 0)).all():
        raise RtbciError(f"eps must be finite and 0 or more, not {radius}.")
    with np.errstate(over="ignore", under="ignore"):
        limit = np.nextafter(radius * radius, 0)
        for _ in range(3):
            above = np.nextafter(limit, np.inf)
            limit = np.where(np.sqrt(above) <= radius, above, limit)
    return limit


def as_limit(eps: float) -> float:
    """`squared_limits` of a single eps."""
    limit = squared_limits(eps)
    if limit.ndim:
        raise RtbciError(f"eps must be one number, not {limit.size}.")
    return float(limit)

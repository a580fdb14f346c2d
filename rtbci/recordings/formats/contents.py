"""What passes between `reading` and the reader of one format."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtbci.arrays import Floats
from rtbci.recordings.recording import Gap, Marker


class Hints(NamedTuple):
    """What the user has said of a file that a reader may need in order to parse it."""

    rate_hz: float | None = None
    encoding: str | None = None


class Channel(NamedTuple):
    """A channel in the file's own words. What the file doesn't say is empty."""

    name: str = ""
    unit: str = ""
    type: str = ""


@dataclass
class Contents:
    """A file as it describes itself. `source` is a `Recording.source` in the channels' own units.

    `exact` marks a file that rtbci recorded: its units are right, whatever the amplitudes.
    """

    channels: Sequence[Channel]
    rate_hz: float
    n_samples: int
    source: Callable[[int, int, Sequence[int]], Floats]
    markers: Sequence[Marker] = ()
    gaps: Sequence[Gap] = ()
    exact: bool = False
    simulated: bool = False


def in_memory(samples: NDArray[np.number]) -> Callable[[int, int, Sequence[int]], Floats]:
    """A `source` that keeps (samples, channels) in their own, smaller type until they are read."""
    return lambda start, stop, picks: samples[start:stop, list(picks)].astype(np.float64)


@contextmanager
def library_errors() -> Iterator[None]:
    """Whatever another project's parser raises on a damaged file becomes a reader's ValueError."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (ValueError, MemoryError, PermissionError):
        raise
    except Exception as error:
        raise ValueError(f"it is truncated or damaged ({type(error).__name__}: {error})") from error

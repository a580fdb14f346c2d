"""What passes between `reading` and the reader of one format."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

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

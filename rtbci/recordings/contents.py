"""What passes from the reader of one format to `settling`, and what the reader is told."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from rtbci.arrays import Floats
from rtbci.errors import RtbciError
from rtbci.recordings.recording import Event, Gap, MarkerSource, Source
from rtbci.recordings.text import printable

NOT_EEG = "not eeg"  # a type that someone has checked, so it outranks an electrode's name
_READ_BYTES = 2**23


class Hints(NamedTuple):
    """What the user has said of a file: the keywords of `read_recording`."""

    rate_hz: float | None = None
    encoding: str | None = None
    unit: str | None = None
    channels: tuple[str, ...] | None = None
    exclude: tuple[str, ...] = ()
    markers: tuple[str, ...] = ()
    stream: str | None = None


class Channel(NamedTuple):
    """A channel in the file's own words. What the file doesn't say is empty."""

    name: str = ""
    unit: str = ""
    type: str = ""


@dataclass
class Contents:
    """A file as it describes itself. `source` is a `Recording.source` in the channels' own units.

    `exact` marks a file that rtbci recorded: its units are right, whatever the amplitudes. `bad`
    names the channels that it marks so. `other_rates` has one channel in each, sampled apart from
    the rest. `curated` markers replace the file's own. `applied` names the `Hints` that only some
    readers take, if this one did.

    The file's own clock, by which a table of events is timed, stands still at the `joins`. They
    are gaps whose `sample` counts on that clock, which shows `lead_s` at the first row.
    """

    channels: Sequence[Channel]
    rate_hz: float
    n_samples: int
    source: Source
    marker_sources: Sequence[MarkerSource] = ()
    gaps: Sequence[Gap] = ()
    exact: bool = False
    simulated: bool = False
    bad: Sequence[str] = ()
    other_rates: "Sequence[Contents]" = ()
    curated: Sequence[MarkerSource] = ()
    applied: Sequence[Literal["channels", "encoding", "stream"]] = ()
    joins: Sequence[Gap] = ()
    lead_s: float = 0.0
    events: Sequence[Event] = ()


def file_source(path: Path, row: np.dtype[np.void], field: str, header_bytes: int = 0) -> Source:
    """For a binary file with a `row` for each sample, whose `field` holds the channels."""
    batch = max(1, _READ_BYTES // row.itemsize)

    def read(start: int, stop: int, picks: Sequence[int]) -> Floats:
        samples = np.empty((stop - start, len(picks)))
        for at in range(0, len(samples), batch):
            part, offset = samples[at : at + batch], header_bytes + (start + at) * row.itemsize
            part[:] = np.fromfile(path, row, len(part), offset=offset)[field][:, list(picks)]
        return samples

    return read


@contextmanager
def library_errors() -> Iterator[None]:
    """Whatever another project's parser raises on a damaged file becomes a reader's ValueError."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (ValueError, MemoryError, PermissionError, ImportError):
        raise
    except FileNotFoundError as error:
        raise ValueError(f"a file that belongs with it is missing ({error})") from error
    except Exception as error:
        is_brief = 0 < len(str(error)) < 120  # some hold a traceback, or a line of the file
        said = f"{type(error).__name__}: {error}" if is_brief else type(error).__name__
        raise ValueError(f"it is truncated or damaged ({said})") from error


@contextmanager
def explained(name: str) -> Iterator[None]:
    """Readers raise ValueError with what is wrong; this adds which file, and the fix."""
    try:
        with np.errstate(all="ignore"):  # damaged values become NaN, which is bad signal
            yield
    except RtbciError:
        raise
    except ValueError as error:
        cause = printable(str(error)).rstrip(".")
        raise RtbciError(f"Cannot read {name}: {cause}. Copy or export it again.") from error
    except OSError as error:
        raise RtbciError(
            f"Cannot read {name}: {error.strerror or error}. Check the file and its permissions."
        ) from error
    except ImportError as error:
        package = (error.name or "").partition(".")[0]
        fix = f"Run `pip install {package}`." if package else str(error)
        raise RtbciError(f"Reading {name} needs a package that is missing. {fix}") from error
    except MemoryError as error:
        raise RtbciError(
            f"{name} does not fit in memory. Split it, or export it as EDF, BDF or FIF."
        ) from error

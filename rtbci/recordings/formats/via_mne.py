"""FIF, EEGLAB, GDF and whatever else MNE reads, and any `mne.io.Raw`."""

import gzip
import logging
import re
import sys
from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import partial
from io import BytesIO
from itertools import pairwise
from pathlib import Path

import mne
import numpy as np

from rtbci.arrays import Floats
from rtbci.dsp.timeline import CLOCK_JUMP_GAP_S
from rtbci.errors import RtbciError
from rtbci.recordings import limits
from rtbci.recordings.contents import Channel, Contents, Hints, library_errors
from rtbci.recordings.formats import epochs, gdf_header, matlab_check
from rtbci.recordings.markers.triggers import with_gaps
from rtbci.recordings.recording import JOIN, SKIP, Gap, Marker, MarkerSource, only_rows

log = logging.getLogger(__name__)

_JOINS = ("boundary", "New Segment/", *JOIN)
_VOLTS = mne.io.constants.FIFF.FIFF_UNIT_V


def read(path: Path, hints: Hints) -> Contents:
    if path.suffix.lower() == ".set":
        limits.check_loadable(path)
        matlab_check.check(path)
        raw = _read_eeglab(path)
    elif path.suffix.lower() == ".gdf":
        file = gdf_header.mended(path)
        with library_errors():
            raw = mne.io.read_raw_gdf(file, preload=file is not path, verbose="critical")
    else:
        is_fif = path.name.lower().endswith((".fif", ".fif.gz"))
        with library_errors():
            raw = _read_fif(path) if is_fif else _read_other(path)
    if isinstance(raw, mne.BaseEpochs):
        raw = epochs.end_to_end(raw, epochs.events(raw), path.name)
    return from_raw(raw, path.name)


def from_raw(raw: "mne.io.BaseRaw", name: str) -> Contents:
    if not isinstance(raw, mne.io.BaseRaw):
        raise RtbciError(f"Give a path or an mne.io.Raw, not a {type(raw).__name__}.")
    rate_hz = float(raw.info["sfreq"])
    limits.check_channels(len(raw.ch_names), name)
    limits.check_rate(rate_hz, name)
    limits.check_duration(raw.n_times / rate_hz, name)
    notes = raw.annotations
    markers = [
        Marker(float(onset_s - raw.first_time), float(duration_s), _unescaped(str(label)))
        for onset_s, duration_s, label in zip(
            notes.onset, notes.duration, notes.description, strict=True
        )
        if np.isfinite(onset_s + duration_s)
    ]
    stretches = _stretches(markers, rate_hz, _readable_rows(raw, name))
    first_rows = np.cumsum([0, *map(len, stretches)]).tolist()
    joins = _joins(markers, rate_hz)
    skips = [
        Gap(row, (after.start - before.stop) / rate_hz)
        for row, (before, after) in zip(first_rows[1:], pairwise(stretches), strict=False)
    ]
    kept_joins = [
        Gap(sum(bisect_left(rows, row) for rows in stretches), gap_s) for row, gap_s in joins
    ]
    lead_s = stretches[0].start / rate_hz if stretches else 0.0
    events = with_gaps([m for m in markers if m.label not in (*_JOINS, SKIP)], rate_hz, joins)
    events = [event._replace(onset_s=event.onset_s - lead_s) for event in events]
    with library_errors():
        kinds = raw.get_channel_types()
    return Contents(
        channels=[
            Channel(_unescaped(channel["ch_name"]), "V" if channel["unit"] == _VOLTS else "", kind)
            for channel, kind in zip(raw.info["chs"], kinds, strict=True)
        ],
        rate_hz=rate_hz,
        n_samples=first_rows[-1],
        source=only_rows(partial(_samples, raw), stretches),
        marker_sources=[MarkerSource("annotations", events)],
        bad=[_unescaped(label) for label in raw.info["bads"]],
        gaps=skips + kept_joins,
        joins=joins,
        lead_s=lead_s,
    )


def _read_eeglab(path: Path) -> "mne.io.BaseRaw":
    with library_errors():
        try:
            return mne.io.read_raw_eeglab(path, verbose="critical")
        except TypeError as error:
            if not (count := re.search(r"number of trials is (\d{1,6})\.", str(error))):
                raise
        # Left to itself, MNE merges the events of an epoch, and fails on one that has none.
        unnamed = np.array([(index, 0, 1) for index in range(int(count[1]))])
        cut = mne.io.read_epochs_eeglab(path, unnamed, {"epoch": 1}, verbose="critical")
        notes = mne.read_annotations(path)
    markers = list(map(Marker, notes.onset, notes.duration, notes.description))
    return epochs.end_to_end(cut, markers, path.name)


def _read_fif(path: Path) -> "mne.io.BaseRaw | mne.BaseEpochs":
    try:
        return _read_continuous_fif(path)
    except ValueError as error:
        if "No raw data" not in str(error):
            raise
    limits.check_loadable(path)
    try:
        return mne.read_epochs(path, proj=False, verbose="critical")
    except ValueError as error:
        raise RtbciError(
            f"{path.name} holds neither a continuous recording nor epochs that MNE can read. "
            "Open the raw file that it came from, or copy it again."
        ) from error


def _read_continuous_fif(path: Path) -> "mne.io.BaseRaw":
    if path.suffix.lower() == ".gz":  # cannot be read in pieces without unpacking it for each
        limits.check_loadable(path)
        with gzip.open(path) as file:
            return mne.io.read_raw_fif(BytesIO(file.read()), preload=True, verbose="critical")
    try:
        return mne.io.read_raw_fif(path, verbose="critical")
    except ValueError:
        raw = mne.io.read_raw_fif(path, on_split_missing="ignore", verbose="critical")
        log.warning("%s is truncated: it continues in a file that is missing.", path.name)
        return raw


def _read_other(path: Path) -> "mne.io.BaseRaw":
    reader: Callable[..., mne.io.BaseRaw] = mne.io.read_raw
    if path.suffix.lower() == ".cnt":  # of two makers; MNE would hide why both readers failed
        with path.open("rb") as file:
            is_ant = file.read(4) in (b"RIFF", b"RF64")
        reader = mne.io.read_raw_ant if is_ant else mne.io.read_raw_cnt
    elif path.suffix.lower() == ".dat":  # not BCI2000's, whose reader MNE would try too
        reader = mne.io.read_raw_curry
    elif path.suffix.lower() == ".data":
        reader = partial(mne.io.read_raw_nicolet, ch_type="eeg")
    elif path.suffix.lower() in (".mat", ".ov"):
        raise _unknown_format(path)
    try:
        return reader(path, verbose="critical")
    except (RuntimeError, ImportError) as error:
        if wanted := re.search(r"pip install ([\w-]+)|module '?([\w-]+)'? is needed", str(error)):
            raise ImportError(str(error), name=wanted[1] or wanted[2]) from error
        raise
    except ValueError as error:
        if "Unsupported file type" in str(error):
            raise _unknown_format(path) from error
        raise


def _unknown_format(path: Path) -> RtbciError:
    return RtbciError(
        f"{path.name} is not in a format that rtbci reads. Export it as EDF, BDF, GDF, FIF, XDF, "
        "BrainVision or CSV."
    )


def _samples(raw: "mne.io.BaseRaw", start: int, stop: int, picks: Sequence[int]) -> Floats:
    if not len(picks):
        return np.empty((stop - start, 0))
    columns, order = np.unique(picks, return_inverse=True)
    with library_errors():
        samples: Floats = raw.get_data(columns, start, stop, verbose="critical").T[:, order]
    return samples


def _readable_rows(raw: "mne.io.BaseRaw", name: str) -> int:
    """How many rows the file really holds: MNE believes its header until it reads them."""

    def holds(rows: int) -> bool:
        try:
            return len(_samples(raw, rows - 1, rows, [0])) == 1
        except ValueError:
            return False

    claimed = int(raw.n_times)
    if claimed == 0 or holds(claimed):
        return claimed
    held = bisect_left(range(1, claimed), True, key=lambda rows: not holds(rows))
    log.warning("%s is truncated: it claims %d samples, and holds %d.", name, claimed, held)
    return held


def _stretches(markers: list[Marker], rate_hz: float, n_rows: int) -> list[range]:
    """The rows that hold signal. MNE fills a pause in acquisition with zeros."""
    stretches, start = [], 0
    for onset_s, duration_s, label in sorted(markers):
        if label == SKIP and duration_s > 0:
            stretches.append(range(start, min(round(onset_s * rate_hz), n_rows)))
            start = max(start, round((onset_s + duration_s) * rate_hz))
    return [rows for rows in [*stretches, range(start, n_rows)] if rows]


def _joins(markers: list[Marker], rate_hz: float) -> list[Gap]:
    """Where stretches were put end to end. Only EEGLAB says how much was cut out between them."""
    lengths = {
        int(np.ceil(onset_s * rate_hz - 0.25)): (
            duration_s if label == "boundary" and duration_s > 0 else CLOCK_JUMP_GAP_S
        )
        for onset_s, duration_s, label in markers
        if label in _JOINS
    }
    return [Gap(row, gap_s) for row, gap_s in sorted(lengths.items()) if row > 0]


def _unescaped(text: str) -> str:
    """MNE stores letters outside Latin-1 in FIF as references such as `&#1051;`."""
    return re.sub(r"&#(\d{1,7});", lambda code: chr(min(int(code[1]), sys.maxunicode)), text)

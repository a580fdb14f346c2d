"""BrainVision: a text header and marker file beside the samples.

MNE's reader takes `Codepage=ANSI` for Western text, drops the times that give a break its length
and refuses upper-case extensions, so the format is parsed here.
"""

import logging
from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path, PureWindowsPath

import numpy as np

from rtbci.arrays import Floats
from rtbci.dsp.timeline import CLOCK_JUMP_GAP_S
from rtbci.errors import RtbciError
from rtbci.recordings import limits
from rtbci.recordings.contents import Channel, Contents, Hints, file_source
from rtbci.recordings.formats.table import number, read_table
from rtbci.recordings.markers.triggers import with_gaps
from rtbci.recordings.recording import Gap, Marker, MarkerSource, Source, array_source
from rtbci.recordings.text import printable, read_lines

log = logging.getLogger(__name__)

_TYPES = {"INT_16": "i2", "UINT_16": "u2", "INT_32": "i4", "IEEE_FLOAT_32": "f4"}


def read(path: Path, hints: Hints) -> Contents:
    sections = _read_sections(path, hints)
    header = sections["common infos"] | sections["binary infos"]
    if not {"numberofchannels", "samplinginterval"} <= header.keys():
        raise ValueError("it is not a BrainVision header with a number of channels and a rate")
    if header.get("datatype", "TIMEDOMAIN").upper() != "TIMEDOMAIN":
        raise ValueError("it holds spectra, not samples")
    count = int(header["numberofchannels"])
    limits.check_channels(count, path.name)
    rate_hz = round(1e6 / (number(header["samplinginterval"]) or np.nan), 6)
    limits.check_rate(rate_hz, path.name)
    entries = [_cells(sections["channel infos"].get(f"ch{i + 1}", ""), 4) for i in range(count)]
    resolutions = np.array([number(resolution or "1") for _, _, resolution, _ in entries])

    data = _beside(path, header.get("datafile", ""), (".eeg", ".dat"))
    if data is None:
        raise RtbciError(f"The samples of {path.name} are missing. Put its .eeg file beside it.")
    if header.get("dataformat", "").upper() == "ASCII":
        n_samples, source = _text(data, header, count, hints)
    else:
        n_samples, source = _binary(data, header, count)
    markers, gaps = _read_markers(path, header.get("markerfile", ""), rate_hz, hints)
    return Contents(
        channels=[Channel(name, unit or "uV") for name, _, _, unit in entries],
        rate_hz=rate_hz,
        n_samples=n_samples,
        source=lambda start, stop, picks: source(start, stop, picks) * resolutions[list(picks)],
        marker_sources=[MarkerSource("vmrk", with_gaps(markers, rate_hz, gaps))],
        gaps=gaps,
        joins=gaps,
        applied=["encoding"],
    )


def _read_sections(path: Path, hints: Hints) -> defaultdict[str, dict[str, str]]:
    """Keys and values by section, names in lower case. The free text at the end is left out."""
    sections: defaultdict[str, dict[str, str]] = defaultdict(dict)
    section = ""
    with read_lines(path, hints.encoding) as lines:
        for text in (line.text.strip() for line in lines):
            if text.startswith("["):
                section = text.strip("[] ").lower()
            elif "=" in text and section != "comment" and not text.startswith(";"):
                key, _, value = text.partition("=")
                sections[section][key.strip().lower()] = value.strip()
    return sections


def _cells(entry: str, count: int) -> list[str]:
    cells = [cell.strip().replace(r"\1", ",") for cell in entry.split(",")]
    return (cells + [""] * count)[:count]


def _beside(header: Path, stated: str, suffixes: Sequence[str]) -> Path | None:
    """The file that the header names or, where the set was renamed, the header's namesake."""
    files = {file.name.lower(): file for file in header.parent.iterdir() if file.is_file()}
    names = [PureWindowsPath(stated).name, *(header.stem + suffix for suffix in suffixes)]
    return next((files[name.lower()] for name in names if name.lower() in files), None)


def _is_multiplexed(header: dict[str, str]) -> bool:
    return header.get("dataorientation", "MULTIPLEXED").upper() == "MULTIPLEXED"


def _text(data: Path, header: dict[str, str], count: int, hints: Hints) -> tuple[int, Source]:
    if not _is_multiplexed(header):
        raise ValueError("its samples are text with a line for each channel, instead of binary")
    limits.check_loadable(data)
    with read_lines(data, hints.encoding) as lines:
        samples = read_table(lines, data.name).numbers[:, -count:]
    if samples.shape[1] != count:
        raise ValueError(f"it claims {count} channels, more than {data.name} holds")
    return len(samples), array_source(samples)


def _binary(data: Path, header: dict[str, str], count: int) -> tuple[int, Source]:
    if (stated := header.get("binaryformat", "INT_16").upper()) not in _TYPES:
        raise ValueError(f"its samples are of the unknown type {stated}")
    order = ">" if header.get("usebigendianorder", "").upper() == "YES" else "<"
    dtype = np.dtype(order + _TYPES[stated])
    held, spare = divmod(data.stat().st_size, count * dtype.itemsize)
    if spare or held < int(header.get("datapoints") or 0):
        if not _is_multiplexed(header):
            raise ValueError(f"{data.name} is truncated, so its last channels are missing")
        log.warning("%s is truncated. Reading its %d whole samples.", printable(data.name), held)
    if _is_multiplexed(header):
        return held, file_source(data, np.dtype([("values", dtype, (count,))]), "values")

    def channel_by_channel(start: int, stop: int, picks: Sequence[int]) -> Floats:
        samples = np.empty((stop - start, len(picks)))
        for column, channel in enumerate(picks):
            offset = (channel * held + start) * dtype.itemsize
            samples[:, column] = np.fromfile(data, dtype, stop - start, offset=offset)
        return samples

    return held, channel_by_channel


def _read_markers(
    header: Path, stated: str, rate_hz: float, hints: Hints
) -> tuple[list[Marker], list[Gap]]:
    """Markers timed by their rows, and a gap at each `New Segment` after the first."""
    if (path := _beside(header, stated, (".vmrk",))) is None:
        if stated:
            log.warning("The .vmrk file of %s is missing, so it has no markers.", header.name)
        return [], []
    markers, gaps = [], []
    segment_row, segment_s = 0, np.nan
    for entry in _read_sections(path, hints)["marker infos"].values():
        kind, text, position, size, _, date = _cells(entry, 6)
        if not (position.isdecimal() and len(position) < 16):
            log.warning("%s: left out the damaged marker '%s'.", path.name, printable(entry)[:60])
            continue
        row = int(position) - 1
        if kind == "New Segment":
            pause_s = _date_s(date) - segment_s - (row - segment_row) / rate_hz
            if row > 0:
                gaps.append(Gap(row, round(pause_s, 6) if pause_s > 0 else CLOCK_JUMP_GAP_S))
            segment_row, segment_s = row, _date_s(date)
        else:
            length = number(size) if number(size) > 1 else 0
            label = "/".join(filter(None, (kind, text)))
            markers.append(Marker(row / rate_hz, length / rate_hz, label))
    return markers, sorted(gaps)


def _date_s(text: str) -> float:
    try:
        return (datetime.strptime(text, "%Y%m%d%H%M%S%f") - datetime(2000, 1, 1)).total_seconds()
    except ValueError:
        return np.nan

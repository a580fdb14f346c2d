"""BCI2000's .dat (bci2000.org, Technical Reference: BCI2000 File Format).

A text header of states and parameters, then for each sample its values and its packed states.
MNE's reader ignores the channels' names, gains and offsets and loads the file whole.
"""

import logging
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

import numpy as np

from rtbci.arrays import Floats
from rtbci.recordings import limits
from rtbci.recordings.contents import Channel, Contents, Hints, file_source
from rtbci.recordings.markers.triggers import read_codes, trigger_markers
from rtbci.recordings.recording import MarkerSource
from rtbci.recordings.units import microvolts_per

log = logging.getLogger(__name__)

_TYPES = {"int16": "<i2", "int32": "<i4", "float32": "<f4"}
_CUE_STATES = ("StimulusCode", "TargetCode")  # of stimulus presentation; of cursor tasks
_CLOCK_STATE = re.compile("Time$|^__")
_STATE = re.compile(r"^(\S+) +(\d{1,2}) +\S+ +(\d{1,6}) +(\d{1,2})\s*$", re.MULTILINE)
_PARAMETER = re.compile(r"^\S+ +\S+ +(\w+)=(.*)$", re.MULTILINE)
_QUANTITY = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)(.*)")


class _State(NamedTuple):
    name: str
    first_bit: int
    bits: int


def read(path: Path, hints: Hints) -> Contents:
    with path.open("rb") as file:
        first = file.readline(1000).decode("latin-1")
        layout = {key.lower(): value for key, value in re.findall(r"(\w+)= *(\S+)", first)}
        try:
            header_bytes, count = int(layout["headerlen"]), int(layout["sourcech"])
            state_bytes = int(layout.get("statevectorlen") or layout["statevectorlength"])
            value_type = _TYPES[layout.get("dataformat", "int16")]
        except (KeyError, ValueError) as error:
            raise ValueError("its first line does not describe the samples") from error
        limits.check_channels(count, path.name)
        size = path.stat().st_size
        if not (len(first) <= header_bytes <= size and 0 <= state_bytes < min(size, 2**20)):
            raise ValueError("its header claims more than the file holds")
        header = file.read(header_bytes - len(first)).decode(hints.encoding or "latin-1", "replace")
    state_lines, _, parameter_lines = header.partition("[ Parameter Definition")
    parameters = {key: text.split("//")[0] for key, text in _PARAMETER.findall(parameter_lines)}
    row = np.dtype([("values", value_type, (count,)), ("states", "u1", (state_bytes,))])
    n_samples, spare = divmod(size - header_bytes, row.itemsize)
    if spare:
        log.warning("%s is truncated. Reading its %d whole samples.", path.name, n_samples)
    rate, unit = _quantity(next(iter(parameters.get("SamplingRate", "").split()), ""))
    rate_hz = rate * (1000 if unit.lower() == "khz" else 1)
    limits.check_rate(rate_hz, path.name)
    offsets, gains, unit = _calibration(parameters, count, path.name)
    states = [
        _State(name, 8 * int(byte) + int(bit), int(bits))
        for name, bits, byte, bit in _STATE.findall(state_lines)
        if int(bits) <= 32 and 8 * int(byte) + int(bit) + int(bits) <= 8 * state_bytes
    ]
    stored, packed = (file_source(path, row, field, header_bytes) for field in ("values", "states"))

    def samples(start: int, stop: int, picks: Sequence[int]) -> Floats:
        return (stored(start, stop, picks) - offsets[list(picks)]) * gains[list(picks)]

    def state_values(start: int, stop: int, picks: Sequence[int]) -> Floats:
        _, first_bit, bits = states[picks[0]]
        held = range(first_bit // 8, -(-(first_bit + bits) // 8))
        words = packed(start, stop, held) @ 256.0 ** np.arange(len(held))
        values: Floats = words[:, None] // 2 ** (first_bit % 8) % 2**bits
        return values

    as_signals = Contents([Channel(s.name) for s in states], rate_hz, n_samples, state_values)
    sources = [
        MarkerSource(state.name, trigger_markers(as_signals, i, read_codes(as_signals, i)), False)
        for i, state in enumerate(states)
        if not _CLOCK_STATE.search(state.name)
        and (state.name in _CUE_STATES or state.name.casefold() in map(str.casefold, hints.markers))
    ]
    cued = next((n for n in _CUE_STATES for s in sources if s.name == n and s.markers), None)
    names = [*_items(parameters.get("ChannelNames", ""), hints.encoding), *[""] * count][:count]
    return Contents(
        channels=[Channel(name, unit) for name in names],
        rate_hz=rate_hz,
        n_samples=n_samples,
        source=samples,
        marker_sources=[source._replace(is_used=source.name == cued) for source in sources],
        applied=["encoding"],
    )


def _calibration(parameters: dict[str, str], count: int, name: str) -> tuple[Floats, Floats, str]:
    """Each channel's offset and gain, and the unit that they lead to. A bare gain gives uV."""
    offsets, gains = (_items(parameters.get(f"SourceCh{key}", "")) for key in ("Offset", "Gain"))
    if min(len(offsets), len(gains)) < count or "auto" in offsets + gains:
        log.warning("%s does not give every channel's gain and offset.", name)
        return np.zeros(count), np.ones(count), ""
    scaled = [gain * (microvolts_per(unit) or 1.0) for gain, unit in map(_quantity, gains[:count])]
    return np.array([_quantity(text)[0] for text in offsets[:count]]), np.array(scaled), "uV"


def _items(text: str, encoding: str | None = None) -> list[str]:
    """A list: its length or its labels in braces, then its items, then its default and range."""
    if not (parts := re.match(r"\s*(?:(\d{1,6})|[{\[](.*?)[}\]])(.*)", text)):
        return []
    count = int(parts[1]) if parts[1] else len(parts[2].split())
    items = parts[3].split()[:count]
    return ["" if item == "%" else unquote(item, encoding or "utf-8") for item in items]


def _quantity(text: str) -> tuple[float, str]:
    if not (parts := _QUANTITY.fullmatch(text)):
        raise ValueError(f"its header gives {text!r} as a rate, a gain or an offset")
    return float(parts[1]), parts[2]

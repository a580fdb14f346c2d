"""EDF, EDF+ and BDF (Kemp et al. 1992; Kemp and Olivan 2003), read record by record.

MNE's reader joins EDF+D gaps, upsamples mixed rates and takes unknown units for volts, and
edfio holds a BDF in memory whole, so these simple formats are parsed here.
"""

import logging
import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtbci.arrays import Floats
from rtbci.channels import is_electrode, sites
from rtbci.errors import RtbciError
from rtbci.recordings import limits
from rtbci.recordings.contents import Channel, Contents, Hints
from rtbci.recordings.markers.marker_columns import is_marker_name
from rtbci.recordings.recording import SIMULATOR, Gap, Marker, MarkerSource
from rtbci.recordings.text import find_encoding

log = logging.getLogger(__name__)

_BLOCK = 256  # bytes in the fixed header, and in each signal's
_FIELD_WIDTHS = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)
_READ_BYTES = 2**23
_ANNOTATION_LIST = re.compile(
    rb"(?<![^\0])([+-]\d+(?:\.\d*)?)(?:\x15(\d+(?:\.\d*)?))?\x14"  # onset, duration
    rb"([^\0]*)\x14"  # texts
)


class _Signal(NamedTuple):
    """One signal: `length` values from byte `start` of each record, each `gain * x + offset`."""

    label: bytes
    unit: bytes
    start: int
    length: int
    gain: float
    offset: float

    @property
    def is_text(self) -> bool:
        return self.label.upper() in (b"EDF ANNOTATIONS", b"BDF ANNOTATIONS")


@dataclass(frozen=True)
class _File:
    path: Path
    signals: list[_Signal]
    value_bytes: int
    record_s: float
    claimed_records: int
    simulated: bool

    @cached_property
    def record_bytes(self) -> int:
        return sum(signal.length for signal in self.signals) * self.value_bytes

    @property
    def header_bytes(self) -> int:
        return _BLOCK * (len(self.signals) + 1)

    def read(self, signals: Sequence[_Signal], start: int, stop: int) -> Floats:
        """Rows `start:stop` of signals that share a rate, in their physical units."""
        samples = np.empty((stop - start, len(signals)))
        if not signals:
            return samples
        count, size = signals[0].length, self.record_bytes
        last, batch = -(-stop // count), max(1, _READ_BYTES // size)
        with self.path.open("rb") as file:
            file.seek(self.header_bytes + start // count * size)
            for first in range(start // count, last, batch):
                records = min(batch, last - first)
                data = b"\0" + file.read(records * size)
                low, high = max(start, first * count), min(stop, (first + records) * count)
                for column, signal in enumerate(signals):
                    values = self._digital(data, signal, records)[low - first * count :]
                    samples[low - start : high - start, column] = values[: high - low]
        samples *= [signal.gain for signal in signals]
        samples += [signal.offset for signal in signals]
        return samples

    def _digital(self, data: bytes, signal: _Signal, records: int) -> NDArray[np.integer]:
        """`data` has a spare byte in front, so that 24 bits can be read as the top of 32."""
        shape, strides = (records, signal.length), (self.record_bytes, self.value_bytes)
        if self.value_bytes == 2:
            return np.ndarray(shape, "<i2", data, signal.start + 1, strides).ravel()
        words: NDArray[np.int32] = np.ndarray(shape, "<i4", data, signal.start, strides)
        return (words >> 8).ravel()


def read(path: Path, hints: Hints) -> Contents:
    edf = _read_header(path)
    signals = [signal for signal in edf.signals if signal.length and not signal.is_text]
    if not signals:
        raise RtbciError(
            f"{path.name} holds annotations but no signal. Open the recording that it belongs to."
        )
    if edf.record_s <= 0:
        raise ValueError(f"its records last {edf.record_s:g} s")
    records = _count_records(edf)
    record_onsets, notes = _read_annotations(edf, records)

    texts = [text for signal in signals for text in (signal.label, signal.unit)]
    encoding = hints.encoding or find_encoding(b"\n".join(texts + [n[2] for n in notes]), path.name)
    names = [signal.label.decode(encoding, "replace") for signal in signals]
    count = _main_count(signals, names)

    def at_one_rate(group: Sequence[_Signal]) -> Contents:
        length = group[0].length
        return Contents(
            channels=[
                Channel(s.label.decode(encoding, "replace"), s.unit.decode(encoding, "replace"))
                for s in group
            ],
            rate_hz=length / edf.record_s,
            n_samples=records * length,
            source=lambda start, stop, picks: edf.read([group[i] for i in picks], start, stop),
            gaps=_gaps(record_onsets, edf.record_s, length),
        )

    first_s = record_onsets.get(0, 0.0)
    markers = [
        Marker(onset_s - first_s, duration_s, text.decode(encoding, "replace"))
        for onset_s, duration_s, text in notes
    ]
    return replace(
        at_one_rate([signal for signal in signals if signal.length == count]),
        marker_sources=[MarkerSource("annotations", markers)],
        simulated=edf.simulated,
        other_rates=[at_one_rate([signal]) for signal in signals if signal.length != count],
        applied=["encoding"],
    )


def _read_header(path: Path) -> _File:
    with path.open("rb") as file:
        fixed = file.read(_BLOCK)
        if not fixed.startswith((b"0 ", b"0\0", b"\xffBIOSEMI")):
            raise ValueError("it does not begin as an EDF or BDF file does")
        if len(fixed) < _BLOCK:
            raise ValueError("it ends inside its header")
        n_signals = int(_number(fixed[252:256], "number of signals"))
        limits.check_channels(n_signals, path.name)
        fields = [[file.read(width) for _ in range(n_signals)] for width in _FIELD_WIDTHS]
        if file.tell() < _BLOCK * (n_signals + 1):
            raise ValueError(f"its header claims {n_signals} signals, more than the file holds")
    value_bytes = 3 if fixed[0] == 0xFF else 2
    signals, start = [], 0
    for label, _, unit, low, high, low_digital, high_digital, _, count, _ in zip(
        *fields, strict=True
    ):
        values = int(_number(count, "number of samples in a record"))
        if values < 0:
            raise ValueError(f"its header gives a signal {values} samples in a record")
        signal = _Signal(label.strip(b" \0"), unit.strip(b" \0"), start, values, 1.0, 0.0)
        if not signal.is_text and signal.label.lower() != b"status":  # its bits are not scaled
            signal = _scaled(signal, [low, high, low_digital, high_digital])
        signals.append(signal)
        start += values * value_bytes
    record_s = _number(fixed[244:252], "record duration")
    claimed = int(_number(fixed[236:244], "number of records"))
    return _File(path, signals, value_bytes, record_s, claimed, SIMULATOR.encode() in fixed[88:168])


def _scaled(signal: _Signal, ranges: list[bytes]) -> _Signal:
    low, high, low_digital, high_digital = (_number(field, "signal range") for field in ranges)
    gain = (high - low) / (high_digital - low_digital) if high_digital != low_digital else 0.0
    return signal._replace(gain=gain, offset=low - gain * low_digital)


def _number(field: bytes, what: str) -> float:
    text = field.strip(b" \0").decode("latin-1")
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        value = math.nan
    if not abs(value) < 1e30:
        raise ValueError(f"its header gives {text!r} as the {what}")
    return value


def _count_records(edf: _File) -> int:
    """The whole records in the file. A recorder that never finished leaves -1 or 0 as the count."""
    held, spare = divmod(edf.path.stat().st_size - edf.header_bytes, edf.record_bytes)
    if held == 0:
        raise ValueError(
            f"its header claims records of {edf.record_bytes} bytes, more than the file holds"
        )
    if held != edf.claimed_records and (edf.claimed_records != -1 or spare):
        log.warning(
            "%s is truncated or was not closed: its header claims %d records, and it holds %d. "
            "Reading those %g s.",
            edf.path.name,
            edf.claimed_records,
            held,
            held * edf.record_s,
        )
    return held


def _read_annotations(
    edf: _File, records: int
) -> tuple[dict[int, float], list[tuple[float, float, bytes]]]:
    """The onset of each record that doesn't follow on from the last, and the annotations."""
    onsets: dict[int, float] = {}
    notes = []
    signals = [signal for signal in edf.signals if signal.is_text]
    size, shift_s = edf.record_bytes, math.inf
    with edf.path.open("rb", buffering=0) as file:
        for record in range(records if signals else 0):
            lists = []
            for signal in signals:
                file.seek(edf.header_bytes + record * size + signal.start)
                lists += _ANNOTATION_LIST.findall(file.read(signal.length * edf.value_bytes))
            for onset, duration, texts in lists:
                notes += [
                    (float(onset), float(duration or 0), t) for t in texts.split(b"\x14") if t
                ]
            if lists and not lists[0][2].split(b"\x14")[0]:  # an empty first text keeps time
                onset_s = float(lists[0][0])
                if abs(onset_s - record * edf.record_s - shift_s) > 1e-6:
                    onsets[record], shift_s = onset_s, onset_s - record * edf.record_s
    return onsets, notes


def _main_count(signals: list[_Signal], names: list[str]) -> int:
    """The samples in a record of most electrodes, or else of most signals; the highest on a tie."""
    electrodes = [s for s, name in zip(signals, sites(names), strict=True) if is_electrode(name)]
    others = [s for s, name in zip(signals, names, strict=True) if not is_marker_name(name)]
    counts = Counter(signal.length for signal in electrodes or others or signals)
    return max(counts, key=lambda count: (counts[count], count))


def _gaps(onsets: dict[int, float], record_s: float, count: int) -> list[Gap]:
    gaps = []
    previous, previous_s = 0, onsets.get(0, 0.0)
    for record, onset_s in onsets.items():
        late_s = onset_s - previous_s - (record - previous) * record_s
        if late_s > record_s / count / 2:
            gaps.append(Gap(record * count, round(late_s, 6)))
        previous, previous_s = record, onset_s
    return gaps

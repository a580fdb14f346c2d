"""The text export of Medicom MTD's Encephalan. The patient's details in it are never kept.

A header of `value<TAB><description>` lines, a table of raw integers, then markers by wall-clock
time. Breaks are cut out of the table, and are listed among the markers.
"""

import logging
import re
from collections.abc import Iterator, Sequence
from itertools import chain, takewhile

import numpy as np

from rtbci.recordings import limits
from rtbci.recordings.contents import Channel, Contents
from rtbci.recordings.formats.table import number, read_table, split
from rtbci.recordings.formats.time_column import clock_s
from rtbci.recordings.recording import Gap, Marker, MarkerSource
from rtbci.recordings.text import Line

log = logging.getLogger(__name__)

_FIELD = re.compile(r'(.*?)[\t;,|][ "]*<(.*)>[\s";,|]*')
_BREAK = "Разрыв"
_DAY_S = 86400.0


def is_export(head: Sequence[Line]) -> bool:
    return any(re.search(r"<(?:Ф\.И\.О|Частота дискретизации)", line.text) for line in head)


def read(lines: Iterator[Line], name: str) -> Contents:
    fields: list[tuple[str, str]] = []
    for line in lines:
        if field := _FIELD.fullmatch(line.text):
            fields.append((field[2], field[1].strip(' "')))
        elif any(key.startswith("Частота") for key, _ in fields):
            break
    else:
        raise ValueError("it ends inside its header")

    def values(description: str) -> list[str]:
        if found := [value for key, value in fields if key.startswith(description)]:
            return found
        raise ValueError(f"its header has no «{description}»")

    rate_hz = number(values("Частота дискретизации")[0])
    limits.check_rate(rate_hz, name)
    counts = [_count(text) for text in values("Количество сигналов")]
    limits.check_channels(sum(counts), name)
    described = [values(key) for key in ("Тип сигналов", "Вес бита", "Единицы измерения")]
    groups = list(zip(*described, strict=False))
    signals = [group for group, count in zip(groups, counts, strict=False) for _ in range(count)]

    rows = takewhile(lambda row: not row.text.lstrip(' "').startswith("<"), lines)
    table = read_table(chain([line], (row for row in rows if row.text != line.text)), name)
    if len(table.numeric) != len(signals):
        raise ValueError(f"its header describes {len(signals)} channels, not {len(table.numeric)}")
    weights = np.array([number(weight) for _, weight, _ in signals])
    if not np.isfinite(weights).all():
        raise ValueError("its header gives no bit weight")
    lengths = [_count(text) for text in values("Продолжительность")]
    if (held := len(table.numbers)) != sum(lengths):
        fault = "is truncated, losing its markers" if held < sum(lengths) else "has rows added"
        log.warning(
            "%s %s: its header claims %d samples. Reading all %d.", name, fault, sum(lengths), held
        )

    starts = [clock_s(text) for text in values("Время начала")]
    events = _events(lines, starts[0])
    starts_s = [(start - starts[0]) % _DAY_S for start in starts]
    return Contents(
        channels=[
            Channel(table.names[column], unit, kind)
            for column, (kind, _, unit) in zip(table.numeric, signals, strict=True)
        ],
        rate_hz=rate_hz,
        n_samples=len(table.numbers),
        source=lambda start, stop, picks: (table.numbers[start:stop] * weights)[:, list(picks)],
        marker_sources=[MarkerSource("markers", [e for e in events if e.label != _BREAK])],
        gaps=_gaps([e for e in events if e.label == _BREAK], starts_s, lengths, rate_hz),
        applied=["encoding"],
    )


def _count(text: str) -> int:
    if not 0 <= (value := number(text)) < 2**53:
        raise ValueError(f"its header gives {value:g} as a count")
    return int(value)


def _events(lines: Iterator[Line], start_s: float) -> list[Marker]:
    """The marker table: time, class, type, name, and a duration that is 0 or a clock time."""
    events = []
    for line in lines:
        delimiter = next((mark for mark in "\t;|" if mark in line.text), ",")
        cells = [cell.strip() for cell in split(line.text, delimiter)]
        if len(cells) > 3 and ":" in cells[0]:
            onset_s = (clock_s(cells[0]) - start_s + 60) % _DAY_S - 60  # across midnight
            duration_s = next((clock_s(cell) for cell in cells[4:] if cell.count(":") == 2), 0.0)
            events.append(Marker(round(onset_s, 3), duration_s, cells[3]))
    return sorted(events)


def _gaps(
    breaks: list[Marker], starts_s: list[float], lengths: list[int], rate_hz: float
) -> list[Gap]:
    """A break begins at its time. One at the very start of a fragment precedes that fragment."""
    gaps, first_row = [], 0
    ends_s = [*starts_s[1:], np.inf]
    for start_s, next_s, length in zip(starts_s, ends_s, lengths, strict=False):
        lost_s = 0.0
        for onset_s, duration_s, _ in breaks:
            if start_s + 1e-4 < onset_s < next_s - 1e-4:
                row = round((onset_s - start_s - lost_s) * rate_hz)
                if row < length:
                    gaps.append(Gap(first_row + row, duration_s))
                    lost_s += duration_s
        first_row += length
        if 0.5 / rate_hz < (pause_s := next_s - start_s - length / rate_hz - lost_s) < np.inf:
            gaps.append(Gap(first_row, round(pause_s, 3)))
    return gaps

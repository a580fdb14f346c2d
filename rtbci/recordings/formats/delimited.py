"""CSV, TSV and other text with a row for each sample. Vendors' own exports are passed on."""

import re
from itertools import chain, islice
from pathlib import Path

from rtbci.errors import RtbciError
from rtbci.recordings import limits
from rtbci.recordings.events import code_label, held_markers, is_label_name
from rtbci.recordings.formats import encephalan, openbci
from rtbci.recordings.formats.contents import Channel, Contents, Hints, in_memory
from rtbci.recordings.formats.table import Table, number, read_table
from rtbci.recordings.formats.time_column import is_time_name, read_times
from rtbci.recordings.recording import Gap, Marker
from rtbci.recordings.stamps import find_gaps
from rtbci.recordings.text import printable, read_lines
from rtbci.recordings.units import microvolts_per

_ROW_NUMBER = re.compile(r"(?:sample|row)s?[ _]?(?:index|number|no)?|index|n|№|unnamed: 0", re.I)
_NAME_WITH_UNIT = re.compile(r"(.*[^\s_,(\[/])[\s_,(\[/]+([^\s_,(\[/)\]]+)[)\]]?")
_RATE = re.compile(
    r"(?:\bsampl\w*?[ _]?(?:rate|freq[a-z]*)|\b(?:srate|sfreq|fs|rate)|частота(?: дискретизации)?)"
    r"(?:\W|_|hz|гц){1,12}(\d+(?:[.,]\d+)?) ?(khz|кгц)?",
    re.IGNORECASE,
)
_UNIT = re.compile(r"(?:\bunits?|единицы(?: измерения)?)\W+(\w+)", re.IGNORECASE)
_MOST_LABELS = 200  # a text column with more different values holds something else


def read(path: Path, hints: Hints) -> Contents:
    limits.check_loadable(path)
    with read_lines(path, hints.encoding) as rest:
        head = list(islice(rest, 20))
        lines = chain(head, rest)
        if encephalan.is_export(head):
            return encephalan.read(lines, path.name)
        table = read_table(lines, path.name, lambda name: is_label_name(name) or is_time_name(name))

    from_openbci = openbci.is_export(table)
    rate_hz, gaps = _timing(table, hints, path.name)
    if from_openbci:
        gaps += openbci.lost_packets(table, rate_hz, gaps)
    channels = openbci.channels(table) if from_openbci else _channels(table)
    if not channels:
        raise RtbciError(f"{path.name} has no column of signal. Open the recording itself.")
    columns = [table.numeric.index(column) for column in channels]
    source = in_memory(table.numbers)
    return Contents(
        channels=list(channels.values()),
        rate_hz=rate_hz,
        n_samples=len(table.numbers),
        source=lambda start, stop, picks: source(start, stop, [columns[i] for i in picks]),
        markers=_markers(table, rate_hz, sorted(gaps)),
        gaps=gaps,
    )


def _channels(table: Table) -> dict[int, Channel]:
    """By column. A unit can follow a name, fill a second header row, or stand above the table."""
    stated = _UNIT.search("\n".join(table.preamble))
    channels = {}
    for column in table.numeric:
        name, unit = table.names[column], table.units[column] or (stated[1] if stated else "")
        if (parts := _NAME_WITH_UNIT.fullmatch(name)) and microvolts_per(parts[2]):
            name, unit = parts.groups()
        if not (_ROW_NUMBER.fullmatch(name) or (column == 0 and not name and any(table.names))):
            channels[column] = Channel(name, unit)
    return channels


def _timing(table: Table, hints: Hints, name: str) -> tuple[float, list[Gap]]:
    rate_hz = hints.rate_hz
    if stated := _RATE.search("\n".join(table.preamble)):
        rate_hz = rate_hz or number(stated[1]) * (1000 if stated[2] else 1)
        limits.check_rate(rate_hz, name)
    for column, cells in table.texts.items():
        title = f"{table.names[column]} {table.units[column]}"
        if _is_time(table, column) and (found := read_times(cells, title, rate_hz, name)):
            stamps, rate_hz = found
            return rate_hz, find_gaps(stamps, rate_hz)
    if rate_hz is None:
        raise RtbciError(
            f"{name} gives no sampling rate, and no time column that shows it. Pass --rate."
        )
    return rate_hz, []


def _is_time(table: Table, column: int) -> bool:
    name = table.names[column]
    return is_time_name(name) if name else table.texts[column][0].count(":") >= 2


def _markers(table: Table, rate_hz: float, gaps: list[Gap]) -> list[Marker]:
    markers = []
    for column, cells in table.texts.items():
        is_labels = is_label_name(table.names[column]) or 1 < len(set(cells)) <= _MOST_LABELS
        if _is_time(table, column) or not is_labels:
            continue
        label_of = {cell: _label(cell) for cell in set(cells)}
        labels = [label_of[cell] for cell in cells]
        changes = [
            (row, new) for row, new in enumerate(labels) if not row or new != labels[row - 1]
        ]
        markers += held_markers(changes, len(labels), rate_hz, gaps)
    return markers


def _label(cell: str) -> str:
    try:
        return code_label(number(cell))
    except ValueError:
        return printable(cell)

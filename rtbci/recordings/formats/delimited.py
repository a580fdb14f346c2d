"""CSV, TSV and other text with a row for each sample. Encephalan's export is passed on."""

import re
from collections.abc import Sequence
from functools import partial
from itertools import chain, islice
from pathlib import Path

import numpy as np

from rtbci.channels import named
from rtbci.errors import RtbciError
from rtbci.recordings import limits
from rtbci.recordings.contents import Channel, Contents, Hints
from rtbci.recordings.formats import encephalan
from rtbci.recordings.formats.table import TextTable, number, read_table
from rtbci.recordings.formats.table_markers import marker_sources
from rtbci.recordings.formats.time_column import is_time_column, is_time_name, read_times
from rtbci.recordings.markers.marker_columns import is_marker_name
from rtbci.recordings.packets import lost_packets
from rtbci.recordings.recording import array_source, only_columns
from rtbci.recordings.stamps import Clock
from rtbci.recordings.text import printable, read_lines
from rtbci.recordings.units import microvolts_per

_ROW_NUMBER = re.compile(r"(?:sample|row)s?[ _]?(?:index|number|no)?|index|n|№|unnamed: 0", re.I)
_NAME_WITH_UNIT = re.compile(r"(.*[^\s_,(\[/])[\s_,(\[/]+([^\s_,(\[/)\]]+)[)\]]?")
_RATE = re.compile(
    r"(?:\bsampl\w*?[ _]?(?:rate|freq[a-z]*)|\b(?:srate|sfreq|fs|rate)|частота(?: дискретизации)?"
    r"|\btime(?=:[\d.]+hz))"  # as OpenViBE heads its time column
    r"(?:\W|_|hz|гц|eeg_){1,12}(\d+(?:[.,]\d+)?) ?(khz|кгц)?",
    re.IGNORECASE,
)
_UNIT = re.compile(r"(?:\bunits?|единицы(?: измерения)?)\W+(\w+)", re.IGNORECASE)
_COUNTER = re.compile(r"counter|pack(?:age|et)[ _]?(?:num|number|counter)?", re.IGNORECASE)
_OPENBCI_SIZES = (16, 8, 4)
_OPENBCI_NOT_EEG = re.compile("index|accel|other|analog|digital|not used", re.IGNORECASE)


def read(path: Path, hints: Hints) -> Contents:
    limits.check_loadable(path)
    with read_lines(path, hints.encoding) as rest:
        head = list(islice(rest, 20))
        lines = chain(head, rest)
        if encephalan.is_export(head):
            return encephalan.read(lines, path.name)
        table = read_table(lines, path.name, _is_no_signal)

    from_openbci = any("%openbci" in line.lower() for line in table.preamble[:5])
    channels = _openbci_channels(table) if from_openbci else _channels(table)
    if hints.channels is not None:
        channels = _renamed(table, channels, hints.channels, path.name)
    clock = _clock(table, hints, path.name)
    rate_hz, gaps = clock.rate_hz, list(clock.gaps)
    counters = [c for c in table.numeric if _COUNTER.fullmatch(table.names[c])]
    for column in table.numeric[:1] if from_openbci else counters[:1]:
        gaps += lost_packets(table.numbers[:, table.numeric.index(column)], rate_hz, gaps)
    if not channels:
        raise RtbciError(f"{path.name} has no column of signal. Open the recording itself.")
    columns = [table.numeric.index(column) for column in channels]
    return Contents(
        channels=list(channels.values()),
        rate_hz=rate_hz,
        n_samples=len(table.numbers),
        source=only_columns(array_source(table.numbers), columns),
        marker_sources=marker_sources(table, rate_hz, sorted(gaps)),
        gaps=gaps,
        applied=["channels", "encoding"],
    )


def _is_no_signal(name: str) -> bool:
    return is_marker_name(name) or is_time_name(name)


def _renamed(
    table: TextTable, channels: dict[int, Channel], given: Sequence[str], name: str
) -> dict[int, Channel]:
    """Name the columns of signal or else all columns, in `table` too. Returns those of signal."""
    columns = list(channels)
    is_open = "..." in given and any(map(_is_no_signal, given))
    if is_open or ("..." not in given and len(given) == len(table.names)):
        columns = list(range(len(table.names)))
    held = [channels[c].name if c in channels else table.names[c] for c in columns]
    names = named(given, [title or str(i) for i, title in enumerate(held, 1)], name)
    for column, title in zip(columns, names, strict=True):
        table.names[column] = printable(title)
    return {
        column: Channel(table.names[column], channels.get(column, Channel()).unit)
        for column in columns
        if column in table.numeric and not _is_no_signal(table.names[column])
    }


def _channels(table: TextTable) -> dict[int, Channel]:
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


def _openbci_channels(table: TextTable) -> dict[int, Channel]:
    """The EEG, by column. Old versions name no columns: the counter is first, then the EEG."""
    columns = [c for c in table.numeric[1:] if not _OPENBCI_NOT_EEG.search(table.names[c])]
    if not any(table.names):
        stated = re.search(r"channels *= *(\d{1,3})", "\n".join(table.preamble))
        sizes = [int(stated[1])] if stated else _OPENBCI_SIZES
        columns = columns[: next((size for size in sizes if size <= len(columns)), None)]
    return {column: Channel(table.names[column], "uV", "eeg") for column in columns}


def _clock(table: TextTable, hints: Hints, name: str) -> Clock:
    stated_hz = None
    if stated := _RATE.search("\n".join(table.preamble)):
        stated_hz = number(stated[1]) * (1000 if stated[2] else 1)
    if rate_hz := hints.rate_hz or stated_hz:
        limits.check_rate(rate_hz, name)
    for column in filter(partial(is_time_column, table), range(len(table.names))):
        title = f"{table.names[column]} {table.units[column]}"
        if found := read_times(table.cells(column), title, rate_hz, name):
            return Clock(*found, hints.rate_hz, name)
    if not rate_hz:
        raise RtbciError(
            f"{name} gives no sampling rate, and no time column that shows it. Pass --rate, or "
            "call that column Time in --channels."
        )
    return Clock(np.empty(0), rate_hz, None, name)

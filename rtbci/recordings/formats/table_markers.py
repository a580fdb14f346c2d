"""The markers in a table's columns."""

import math
import re
from collections.abc import Sequence

import numpy as np

from rtbci.recordings.formats.table import TextTable, number
from rtbci.recordings.formats.time_column import is_time_column
from rtbci.recordings.markers.marker_columns import code_label, is_aside, is_marker_name
from rtbci.recordings.markers.triggers import held_markers
from rtbci.recordings.recording import Gap, Marker, MarkerSource, row_times_s
from rtbci.recordings.text import label_text

_MOST_LABELS = 200  # a text column with more different values holds something else
_OPENVIBE = ["event id", "event date", "event duration"]
_CODES = re.compile(r"\d+(?::\d+)+")


def marker_sources(table: TextTable, rate_hz: float, gaps: Sequence[Gap]) -> list[MarkerSource]:
    """Each column that is named for markers or holds a few words."""
    names = [name.lower() for name in table.names]
    if names[-3:] == _OPENVIBE:
        return [MarkerSource(table.names[-3], _openvibe_markers(table, rate_hz, gaps))]
    sources = []
    for column, name in enumerate(table.names):
        has_words = 1 < len(set(table.texts.get(column, ()))) <= _MOST_LABELS
        if is_marker_name(name) or (has_words and not is_time_column(table, column)):
            markers = _column_markers(table.cells(column), rate_hz, gaps)
            is_used = not is_aside(name, table.names) and "rate" not in name.lower().split()
            sources.append(MarkerSource(name or f"column {column + 1}", markers, is_used))
    return sources


def _column_markers(cells: Sequence[str], rate_hz: float, gaps: Sequence[Gap]) -> list[Marker]:
    """0 stands for no marker, unless the column has empty cells or -1 for that."""
    label_of = {cell: cell_label(cell) for cell in set(cells)}
    labels = [label_of[cell] for cell in cells]
    if labels.count("0") > labels.count("") and "-1" not in labels:
        labels = ["" if label == "0" else label for label in labels]
    changes = [(row, new) for row, new in enumerate(labels) if not row or new != labels[row - 1]]
    return [
        marker._replace(label=label)
        for marker in held_markers(changes, len(labels), rate_hz, gaps)
        for label in (marker.label.split(":") if _CODES.fullmatch(marker.label) else [marker.label])
    ]


def _openvibe_markers(table: TextTable, rate_hz: float, gaps: Sequence[Gap]) -> list[Marker]:
    """Events that fall on one row share its cells, divided by colons. Each has its own date."""
    codes, dates, durations = (table.cells(len(table.names) - back) for back in (3, 2, 1))
    rows = np.flatnonzero([bool(cell) for cell in codes])
    times = table.cells(0)
    markers = []
    for row, row_s in zip(rows.tolist(), row_times_s(rows, rate_hz, gaps).tolist(), strict=True):
        dated, lasting = (iter(cells[row].split(":")) for cells in (dates, durations))
        for code in codes[row].split(":"):
            late_s = number(next(dated, "")) - number(times[row])
            onset_s = row_s + (late_s if math.isfinite(late_s) else 0.0)
            markers.append(Marker(onset_s, number(next(lasting, "")), cell_label(code)))
    return markers


def cell_label(cell: str) -> str:
    try:
        return code_label(number(cell))
    except ValueError:
        return label_text(cell)

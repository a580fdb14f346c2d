"""A small table that describes a recording, with its headings as people type them."""

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rtbci.arrays import Floats
from rtbci.errors import RtbciError
from rtbci.recordings.formats.table import number, split
from rtbci.recordings.formats.time_column import SECONDS_IN
from rtbci.recordings.text import read_lines

_WITH_UNIT = re.compile(rf"(.+?)(?:(?:_in)?_({'|'.join(SECONDS_IN)}|samples?))?")


class Sidecar(NamedTuple):
    """The cells of each column, the unit that a heading states, and each row's line in the file."""

    name: str
    columns: dict[str, list[str]]
    units: dict[str, str]
    lines: list[int]

    def numbers(self, column: str) -> Floats:
        """NaN stands for an empty cell, and fills a column that is absent."""
        values = np.full(len(self.lines), math.nan)
        for row, cell in enumerate(self.columns.get(column, ())):
            try:
                values[row] = number(cell)
            except ValueError as error:
                raise _bad_line(self.name, self.lines[row], error) from error
        return values

    def unit_s(self, column: str, rate_hz: float) -> float | None:
        """The seconds in one unit of a column of times, if its heading says."""
        if not (unit := self.units.get(column)):
            return None
        return next((s for word, s in SECONDS_IN.items() if re.fullmatch(word, unit)), 1 / rate_hz)


def read_sidecar(path: Path, encoding: str | None, spellings: Mapping[str, str]) -> Sidecar:
    """`spellings` has a pattern for a column's other names. The header must have the first."""
    table, delimiter = Sidecar(path.name, {}, {}, []), "\t"
    key = next(iter(spellings))
    titles: list[str] = []
    with read_lines(path, encoding) as lines:
        for line in lines:
            if not table.columns:
                delimiter = next((mark for mark in "\t;,|" if mark in line.text), " ")
            try:
                cells = [cell.strip() for cell in split(line.text, delimiter)]
            except ValueError as error:
                raise _bad_line(path.name, line.number, error) from error
            if table.columns:
                table.lines.append(line.number)
                for title, column in table.columns.items():
                    column.append((cells + [""] * len(titles))[titles.index(title)])
                continue
            titles, units = _titles(cells, spellings)
            # A title may hold a word such as `Start`, but hardly two that name columns.
            is_plain = key in map(heading, cells) or delimiter == "\t" or " " not in line.text
            if key in titles and sum(map(bool, titles)) > 1 and (is_plain or len(units) > 1):
                table = Sidecar(path.name, {title: [] for title in titles if title}, units, [])
    return table


def heading(cell: str) -> str:
    """`Duration (s)` is `duration_s`."""
    return "_".join(re.findall(r"[^\W_]+", cell.lower()))


def _titles(cells: list[str], spellings: Mapping[str, str]) -> tuple[list[str], dict[str, str]]:
    """The headings, by their proper names where they have one, and the units that those state."""
    titles, units = list(map(heading, cells)), {}
    parts = [_WITH_UNIT.fullmatch(title) for title in titles]
    for name, others in spellings.items():
        fits = [(i, p) for i, p in enumerate(parts) if p and re.fullmatch(f"{name}|{others}", p[1])]
        if fits:
            column, best = min(fits, key=lambda fit: (fit[1][0] != name, fit[1][1] != name))
            titles[column], units[name] = name, best[2] or ""
    return titles, units


def _bad_line(name: str, line: int, error: ValueError) -> RtbciError:
    return RtbciError(f"Cannot read line {line} of {name}: {error}. Mend that line.")

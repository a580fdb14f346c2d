"""Tables of numbers in text, as programs and spreadsheets save them.

The layout is worked out from the first lines: the delimiter, the decimal mark, where the rows
begin and which columns hold numbers. A later line that doesn't fit is an error, never a guess.
"""

import csv
import logging
import math
import re
from array import array
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from rtbci.arrays import Floats
from rtbci.channels import is_electrode
from rtbci.errors import RtbciError
from rtbci.recordings import limits
from rtbci.recordings.text import Line, printable
from rtbci.recordings.units import microvolts_per

log = logging.getLogger(__name__)

_HEAD_LINES = 400
_LONGEST_NAME = 200
_DELIMITERS = ("\t", ";", ",", "|", " ")
_NO_DELIMITER = "\n"
# A spreadsheet's #N/A or #VALUE! begins no comment.
_COMMENT = re.compile(r"%|#(?!(?:N/A|Н/Д|NAME\?|ИМЯ\?|[A-ZА-Я/0]+!|##+(?=[\t;,|]))(?:[\t;,| ]|$))")
_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "—", "н/д", "#н/д"}
_NUMBER = re.compile(r"[+−-]?(?:\d+(?:[.,'\s]\d{3})*(?:[.,]\d+|\.)?|[.,]\d+)(?:[eE][+-]?\d+)?")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(?:\.\d{3})+,\d*"),
}


@dataclass
class TextTable:
    """`numbers` has a column for each index in `numeric`; every other column is in `texts`."""

    preamble: list[str]
    names: list[str]
    units: list[str]
    numeric: list[int]
    numbers: Floats
    texts: dict[int, list[str]]

    def cells(self, column: int) -> list[str]:
        """Any column as text."""
        if column in self.texts:
            return self.texts[column]
        values = self.numbers[:, self.numeric.index(column)].tolist()
        return ["" if math.isnan(value) else repr(value) for value in values]


def read_table(
    lines: Iterator[Line], name: str, is_text: Callable[[str], bool] = lambda name: False
) -> TextTable:
    """Columns whose name passes `is_text` are kept as text, even if they hold numbers."""
    head = list(islice(lines, _HEAD_LINES))
    delimiter = _find_delimiter([line.text for line in head])
    rows = [split(line.text, delimiter) for line in head]
    limits.check_channels(max(map(len, rows), default=1), name)
    numeric = _numeric_columns(rows[len(rows) * 3 // 4 :])
    first = next((i for i, row in enumerate(rows) if _is_data(row, numeric, i)), None)
    if first is None:
        raise RtbciError(
            f"{name} holds no table of numbers. It needs a row for each sample and a column for "
            "each channel; if it has those, check --encoding."
        )
    while first and _is_damaged_data(rows[first - 1], rows[: first - 1], numeric):
        first -= 1
    names, units = _header(rows[:first], rows[first:], numeric)
    numeric = [
        column
        for column, title in enumerate(names)
        if (column in numeric or is_electrode(title)) and not is_text(title)
    ]
    mark = _decimal_mark([row[c] for row in rows[first:] for c in numeric if c < len(row)])
    texts: dict[int, list[str]] = {c: [] for c in range(len(names)) if c not in numeric}
    values = array("d")
    count = 0
    body = (line for line in chain(head[first:], lines) if not _COMMENT.match(line.text))
    for line in body:
        cells = split(line.text, delimiter)
        if max(numeric, default=0) < len(cells) < len(names) and line.is_ended:
            cells += [""] * (len(names) - len(cells))
        try:
            if len(cells) < len(names) or any(cell.strip() for cell in cells[len(names) :]):
                raise ValueError(f"it has {len(cells)} columns instead of {len(names)}")
            values.fromlist(_numbers([cells[column] for column in numeric], mark))
        except ValueError as error:
            if next(body, None) is not None or not count:
                raise RtbciError(
                    f"Cannot read line {line.number} of {name}: {error}. Mend or remove that line."
                ) from error
            log.warning("%s is truncated: left out line %d, as %s.", name, line.number, error)
            break
        count += 1
        for column, cells_so_far in texts.items():
            cells_so_far.append(cells[column].strip())
    numbers = np.frombuffer(values).reshape(count, len(numeric))
    return TextTable([line.text for line in head[:first]], names, units, numeric, numbers, texts)


def split(text: str, delimiter: str) -> list[str]:
    if delimiter == _NO_DELIMITER:
        return [text.strip().strip('"')]
    if '"' not in text:
        return text.split(None if delimiter == " " else delimiter)
    try:
        return next(csv.reader([text.strip(" ")], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise ValueError(str(error)) from error


def number(cell: str, mark: str = "") -> float:
    """The number in a cell, or NaN if it is left empty. `mark` is the decimal mark, if known."""
    text = re.sub(r"(?<=\d)[\s'](?=\d{3})", "", cell.strip()).replace("−", "-")
    if text.lower() in _MISSING:
        return math.nan
    if mark and _GROUPED[mark].fullmatch(text):
        text = text.replace("." if mark == "," else ",", "")
    try:
        if "_" in text or (mark and ("." if mark == "," else ",") in text):  # float() takes 1_2
            raise ValueError(text)
        return float(text.replace(",", "."))
    except ValueError:
        example = f" such as 12{mark}5" if mark else ""
        raise ValueError(f"'{printable(cell)[:30]}' is not a number{example}") from None


def _numbers(cells: list[str], mark: str) -> list[float]:
    try:
        if mark != ",":
            return list(map(float, cells))
        return [float(cell.replace(".", "?").replace(",", ".")) for cell in cells]
    except ValueError:
        return [number(cell, mark) for cell in cells]


def _is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell.strip()) is not None


def _is_missing(cell: str) -> bool:
    return cell.strip().lower() in _MISSING


def _find_delimiter(head: list[str]) -> str:
    tail = head[len(head) * 3 // 4 :][-20:]
    if "," not in "".join(head[:1]) and all(map(_is_number, head[1:])):
        return _NO_DELIMITER  # one named column, perhaps with decimal commas

    def fit(delimiter: str) -> int:
        """The characters that it turns into numbers."""
        rows = [split(text, delimiter) for text in tail]
        return sum(len(c.strip()) for row in rows if len(row) > 1 for c in row if _is_number(c))

    best = max((_NO_DELIMITER, *_DELIMITERS), key=fit)
    return "\t" if best == " " and 2 * fit("\t") > fit(" ") else best  # labels may hold numbers


def _numeric_columns(rows: list[list[str]]) -> list[int]:
    votes: Counter[int] = Counter()
    for row in rows:
        for column, cell in enumerate(row):
            votes[column] += 2 if _is_number(cell) else 0 if _is_missing(cell) else -1
    return sorted(column for column, vote in votes.items() if vote > 0)


def _is_data(row: list[str], numeric: list[int], index: int) -> bool:
    if not numeric or len(row) <= numeric[-1] or _COMMENT.match(row[0]):
        return False
    cells = [row[column].strip() for column in numeric]
    counts_up = any(cells == [str(i + base) for i in range(len(cells))] for base in (0, 1))
    if index == 0 and len(cells) > 2 and counts_up:  # columns with numbers for names
        return False
    filled = [cell for cell in cells if cell]
    if all(cell in "-—" for cell in filled):  # a rule, or a row of units that gives none
        return False
    return 2 * len(filled) > len(cells) and all(_is_number(c) or _is_missing(c) for c in filled)


def _is_damaged_data(row: list[str], above: list[list[str]], numeric: list[int]) -> bool:
    """Whether the line before the first sound row is a row too, and no title or header."""
    if len(row) <= numeric[-1] or _COMMENT.match(row[0].strip("#") and row[0]):
        return False
    numbers = [row[column].strip() for column in numeric if _is_number(row[column])]
    has_header = bool(above) and len(above[-1]) >= len(row) and not any(map(_is_number, above[-1]))
    if has_header and any(map(is_electrode, above[-1])):
        return 2 * len(numbers) >= len(numeric)
    names_columns = all(map(str.isdecimal, numbers)) and numbers == sorted(set(numbers), key=int)
    return 2 * len(numbers) > len(numeric) and not names_columns


def _header(
    above: list[list[str]], body: list[list[str]], numeric: list[int]
) -> tuple[list[str], list[str]]:
    """Names and units, from the last one or two lines above the rows that are as wide as they."""
    wide = [
        [printable(cell[:_LONGEST_NAME]).lstrip("#% ") for cell in row]
        for row in above
        if len(row) > numeric[-1] and 2 * sum(bool(row[c].strip()) for c in numeric) >= len(numeric)
    ]
    last = [wide[-1][column] for column in numeric] if wide else []
    names_above = len(wide) > 1 and (
        all(map(_is_missing, last)) or any(map(is_electrode, wide[-2]))
    )
    are_units = any(map(microvolts_per, last)) or names_above
    units = wide.pop() if are_units and not any(map(is_electrode, last)) else []
    names = wide[-1] if wide else []
    width = len(names) or max(map(len, body))
    return (names + [""] * width)[:width], (units + [""] * width)[:width]


def _decimal_mark(cells: list[str]) -> str:
    """The mark that most numbers end with, or nothing if all of them are whole.

    Numbers with both marks leave no doubt, so they alone count if there are any.
    """
    cells = [cell for cell in cells if "." in cell and "," in cell and _is_number(cell)] or cells
    marks = Counter(match[1] for cell in cells if (match := re.search(r"([.,])[^.,]*$", cell)))
    return marks.most_common(1)[0][0] if marks else ""

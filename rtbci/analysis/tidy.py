"""Results as plain JSON, and as CSV that a spreadsheet opens without running anything."""

import csv
import io
import math
from collections.abc import Iterable, Mapping
from pathlib import PurePath
from typing import Any

import numpy as np

Row = Mapping[str, object]

_FORMULA_STARTS = ("=", "+", "-", "@")


def plain(value: object) -> Any:
    """The value in JSON's own types. What isn't a finite number becomes None."""
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, PurePath) else value


def csv_text(columns: Iterable[str], rows: Iterable[Row], missing: str = "", **dialect: Any) -> str:
    """One observation a row, with `missing` where it lacks a value."""
    text = io.StringIO()
    writer = csv.writer(text, **dialect)
    names = list(columns)
    writer.writerow(_cell(name, missing) for name in names)
    writer.writerows([_cell(row.get(name), missing) for name in names] for row in rows)
    return text.getvalue()


def _cell(value: object, missing: str) -> object:
    if value is None:
        return missing
    if isinstance(value, float | np.floating):
        return f"{value:.7g}" if math.isfinite(value) else missing
    if isinstance(value, str) and (
        value.lstrip().startswith(_FORMULA_STARTS) or value.startswith(("\t", "\r"))
    ):
        return f"'{value}"
    return value

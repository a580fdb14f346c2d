"""A table's time column: seconds, milliseconds or clock times, and the rate that they show."""

import logging
import math
import re
from datetime import UTC, datetime

import numpy as np

from rtbci.arrays import Floats
from rtbci.errors import RtbciError
from rtbci.recordings import limits
from rtbci.recordings.formats.table import TextTable, number
from rtbci.recordings.markers.marker_columns import is_marker_name
from rtbci.recordings.stamps import fitted_rate, without_pauses
from rtbci.recordings.text import printable

log = logging.getLogger(__name__)

_NAME = re.compile(r"time|время|^(?:t|date|sec|seconds?|m?s)(?![^\W_])", re.IGNORECASE)
SECONDS_IN = {
    r"ms|msecs?|milliseconds?|мс": 1e-3,
    r"[uµμ]s|microseconds?|мкс": 1e-6,
    r"ns|nanoseconds?": 1e-9,
    r"s|secs?|seconds?|с|сек": 1.0,
}
_CLOCK = re.compile(r"(?<!\d)(\d{1,2}):(\d\d):(\d\d(?:[.,]\d+)?)")
_DAY_S = 86400.0
_SHORTEST_RUN = 200  # rows between pauses, on average; fewer are a chunk
_SLOWEST_EEG_HZ = 20.0
_MOST_WRONG = 10.0  # times that are further than this from the declared rate are something else


def is_time_name(name: str) -> bool:
    return _NAME.search(name) is not None and not is_marker_name(name)


def is_time_column(table: TextTable, column: int) -> bool:
    """By its name or, if it has none, by the clock times in it."""
    if name := table.names[column]:
        return is_time_name(name)
    cells = table.texts.get(column, [""])
    return cells[len(cells) // 2].count(":") >= 2


def clock_s(text: str) -> float:
    """Seconds since midnight in a text such as `10:40:27,060`."""
    if (match := _CLOCK.search(text)) is None:
        raise ValueError(f"'{printable(text)[:30]}' is not a time")
    return 3600 * int(match[1]) + 60 * int(match[2]) + number(match[3])


def read_times(
    cells: list[str], title: str, rate_hz: float | None, name: str
) -> tuple[Floats, float] | None:
    """Each row's time in seconds, and the rate; or None if the column doesn't show them.

    A known `rate_hz` is kept, and picks the unit of the times. It is checked against them later.
    """
    try:
        _seconds(cells[len(cells) // 2])
    except ValueError:
        return None
    stamps = np.empty(len(cells))
    try:
        for row, cell in enumerate(cells):
            stamps[row] = _seconds(cell)
    except ValueError as error:
        raise RtbciError(
            f"Cannot read the time of sample {row + 1} in {name}: {error}. Mend that row."
        ) from error
    if is_clock := ":" in cells[len(cells) // 2]:
        stamps[1:] += _DAY_S * np.cumsum(np.diff(stamps) // -(_DAY_S - 600) == 1)  # past midnight
    stamps[~(np.abs(stamps) < 1e30)] = math.nan
    lag = min(len(stamps) // 10 + 1, 250)
    running = without_pauses(stamps, _SHORTEST_RUN)
    steps = (running[lag:] - running[:-lag]) / lag
    steps = steps[np.isfinite(steps)]
    if not len(steps) or not (step := float(np.median(steps))) > 0:
        return None
    words = re.findall(r"[^\W\d_]+", title.lower())
    stated = [s for unit, s in SECONDS_IN.items() if any(re.fullmatch(unit, w) for w in words)]
    units_s = [1.0] if is_clock else stated[:1] or sorted(SECONDS_IN.values(), reverse=True)
    if rate_hz is not None:
        slack = 1.05 if step == 1 else _MOST_WRONG  # steps of 1 may only count the rows
        unit_s = next((s for s in units_s if 1 / slack < step * s * rate_hz < slack), None)
        if unit_s is None and step != 1:
            log.warning("%s: its times do not fit %g Hz, and were left unused.", name, rate_hz)
        return None if unit_s is None else (stamps * unit_s, rate_hz)
    if len(units_s) > 1 and step == 1:  # milliseconds at 1 kHz, or a count of rows at any rate
        return None
    unit_s = next((s for s in units_s if step * s * _SLOWEST_EEG_HZ < 1), units_s[0])
    limits.check_rate(1 / (step * unit_s), name)
    rate_hz = fitted_rate(stamps * unit_s, 1 / (step * unit_s))
    if len(units_s) > 1 and unit_s != 1:
        log.warning(
            "%s gives its times no unit. They were read in steps of %g s, which makes the rate "
            "%g Hz. Pass --rate to settle it.",
            name,
            unit_s,
            rate_hz,
        )
    return stamps * unit_s, rate_hz


def _seconds(cell: str) -> float:
    if ":" not in cell:
        return number(cell)
    try:
        moment = datetime.fromisoformat(cell)
    except ValueError:
        return clock_s(cell)
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()

"""Files that stamp every sample: their true rate, their breaks, and where their markers fall."""

import logging
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rtbci.arrays import Bools, Floats
from rtbci.dsp.timeline import JITTER_S, Timeline
from rtbci.recordings.recording import Gap, row_times_s

log = logging.getLogger(__name__)

_SPAN_S = 2.0  # long enough to see through jitter, short enough to follow a drifting clock
_CHUNK = 2**16
_PAUSE_STEPS, _MOST_PAUSED = 20, 10  # one pause in periods; all of them against the signal
_DOUBTFUL, _WRONG = 1.05, 1.1  # ratios of the declared rate and the timestamps'
_USUAL_HZ = (100, 125, 128, 160, 200, 250, 256, 300, 400, 500, 512, 600, 1000, 1024, 2000, 2048)


class _Rates(NamedTuple):
    """The rate to read at, the one at which the stamps advance, and any doubt in words."""

    read_hz: float
    stamped_hz: float
    doubt: str = ""


def _check_rate(stamps: Floats, declared_hz: float) -> _Rates:
    """The declared rate stands, unless the timestamps plainly show another.

    Lost samples lower the count in a second too, but unevenly, and leave the steps between the
    others as declared.
    """
    lag = min(len(stamps) // 4, round(2 * _SPAN_S * declared_hz))
    if lag < _SPAN_S * declared_hz / 2:
        return _Rates(declared_hz, declared_hz)
    stamps = without_pauses(stamps, _SPAN_S * declared_hz)
    spans_s = stamps[lag:] - stamps[:-lag]
    if not len(spans_s := spans_s[spans_s > 0]):
        return _Rates(declared_hz, declared_hz)
    slow, typical, fast = (lag / np.percentile(spans_s, [90, 50, 10])).tolist()
    ratio = max(slow / declared_hz, declared_hz / fast)
    if not (ratio > _DOUBTFUL and 1 <= typical < np.inf):
        return _Rates(declared_hz, declared_hz)
    measured_hz = fitted_rate(_respaced(stamps, declared_hz, typical), typical)
    usual_hz = min(_USUAL_HZ, key=lambda rate: abs(rate - measured_hz))
    if is_usual := abs(usual_hz / measured_hz - 1) < 0.005:
        measured_hz = float(usual_hz)
    may_be_loss = typical < declared_hz and _steps_at(stamps, declared_hz).mean() > 0.5
    said = f"declares {declared_hz:g} Hz, but its timestamps show"
    if ratio > _WRONG and (not may_be_loss or (is_usual and fast / slow < _DOUBTFUL)):
        doubt = f"{said} {measured_hz:g} Hz. It was read at {measured_hz:g} Hz."
        return _Rates(measured_hz, measured_hz, doubt)
    lost = ", with samples lost" if may_be_loss else ""
    doubt = f"{said} {typical:.0f} Hz. It was read at {declared_hz:g} Hz{lost}."
    return _Rates(declared_hz, declared_hz if may_be_loss else typical, doubt)


def without_pauses(stamps: Floats, least_rows: float) -> Floats:
    """Stamps in any unit, less long steps that are too rare and too short to be chunks arriving."""
    steps = np.nan_to_num(np.diff(stamps))
    usual = float(np.median(steps)) if len(steps) else 0.0
    paused = np.where(steps > _PAUSE_STEPS * usual, steps - usual, 0.0)
    are_rare = np.count_nonzero(paused) * least_rows < len(stamps)
    if not (are_rare and paused.sum() < _MOST_PAUSED * usual * len(stamps)):
        return stamps
    running: Floats = stamps - np.cumsum(np.append(0.0, paused))
    return running


def fitted_rate(stamps: Floats, rough_hz: float) -> float:
    """The slope of the longest unbroken stretch; a whole number, if that is within 0.1%."""
    edges = [0, *(gap.sample for gap in find_gaps(stamps, rough_hz)), len(stamps)]
    start, stop = max(pairwise(edges), key=lambda span: span[1] - span[0])
    rows = start + np.flatnonzero(np.isfinite(stamps[start:stop]))
    rate_hz = rough_hz
    if len(rows) > 1:
        centred = rows - rows.mean()
        slope = float(centred @ (stamps[rows] - stamps[rows[0]]) / (centred @ centred))
        rate_hz = 1 / slope if abs(slope * rough_hz - 1) < 0.5 else rough_hz
    return float(round(rate_hz)) if abs(round(rate_hz) / rate_hz - 1) < 1e-3 else round(rate_hz, 3)


def _steps_at(stamps: Floats, rate_hz: float) -> Bools:
    """Which samples follow the one before by one period."""
    return np.abs(np.diff(stamps) * rate_hz - 1) < 1e-3


def _respaced(stamps: Floats, declared_hz: float, rate_hz: float) -> Floats:
    """LSL stamps a chunk's last sample, and counts back from it at the declared rate."""
    counted = _steps_at(stamps, declared_hz)
    lasts = np.flatnonzero(np.append(~counted, True))
    if declared_hz == rate_hz or len(lasts) < len(stamps) / (_SPAN_S * rate_hz):
        return stamps
    rows = np.arange(len(stamps))
    last = lasts[np.searchsorted(lasts, rows)]
    respaced: Floats = stamps[last] - (last - rows) / rate_hz
    return respaced


class Clock:
    """A file's samples in time: its `rate_hz` and `gaps`, and the onsets of its events.

    The rate is the user's, or else the declared one as checked against the `stamps`.
    """

    def __init__(self, stamps: Floats, declared_hz: float, given_hz: float | None, name: str):
        read_hz, stamped_hz, doubt = _check_rate(stamps, declared_hz)
        self.rate_hz = given_hz or read_hz
        if doubt and not given_hz:
            log.warning("%s %s Pass --rate to settle it.", name, doubt)
        if given_hz and max(given_hz / stamped_hz, stamped_hz / given_hz) > _DOUBTFUL:
            log.warning(
                "%s is read at %g Hz as asked, though its timestamps show %g Hz.",
                name,
                self.rate_hz,
                stamped_hz,
            )
        self.is_as_declared = self.rate_hz == read_hz == declared_hz
        self._stretch = stamped_hz / self.rate_hz
        self._stamps = _respaced(stamps, declared_hz, stamped_hz) * self._stretch

    @cached_property
    def gaps(self) -> Sequence[Gap]:
        return find_gaps(self._stamps, self.rate_hz)

    def onsets_s(self, events: Floats) -> list[float]:
        return place(events * self._stretch, self._stamps, self.rate_hz, self.gaps)


def find_gaps(stamps: Floats, rate_hz: float) -> list[Gap]:
    """The breaks that a live `Timeline` finds, less delays that the stream then made up for."""
    timeline = Timeline(rate_hz)
    gaps = [
        Gap(start + row, gap_s)
        for start in range(0, len(stamps), _CHUNK)
        for row, gap_s in timeline.push(stamps[start : start + _CHUNK])
    ]
    late_s = stamps - np.arange(len(stamps)) / rate_hz
    span = max(1, round(_SPAN_S * rate_hz))

    def lasts(gap: Gap) -> bool:
        before, after = late_s[max(gap.sample - span, 0) : gap.sample], late_s[gap.sample :][:span]
        shift_s = np.fmin.reduce(after) - np.fmin.reduce(before)
        return gap.duration_s <= JITTER_S or not abs(shift_s) < JITTER_S / 2

    return list(filter(lasts, gaps))


def place(events: Floats, stamps: Floats, rate_hz: float, gaps: Sequence[Gap]) -> list[float]:
    """The onsets of events that are stamped on the samples' clock, in the order they happened.

    An event stays with the sample stamped at the same time, however far the true rate is from
    `rate_hz`. Where the clock stepped back, the events' order tells before from after.
    """
    clock, times_s = _smooth_clock(stamps, rate_hz, gaps)
    cuts = np.flatnonzero(np.diff(clock) < -JITTER_S) + 1
    eras = [
        (np.maximum.accumulate(era), era_s)
        for era, era_s in zip(np.split(clock, cuts), np.split(times_s, cuts), strict=True)
    ]
    onsets_s = []
    current, previous = 0, -np.inf
    for event in events.tolist():
        first = current + (event < previous - JITTER_S)
        holding = (i for i in range(first, len(eras)) if eras[i][0][0] <= event <= eras[i][0][-1])
        current, previous = next(holding, current), event
        era, era_s = eras[current]
        beyond_s = event - min(max(event, era[0]), era[-1])
        onsets_s.append(round(float(np.interp(event, era, era_s) + beyond_s), 6))
    return onsets_s


def _smooth_clock(stamps: Floats, rate_hz: float, gaps: Sequence[Gap]) -> tuple[Floats, Floats]:
    """Pairs of (stamp without jitter, time in the recording), a few for each segment."""
    edges = [0, *(gap.sample for gap in gaps), len(stamps)]
    times_s = row_times_s(np.arange(len(stamps)), rate_hz, gaps)
    pairs = []
    for start, stop in pairwise(edges):
        rows = start + np.flatnonzero(np.isfinite(stamps[start:stop]))
        if len(rows):
            spans = np.array_split(rows, max(1, int(len(rows) / (_SPAN_S * rate_hz))))
            middles = [(times_s[s].mean(), (stamps[s] - times_s[s]).mean()) for s in spans]
            ends = (times_s[start], middles[0][1]), (times_s[stop - 1], middles[-1][1])
            pairs += [ends[0], *middles, ends[1]]
    if not pairs:
        raise ValueError("none of its timestamps is a number")
    knots_s, offsets = np.array(pairs).T
    return knots_s + offsets, knots_s

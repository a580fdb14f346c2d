"""Files that stamp every sample: finding their breaks, and placing their markers."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from rtbci.arrays import Floats
from rtbci.dsp.timeline import JITTER_S, Timeline
from rtbci.recordings.recording import Gap, row_times_s

_SPAN_S = 2.0  # long enough to see through jitter, short enough to follow a drifting clock
_CHUNK = 2**16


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

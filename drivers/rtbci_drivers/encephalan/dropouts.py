"""Cutting this amplifier's ordinary loss of signal into a recording."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate, pairwise

from rtbci.recordings.recording import Gap, Recording, only_rows

# (onset, duration) in seconds of the 25 breaks in one real session, the longer sample export of
# neuroscience-ru/encephalan-cs: 24.8 s lost in all.
PATTERN_S = (
    (9.6, 0.4), (33.0, 0.6), (43.2, 0.6), (44.2, 1.4), (66.8, 0.8), (87.8, 1.2), (117.4, 1.8),
    (125.8, 0.4), (130.6, 0.4), (134.4, 0.4), (179.0, 2.6), (203.0, 0.2), (209.0, 0.2),
    (252.6, 1.0), (258.0, 1.6), (270.2, 0.8), (285.6, 0.8), (304.6, 1.0), (320.4, 0.4),
    (339.8, 0.8), (368.8, 1.0), (371.4, 1.0), (426.2, 1.0), (428.2, 1.4), (430.0, 3.0),
)  # fmt: skip
PERIOD_S = 442.4


def with_dropouts(recording: Recording, phase_s: float = 0.0) -> Recording:
    """The recording with the pattern cut into it, starting `phase_s` into the pattern.

    What remains keeps its time, as do the markers. The pattern repeats as often as needed.
    """
    spans = list(_kept_spans(recording, phase_s))
    stretches = [rows for rows, _ in spans]
    ends = list(accumulate(map(len, stretches)))
    gaps = tuple(
        Gap(end, round(onset_s - before_s - len(rows) / recording.rate_hz, 9))
        for end, ((rows, before_s), (_, onset_s)) in zip(ends, pairwise(spans), strict=False)
    )
    source = only_rows(recording.source, stretches)
    return replace(recording, n_samples=ends[-1], source=source, gaps=gaps)


def _kept_spans(recording: Recording, phase_s: float) -> Iterator[tuple[range, float]]:
    """Each run of rows that survives, with its onset. A segment keeps its first and last row."""
    rate_hz = recording.rate_hz
    laps = range(int(phase_s // PERIOD_S), int((phase_s + recording.duration_s) // PERIOD_S) + 1)
    cuts_s = [
        (lap * PERIOD_S + at_s - phase_s, lost_s) for lap in laps for at_s, lost_s in PATTERN_S
    ]
    for first, stop, onset_s, _ in recording.segments():
        start = first
        for at_s, lost_s in cuts_s:
            cut = first + round((at_s - onset_s) * rate_hz)
            resume = min(cut + round(lost_s * rate_hz), stop - 1)
            if start < cut < resume:
                yield range(start, cut), onset_s + (start - first) / rate_hz
                start = resume
        yield range(start, stop), onset_s + (start - first) / rate_hz

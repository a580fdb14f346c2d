"""Which of a person's runs are calibrated on, and which are then scored."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from rtbci.errors import RtbciError
from rtbci.evaluation import spans
from rtbci.recordings.cues.runs import Run, Runs, sort_runs
from rtbci.recordings.cues.trials import Cues, Trials
from rtbci.recordings.recording import Gap, Marker, Recording

PARTS = 3


class Split(NamedTuple):
    """`resting` are the runs without cues that are scored too."""

    training: list[Run]
    scored: list[Run]
    resting: list[Run]


def run_by_run(runs: Runs, cues: Cues) -> list[Split]:
    """Each cued run is scored after calibrating on the others. Where a hand has only one run,
    the runs are cut into PARTS instead.
    """
    folds = [[run] for run in runs.cued]
    with_side = Counter(side for run in runs.cued for side in {t.side for t in run.trials.kept})
    if len(folds) == 1 or 1 in with_side.values():
        parts = zip(*(_parts(*run) for run in runs.cued), strict=True)
        folds = [sort_runs(recordings, cues).cued for recordings in parts]
    return [
        Split([run for other in folds if other is not fold for run in other], fold, runs.uncued)
        for fold in folds
    ]


def across_days(days: Sequence[Runs]) -> list[Split]:
    """Each day's cued runs are calibrated on, and all runs of the other days are scored."""
    if (n := sum(bool(day.cued) for day in days)) < 2:
        raise RtbciError(
            f"--across-days needs cued runs from two sessions (ses-*) or more, and found {n}. "
            "Add another day, or name the cues with --left and --right."
        )
    splits = []
    for day in (day for day in days if day.cued):
        others = [other for other in days if other is not day]
        scored = [run for other in others for run in other.cued]
        splits.append(Split(day.cued, scored, [run for other in others for run in other.uncued]))
    return splits


def _parts(recording: Recording, trials: Trials) -> list[Recording]:
    if len(trials.kept) < PARTS:
        raise RtbciError(f"Too few trials in {recording.name} to cut it up: add another recording.")
    lasts = [trials.kept[len(trials.kept) * part // PARTS - 1] for part in range(1, PARTS)]
    cuts_s = [trial.onset_s + trial.duration_s + spans.GRACE_S for trial in lasts]
    edges = [(0, 0.0), *(row_at(recording, cut_s) for cut_s in cuts_s)]
    edges.append((recording.n_samples, recording.duration_s))
    return [_excerpt(recording, *pair, part) for part, pair in enumerate(pairwise(edges), 1)]


def row_at(recording: Recording, time_s: float) -> tuple[int, float]:
    """The last row up to that time, and its own time."""
    start, stop, onset_s, _ = [s for s in recording.segments() if s.onset_s <= time_s][-1]
    row = min(start + int((time_s - onset_s) * recording.rate_hz), stop - 1)
    return row, onset_s + (row - start) / recording.rate_hz


def _excerpt(
    recording: Recording, first: tuple[int, float], last: tuple[int, float], part: int
) -> Recording:
    (start, start_s), (stop, stop_s) = first, last

    def within(markers: Sequence[Marker]) -> tuple[Marker, ...]:
        inside = (m for m in markers if start_s <= m.onset_s < stop_s)
        return tuple(m._replace(onset_s=m.onset_s - start_s) for m in inside)

    unused = (source for source in recording.marker_sources if not source.is_used)
    return replace(
        recording,
        name=f"part {part} of {recording.name}",
        n_samples=stop - start,
        source=lambda a, b, picks: recording.source(start + a, start + b, picks),
        markers=within(recording.markers),
        marker_sources=tuple(source._replace(markers=within(source.markers)) for source in unused),
        gaps=tuple(Gap(row - start, s) for row, s in recording.gaps if start < row < stop),
        events=(),
    )

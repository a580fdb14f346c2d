"""Playing a recording at the pace of its own clock, whatever it is then sent through."""

import itertools
import logging
import time
from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from rtbci.arrays import Floats
from rtbci.channels import listing
from rtbci.errors import RtbciError
from rtbci.recordings.recording import Marker, Recording

CHUNK_S = 0.02
_CHUNKS_A_READ = 100

log = logging.getLogger(__name__)


class Batch(NamedTuple):
    """Unbroken samples, their times since the start, and the markers that are due by the last."""

    times_s: Floats
    samples: Floats
    markers: list[Marker]


class Pacer:
    """Holds a loop to `speed` times real time. Deadlines count from the start, so none drifts."""

    def __init__(
        self,
        speed: float = 1.0,
        clock: Callable[[], float] = time.perf_counter,
        sleep: Callable[[float], None] = time.sleep,
    ) -> None:
        self._speed, self._clock, self._sleep = speed, clock, sleep
        self._start = clock()

    def wait_until(self, time_s: float) -> None:
        if (early_s := self._start + time_s / self._speed - self._clock()) > 0:
            self._sleep(early_s)


def check_playable(recording: Recording) -> None:
    if recording.n_samples == 0 or not recording.channels:
        raise RtbciError(f"{recording.name} holds no signal to play. Give another recording.")
    labels = [{m.label for m in s.markers} for s in recording.marker_sources if s.is_used]
    if shared := {label for a, b in itertools.combinations(labels, 2) for label in a & b}:
        log.warning(
            "%s has %s in several sources of markers, which are sent as one. To choose one, see "
            "`rtbci info` and pass --markers.",
            recording.name,
            listing(sorted(shared)),
        )


def chunks(recording: Recording, loop: bool = False) -> Iterator[Batch]:
    """The recording in chunks of at most `CHUNK_S`. Gaps take time, and a loop's time runs on."""
    for lap in itertools.count() if loop else range(1):
        offset_s = lap * recording.duration_s
        waiting = deque(sorted(recording.markers))
        sent = 0
        for times_s, samples in _pieces(recording):
            sent += len(samples)
            due = []
            while waiting and (waiting[0].onset_s <= times_s[-1] or sent == recording.n_samples):
                marker = waiting.popleft()
                due.append(marker._replace(onset_s=marker.onset_s + offset_s))
            yield Batch(times_s + offset_s, samples, due)


def _pieces(recording: Recording) -> Iterator[tuple[Floats, Floats]]:
    size = max(1, int(CHUNK_S * recording.rate_hz))
    for segment in recording.segments():
        for start in range(segment.start, segment.stop, size * _CHUNKS_A_READ):
            block = recording.read(start, min(start + size * _CHUNKS_A_READ, segment.stop))
            rows = start - segment.start + np.arange(len(block))
            times_s = segment.onset_s + rows / recording.rate_hz
            for row in range(0, len(block), size):
                yield times_s[row : row + size], block[row : row + size]

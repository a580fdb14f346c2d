"""A recording as every command sees it, whatever file it came from."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtbci.arrays import Floats, Ints
from rtbci.channels import Kind as Kind
from rtbci.channels import require
from rtbci.errors import RtbciError
from rtbci.recordings import limits

if TYPE_CHECKING:
    from mne.io import RawArray

SIMULATOR = "rtbci-simulator"  # the equipment that a simulated EDF names
SIMULATED_NOTE = "This EEG is simulated: its figures say nothing about real people."
SKIP = "BAD_ACQ_SKIP"  # MNE's name for a pause in acquisition
JOIN = ("BAD boundary", "EDGE boundary")

Source = Callable[[int, int, Sequence[int]], Floats]


class Marker(NamedTuple):
    """An event. The onset counts from the first sample, gaps included; no duration is 0."""

    onset_s: float
    duration_s: float
    label: str


class MarkerSource(NamedTuple):
    """The markers of one stream, column or table. `column` is the channel, if it has several."""

    name: str
    markers: Sequence[Marker]
    is_used: bool = True
    column: str = ""

    @property
    def title(self) -> str:
        return f"{self.name}/{self.column}" if self.column else self.name


class Event(NamedTuple):
    """What steered the service from row `sample` on. `rtbci.decoding.steering` lists the kinds."""

    sample: int
    kind: str
    value: Any = None


class Gap(NamedTuple):
    """A break: `duration_s` of signal is missing just before row `sample`."""

    sample: int
    duration_s: float


class Segment(NamedTuple):
    """The unbroken rows `start:stop`, the first at `onset_s`, after a gap of `gap_s`."""

    start: int
    stop: int
    onset_s: float
    gap_s: float


@dataclass(frozen=True)
class Recording:
    """Samples in microvolts, read on demand, with their markers and breaks.

    `channels` holds the names as the file spells them. Rows are the samples that exist: a gap
    has no rows, but takes time. `source(start, stop, picks)` returns (stop - start, picks).

    `excluded` names the channels not to use: the user's choice, and those that the file marks as
    bad. They keep their columns. `marker_sources` holds all that the file has by way of
    markers; `markers` are those of the sources in use. `events` are the service's, in order.
    """

    name: str
    rate_hz: float
    channels: tuple[str, ...]
    kinds: tuple[Kind, ...]
    n_samples: int
    source: Source = field(repr=False)
    markers: tuple[Marker, ...] = ()
    gaps: tuple[Gap, ...] = ()
    simulated: bool = False
    excluded: tuple[str, ...] = ()
    marker_sources: tuple[MarkerSource, ...] = field(default=(), repr=False, compare=False)
    events: tuple[Event, ...] = field(default=(), repr=False)

    @property
    def duration_s(self) -> float:
        return self.n_samples / self.rate_hz + sum(gap.duration_s for gap in self.gaps)

    @property
    def asks(self) -> list[Event]:
        """The trials that the session opened."""
        return [event for event in self.events if event.kind == "ask"]

    def read(
        self, start: int = 0, stop: int | None = None, picks: Sequence[int | str] | None = None
    ) -> Floats:
        """Rows `start:stop` of the `picks`, by name or number, as (samples, channels)."""
        if not isinstance(start, int | np.integer) or start < 0:
            raise RtbciError(
                f"`start` is a row from 0, not {start!r}. Choose channels with read(picks=[...])."
            )
        stop = self.n_samples if stop is None else min(stop, self.n_samples)
        columns = range(len(self.channels)) if picks is None else self._columns(picks)
        return self.source(start, stop, columns) if start < stop else np.empty((0, len(columns)))

    def _columns(self, picks: Sequence[int | str]) -> list[int]:
        columns, count = [], len(self.channels)
        for pick in [picks] if isinstance(picks, str) else picks:
            if not isinstance(pick, str):
                if not -count <= pick < count:
                    raise RtbciError(f"{self.name} has no channel {pick}. Pick 0 to {count - 1}.")
                columns.append(pick % count)
            elif self.channels.count(pick) == 1:
                columns.append(self.channels.index(pick))
            else:
                columns += require(self.channels, [pick], self.name)
        return columns

    def to_raw(self) -> "RawArray":
        """The whole recording for MNE, in volts, with the markers as annotations.

        A break is filled with zeros and annotated `BAD_ACQ_SKIP`, as MNE does itself, so times
        stay as they are here. The `excluded` channels are `info["bads"]`.
        """
        import mne

        rate_hz, segments = self.rate_hz, list(self.segments())
        firsts = [round(segment.onset_s * rate_hz) for segment in segments]
        for index in range(1, len(segments)):  # rounding must not make them overlap
            before = segments[index - 1]
            firsts[index] = max(firsts[index], firsts[index - 1] + before.stop - before.start)
        shape = len(self.channels), firsts[-1] + segments[-1].stop - segments[-1].start
        if (size := 8 * shape[0] * shape[1]) > limits.MAX_LOADED_BYTES:
            raise RtbciError(
                f"{self.name} would take {size / 1e9:.1f} GB as a Raw, breaks included. "
                "Take the parts that you need with read(start, stop)."
            )
        data = np.zeros(shape)
        notes, end = list(self.markers), 0
        for segment, first in zip(segments, firsts, strict=True):
            if first > end:
                notes.append(Marker(end / rate_hz, (first - end) / rate_hz, SKIP))
            elif first:
                notes += [Marker(first / rate_hz, 0.0, label) for label in JOIN]
            end = first + segment.stop - segment.start
            data[:, first:end] = self.read(segment.start, segment.stop).T
        kinds = ["misc" if kind == "other" else kind for kind in self.kinds]
        data *= np.array([[1.0 if kind == "misc" else 1e-6] for kind in kinds])
        info = mne.create_info(list(self.channels), rate_hz, kinds, verbose="error")
        names: Sequence[str] = info.ch_names  # MNE numbers those that occur twice
        pairs = zip(names, self.channels, strict=True)
        info["bads"] = [name for name, ours in pairs if ours in self.excluded]
        raw = mne.io.RawArray(data, info, verbose="error")
        if notes:
            raw.set_annotations(mne.Annotations(*zip(*notes, strict=True)), emit_warning=False)
        return raw

    def without_excluded(self) -> "Recording":
        """The same recording, as if it had never held the `excluded` channels."""
        kept = [column for column, name in enumerate(self.channels) if name not in self.excluded]
        return replace(
            self,
            channels=tuple(self.channels[column] for column in kept),
            kinds=tuple(self.kinds[column] for column in kept),
            source=only_columns(self.source, kept),
            excluded=(),
        )

    def blind(self, without: Sequence[str] = ()) -> "Recording":
        """For a decoder: the same signal with no markers, and no events of the kinds `without`."""
        events = tuple(event for event in self.events if event.kind not in without)
        return replace(self, markers=(), events=events)

    def segments(self) -> Iterator[Segment]:
        start, onset_s, gap_s = 0, 0.0, 0.0
        for gap in (*self.gaps, Gap(self.n_samples, 0.0)):
            yield Segment(start, gap.sample, onset_s, gap_s)
            onset_s += (gap.sample - start) / self.rate_hz + gap.duration_s
            start, gap_s = gap

    def blocks(
        self, picks: Sequence[int] | None = None, block_s: float = 30.0
    ) -> Iterator[tuple[float | None, Floats]]:
        """The whole signal in order and in flat memory, as (gap before in s or None, samples)."""
        size = max(1, round(block_s * self.rate_hz))
        for segment in self.segments():
            for start in range(segment.start, segment.stop, size):
                after_gap = start == segment.start and start > 0
                samples = self.read(start, min(start + size, segment.stop), picks)
                yield (segment.gap_s if after_gap else None), samples


def array_source(samples: NDArray[np.number]) -> Source:
    """For (samples, channels) in memory, which keep their own, smaller type until they are read."""
    return lambda start, stop, picks: samples[start:stop].take(picks, 1).astype(float, copy=False)


def only_columns(source: Source, columns: Sequence[int]) -> Source:
    return lambda start, stop, picks: source(start, stop, [columns[i] for i in picks])


def only_rows(source: Source, stretches: Sequence[range]) -> Source:
    """These stretches of rows, put end to end."""
    firsts = [0, *accumulate(map(len, stretches))]

    def read(start: int, stop: int, picks: Sequence[int]) -> Floats:
        met = range(bisect_right(firsts, start) - 1, bisect_left(firsts, stop))
        parts = (stretches[i][max(start - firsts[i], 0) : stop - firsts[i]] for i in met)
        return np.concatenate([source(rows.start, rows.stop, picks) for rows in parts])

    return read


def row_times_s(rows: Ints, rate_hz: float, gaps: Sequence[Gap]) -> Floats:
    """Seconds from the first sample to each row, with the `gaps` (in order) before it included."""
    lost_s = np.cumsum([0.0, *(gap.duration_s for gap in gaps)])
    gaps_before: Ints = np.searchsorted([gap.sample for gap in gaps], rows, "right")
    times_s: Floats = rows / rate_hz + lost_s[gaps_before]
    return times_s

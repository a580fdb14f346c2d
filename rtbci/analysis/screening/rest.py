"""Finding a person's minute of eyes-open rest, and its features on every channel."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import mne
import numpy as np

from rtbci.analysis.preprocessing import notch_mains, read_finite, resample
from rtbci.analysis.screening import method
from rtbci.analysis.screening.features import LABELS, channel_features
from rtbci.channels import listing, locate
from rtbci.errors import RtbciError
from rtbci.recordings.cues.labels import matching
from rtbci.recordings.recording import Recording, Segment

_EYES_CLOSED = re.compile(r"closed|закрыт|(?<![a-z])ec(?![a-z])|s\d{3}r02\.", re.IGNORECASE)
_NEARLY_S = 2.0  # so much short of a minute still counts as one


class Rest(NamedTuple):
    """Unbroken rows of a recording."""

    recording: Recording
    segment: Segment

    @property
    def duration_s(self) -> float:
        return (self.segment.stop - self.segment.start) / self.recording.rate_hz


def find_rest(
    recordings: Sequence[Recording],
    named: bool,
    ignore: Sequence[str] = (),
    starts_s: Mapping[str, float] | None = None,
) -> Rest:
    """The first minute without a marker or a break, or else the longest such stretch.

    Files and markers that speak of closed eyes are passed over, as are PhysioNet's run 2 and what
    follows a marker to `ignore`. If the user `named` these recordings, only their breaks matter.
    `starts_s` has, by name, the time before which a recording holds no rest.
    """
    stretches = [
        rest
        for recording in recordings
        for rest in _stretches(recording, named, ignore)
        if rest.segment.onset_s >= (starts_s or {}).get(recording.name, 0)
    ]
    best = max(
        stretches, key=lambda rest: min(rest.duration_s, method.REST_S - _NEARLY_S), default=None
    )
    if best is None:
        wanted = "a break" if named else "a marker, a break or closed eyes"
        raise RtbciError(
            f"There is no rest in {listing([recording.name for recording in recordings])}: it "
            f"takes {method.SHORTEST_REST_S:g} s without {wanted}. Add a minute of eyes-open "
            f"rest{'' if named else ', or name its file with --rest'}."
        )
    return best


def _stretches(recording: Recording, named: bool, ignore: Sequence[str]) -> Iterator[Rest]:
    if _EYES_CLOSED.search(recording.name) and not named:
        return
    markers = [] if named else recording.markers
    labels = {marker.label for marker in markers}
    not_rest = {label for text in ignore for label in matching(labels, text)}
    not_rest.update(filter(_EYES_CLOSED.search, labels))
    not_rest_s = {marker.onset_s for marker in markers if marker.label in not_rest}
    rate_hz = recording.rate_hz
    for first, stop, onset_s, _ in recording.segments():
        end_s = onset_s + (stop - first) / rate_hz
        inside_s = {marker.onset_s for marker in markers if onset_s < marker.onset_s < end_s}
        for from_s, to_s in pairwise([onset_s, *sorted(inside_s), end_s]):
            if to_s - from_s < method.SHORTEST_REST_S:
                continue
            latest_s = max((m.onset_s for m in markers if m.onset_s <= from_s), default=None)
            if latest_s not in not_rest_s:
                start = first + round((from_s - onset_s) * rate_hz)
                length = round(min(to_s - from_s, method.REST_S) * rate_hz)
                yield Rest(recording, Segment(start, min(start + length, stop), from_s, 0.0))


def eeg_channels(recording: Recording) -> dict[str, int]:
    """The columns of the EEG channels, by canonical name."""
    columns = locate(recording.channels).items()
    return {name: column for name, column in columns if recording.kinds[column] == "eeg"}


def rest_features(rest: Rest, seed: int) -> dict[str, dict[str, float]]:
    """Every feature of every EEG channel. They are NaN for one that is mostly flat or missing."""
    recording, segment = rest
    channels = eeg_channels(recording)
    if not channels or recording.rate_hz < 2 * method.SPECTRUM_HZ[1]:
        raise RtbciError(
            f"{recording.name} holds {len(channels)} EEG channels at {recording.rate_hz:g} Hz, and "
            f"screening needs at least one at {2 * method.SPECTRUM_HZ[1]:g} Hz or more. Its "
            f"channels are {listing(recording.channels)}; --channels renames them."
        )
    picks = list(channels.values())
    eeg = notch_mains(read_finite(recording, segment, picks), recording.rate_hz)
    eeg = resample(eeg, recording.rate_hz, method.RATE_HZ).T
    eeg = mne.filter.filter_data(eeg, method.RATE_HZ, *method.PASS_HZ, verbose="error")

    length = round(method.EPOCH_S * method.RATE_HZ)
    starts = np.random.default_rng(seed).integers(eeg.shape[1] - length + 1, size=method.EPOCHS)
    raw, scale = (
        recording.read(segment.start, segment.stop, picks),
        recording.rate_hz / method.RATE_HZ,
    )
    # An epoch that is flat or has a value missing has no spread above 0.
    spreads = np.array([np.ptp(raw[int(s * scale) : int((s + length) * scale)], 0) for s in starts])
    features = {}
    for name, series, live in zip(channels, eeg, spreads.T > 0, strict=True):
        features[name] = dict.fromkeys(LABELS, np.nan)
        if live.mean() > 0.5:
            features[name] = channel_features(series[starts[live, None] + np.arange(length)])
    return features

"""Files that were cut into epochs, as one recording with a break after each."""

import logging
from collections.abc import Sequence

import mne
import numpy as np

from rtbci.recordings.cues.durations import DEFAULT_TRIAL_S, SHORTEST_TRIAL_S
from rtbci.recordings.recording import JOIN, Marker

log = logging.getLogger(__name__)


def events(epochs: "mne.BaseEpochs") -> list[Marker]:
    """Each epoch's own event and the annotations that begin in it, timed as if end to end."""
    labels = {code: label for label, code in epochs.event_id.items()}
    rate_hz, rows = epochs.info["sfreq"], len(epochs.times)
    markers = []
    for index, notes in enumerate(epochs.get_annotations_per_epoch()):
        label = labels[epochs.events[index, 2]]
        at_zero = [note for note in notes if abs(note[0]) * rate_hz < 1]
        first_s = max(0.0, epochs.tmin)
        own = first_s, max((note[1] for note in at_zero), default=0.0) - first_s, label
        others = [note for note in notes if note not in at_zero or note[2] != label]
        for onset_s, duration_s, text in (own, *others):
            if 0 <= (row := round((onset_s - epochs.tmin) * rate_hz)) < rows:
                markers.append(Marker((index * rows + row) / rate_hz, duration_s, text))
    return markers


def end_to_end(epochs: "mne.BaseEpochs", markers: Sequence[Marker], name: str) -> "mne.io.RawArray":
    """The epochs with a join between each two. No marker's trial outlasts its epoch."""
    rate_hz, rows = epochs.info["sfreq"], len(epochs.times)
    log.warning(
        "%s holds %d epochs of %.3g s, which are read with a break after each. Filters need time "
        "to settle after a break, so the continuous recording serves better.",
        name,
        len(epochs),
        rows / rate_hz,
    )
    notes = [Marker(index * rows / rate_hz, 0.0, JOIN[0]) for index in range(len(epochs))]
    for onset_s, stated_s, label in markers:
        left_s = (rows - np.rint(onset_s * rate_hz) % rows) / rate_hz
        is_cut = (stated_s if stated_s >= SHORTEST_TRIAL_S else DEFAULT_TRIAL_S) > left_s
        notes.append(Marker(onset_s, left_s if is_cut else np.fmax(stated_s, 0.0), label))
    raw = mne.io.RawArray(np.hstack(epochs.get_data(copy=False)), epochs.info, verbose="critical")
    raw.set_annotations(mne.Annotations(*zip(*notes, strict=True)), emit_warning=False)
    return raw

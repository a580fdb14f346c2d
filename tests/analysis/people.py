"""Small recordings of noise with cues, made to order."""

import numpy as np

from rtbci.channels import kind_of
from rtbci.recordings.cues.runs import Run
from rtbci.recordings.cues.trials import find_trials
from rtbci.recordings.recording import Marker, Recording, array_source


def make_run(
    onsets_s,
    length_s,
    *,
    channels=("C3", "C4"),
    duration_s=4.0,
    rate_hz=100.0,
    gaps=(),
    samples=None,
):
    """Left and right cues in turn, over `samples` or else white noise."""
    if samples is None:
        samples = np.random.default_rng(0).normal(0, 10, (round(length_s * rate_hz), len(channels)))
    markers = [Marker(s, duration_s, ("left", "right")[i % 2]) for i, s in enumerate(onsets_s)]
    recording = Recording(
        name="run",
        rate_hz=rate_hz,
        channels=tuple(channels),
        kinds=tuple(map(kind_of, channels)),
        n_samples=len(samples),
        source=array_source(samples),
        markers=tuple(markers),
        gaps=tuple(gaps),
    )
    return Run(recording, find_trials(recording))

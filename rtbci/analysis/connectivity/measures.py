"""From one person's recordings to the change of RMD on every link, in every trial."""

from collections.abc import Sequence
from functools import partial
from itertools import combinations
from typing import NamedTuple

import numpy as np
from mne.time_frequency import tfr_array_morlet

from rtbci.analysis.connectivity import method
from rtbci.analysis.connectivity.method import samples
from rtbci.analysis.epochs import plan_epochs
from rtbci.analysis.preprocessing import clean_eeg
from rtbci.analysis.series import Series, by_hand
from rtbci.arrays import Floats
from rtbci.channels import locate, require
from rtbci.errors import RtbciError
from rtbci.recordings.cues.runs import Run
from rtbci.recordings.recording import Recording, Segment
from rtbci.rqa.embedding import delay_embed
from rtbci.rqa.joint import lagged_rmd

_LOWEST_RATE_HZ = 64.0  # beta must lie below Nyquist


class Band(NamedTuple):
    """Changes of RMD from baseline, in bits. A row is a link, named like `C3-C4`."""

    course: Series  # the mean over lags, at each time
    profile: Series  # the mean over the movement, at each lag; positive if the first channel leads


class MeasuredLinks(NamedTuple):
    """The bands by name, when the cued movement ends, and what was left out."""

    bands: dict[str, Band]
    end_s: float
    notes: list[str]


def measure(runs: Sequence[Run]) -> MeasuredLinks:
    channels = _channels([run.recording for run in runs])
    plan = plan_epochs(runs, channels, method.PUBLISHED_SPANS, method.SHORTEST_SPANS)
    trials = plan.cut(partial(_amplitudes, channels=channels), method.RATE_HZ)
    sides = [trial.side for trial in plan.trials]
    # Two unrelated rhythms that both fade at the cue would recur together for that reason alone.
    for side in set(sides):
        own = np.array(sides) == side
        trials[own] /= trials[own].mean(axis=0)
    end_s = float(np.median([trial.duration_s for trial in plan.trials]))
    links = tuple(f"{a}-{b}" for a, b in combinations(channels, 2))

    cue = samples(plan.spans.before_s)
    reach = samples(method.WINDOW_S / 2) + _embedding_span() // 2  # of a window, from its centre
    offsets = np.arange(reach - cue, trials.shape[1] - cue - reach + 1)
    offsets = offsets[offsets % samples(method.STEP_S) == 0]
    times_s = offsets / method.RATE_HZ
    moving = (times_s >= 0) & (times_s <= end_s)

    bands = {}
    for index, name in enumerate(method.BANDS_HZ):
        courses, profiles = [], []
        for trial in trials[:, :, index]:
            baseline = _window_rmd(trial[cue - 2 * reach : cue])
            windows = [_window_rmd(trial[at - reach : at + reach]) for at in cue + offsets]
            change = np.stack(windows, axis=1) - baseline[:, None]
            courses.append(change.mean(axis=2))
            profiles.append(change[:, moving].mean(axis=1))
        bands[name] = Band(
            Series(name, links, times_s, by_hand(np.stack(courses), sides)),
            Series(name, links, method.LAGS_S, by_hand(np.stack(profiles), sides)),
        )
    missing = [name for name in method.CHANNELS if name not in channels]
    notes = [f"Missing or excluded, so without links: {', '.join(missing)}."] if missing else []
    return MeasuredLinks(bands, end_s, notes + plan.notes)


def _channels(recordings: Sequence[Recording]) -> list[str]:
    """Those of the twelve that every recording holds."""
    channels = list(method.CHANNELS)
    for recording in recordings:
        if recording.rate_hz < _LOWEST_RATE_HZ:
            raise RtbciError(
                f"{recording.name} is sampled at {recording.rate_hz:g} Hz, too slowly for the beta "
                f"band. Record at {_LOWEST_RATE_HZ:g} Hz or more."
            )
        held = [name for name in channels if name in locate(recording.channels)]
        if len(held) < 2:
            require(recording.channels, channels, recording.name)
        channels = held
    return channels


def _amplitudes(recording: Recording, segment: Segment, channels: Sequence[str]) -> Floats:
    """(samples, bands, channels)."""
    eeg = clean_eeg(recording, segment, channels, method.WAVELET_RATE_HZ)
    bands = [[_amplitude(x, band_hz) for x in eeg.T] for band_hz in method.BANDS_HZ.values()]
    return np.moveaxis(np.array(bands), -1, 0)


def _amplitude(series: Floats, band_hz: tuple[int, int]) -> Floats:
    """The size of the band's summed coefficients, which follows faster changes than its power."""
    frequencies_hz = np.arange(band_hz[0], band_hz[1] + 1.0)
    coefficients = tfr_array_morlet(
        series[None, None],
        method.WAVELET_RATE_HZ,
        frequencies_hz,
        n_cycles=frequencies_hz * method.WAVELET_S,
        zero_mean=True,
        decim=round(method.WAVELET_RATE_HZ / method.RATE_HZ),
        verbose="error",
    )
    return np.asarray(np.abs(coefficients[0, 0].sum(axis=0)))


def _embedding_span() -> int:
    return (method.EMBEDDING_DIMENSIONS - 1) * samples(method.EMBEDDING_DELAY_S)


def _window_rmd(amplitudes: Floats) -> Floats:
    """(links, lags) of one window's (samples, channels)."""
    channels, dimensions = amplitudes.shape[1], method.EMBEDDING_DIMENSIONS
    states = delay_embed(amplitudes, dimensions, samples(method.EMBEDDING_DELAY_S))
    rmd = lagged_rmd(
        states.reshape(-1, dimensions, channels).transpose(2, 0, 1),
        samples(method.LONGEST_LAG_S),
        method.NEIGHBOUR_SHARE,
        samples(method.THEILER_S),
    )
    return rmd[np.triu_indices(channels, 1)]

"""When each movement really began and ended, from the forearms' EMG."""

import numpy as np
from scipy import ndimage

from rtbci.analysis.preprocessing import band_pass, notch_mains, read_finite
from rtbci.analysis.study.method import EMG_HZ, RATE_HZ
from rtbci.arrays import Floats
from rtbci.recordings.recording import Recording, Segment

_RMS_S = 0.05
_MEDIAN_S = 0.3  # removes heartbeats and twitches, and leaves a movement's edges where they are
_LEAST_ACTIVITY = 2.0  # times the resting level
_THRESHOLD_SHARE = 0.25  # of the way from rest to the trial's peak
_LATEST_END_S = 3.0  # after the trial's own end


def activity(recording: Recording, segment: Segment) -> Floats:
    """The busiest EMG channel's envelope over its resting level, at `RATE_HZ`; 0 without EMG.

    Taking the busiest means that nobody has to say which channel is on which arm.
    """
    rate_hz = recording.rate_hz
    times_s = np.arange(segment.stop - segment.start) / rate_hz
    busiest = np.zeros(len(times_s))
    for pick in (index for index, kind in enumerate(recording.kinds) if kind == "emg"):
        emg = notch_mains(read_finite(recording, segment, [pick])[:, 0], rate_hz)
        emg = band_pass(emg, rate_hz, (EMG_HZ[0], min(EMG_HZ[1], 0.45 * rate_hz)))
        power = ndimage.uniform_filter1d(emg**2, round(_RMS_S * rate_hz))
        envelope = ndimage.median_filter(np.sqrt(np.abs(power)), round(_MEDIAN_S * rate_hz))
        if (resting := np.percentile(envelope, 25)) > 0:
            busiest = np.maximum(busiest, envelope / resting)
    return np.asarray(np.interp(np.arange(0, times_s[-1], 1 / RATE_HZ), times_s, busiest))


def movement_span(levels: Floats, times_s: Floats, duration_s: float) -> tuple[float, float]:
    """The first and last activity after the cue, or NaNs if the muscles stayed at rest."""
    searched = (times_s >= 0) & (times_s <= duration_s + _LATEST_END_S)
    peak = levels[searched].max()
    if peak < _LEAST_ACTIVITY:
        return np.nan, np.nan
    threshold = max(_LEAST_ACTIVITY, 1 + _THRESHOLD_SHARE * (peak - 1))
    active_s = times_s[searched & (levels >= threshold)]
    return float(active_s[0]), float(active_s[-1])

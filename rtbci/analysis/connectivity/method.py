"""The published settings, and ours where the paper leaves a choice."""

import numpy as np

from rtbci.analysis.clusters import ALPHA, PERMUTATIONS
from rtbci.analysis.epochs import Spans
from rtbci.analysis.preprocessing import DRIFT_HZ
from rtbci.dsp.quality import MAINS_HZ

HEMISPHERES = {"left": ("F3", "FC3", "C3", "CP3"), "right": ("F4", "FC4", "C4", "CP4")}
CHANNELS = (*HEMISPHERES["left"], "Fz", "FCz", "Cz", "CPz", *HEMISPHERES["right"])
BANDS_HZ = {"mu": (8, 13), "beta": (15, 30)}
PUBLISHED_SPANS = Spans(6.0, 8.0)
BASELINE_S = 2.0

# The paper gives none of the rest. They were chosen on simulated couplings.
SHORTEST_SPANS = Spans(2.2, 4.0)  # room for the baseline's window and its embedding
WAVELET_RATE_HZ = 100.0
WAVELET_S = 0.5  # cycles / frequency, so that every wavelet lasts equally long
RATE_HZ = 50.0  # of the amplitudes
EMBEDDING_DIMENSIONS = 3
EMBEDDING_DELAY_S = 0.06
NEIGHBOUR_SHARE = 0.4  # a short window holds few independent states, so a small share is noisy
THEILER_S = 0.2  # the mu band's amplitude remembers itself for about this long
WINDOW_S = BASELINE_S
STEP_S = 0.2
LONGEST_LAG_S = 0.2


def samples(span_s: float) -> int:
    return round(span_s * RATE_HZ)


LAGS_S = np.arange(-samples(LONGEST_LAG_S), samples(LONGEST_LAG_S) + 1) / RATE_HZ

SETTINGS: dict[str, object] = {
    "channels": CHANNELS,
    "high_pass_hz": DRIFT_HZ,
    "notch_hz": MAINS_HZ,
    "bands_hz": BANDS_HZ,
    "wavelet_cycles_per_hz": WAVELET_S,
    "rate_hz": RATE_HZ,
    "published_spans": PUBLISHED_SPANS._asdict(),
    "embedding_dimensions": EMBEDDING_DIMENSIONS,
    "embedding_delay_s": EMBEDDING_DELAY_S,
    "neighbour_share": NEIGHBOUR_SHARE,
    "theiler_s": THEILER_S,
    "window_s": WINDOW_S,
    "step_s": STEP_S,
    "longest_lag_s": LONGEST_LAG_S,
    "baseline_s": BASELINE_S,
    "alpha": ALPHA,
    "permutations": PERMUTATIONS,
}

"""The published settings, and ours where the papers leave a choice."""

from rtbci.analysis.clusters import ALPHA, PERMUTATIONS
from rtbci.analysis.epochs import Spans
from rtbci.analysis.preprocessing import BUTTERWORTH_ORDER, DRIFT_HZ
from rtbci.dsp.quality import MAINS_HZ
from rtbci.rqa.thresholds import MAX_STATES

RATE_HZ = 250.0  # DET depends on the rate, so every recording is brought to the paper's
MU_HZ = (8.0, 13.0)
EMG_HZ = (10.0, 100.0)
AREAS = {  # in their order across the head, which is how clusters spread; the middle one is central
    "left": ("FC3", "C3", "CP3"),
    "midline": ("FCz", "Cz", "CPz"),
    "right": ("FC4", "C4", "CP4"),
}
OPPOSITE = {"left": "right", "right": "left"}
PUBLISHED_SPANS = Spans(6.0, 12.0)
SHORTEST_SPANS = Spans(2.0, 4.0)
EPS_PERCENTILE = 3.0
WINDOW_S = 3.0
STEP_S = 0.08
BASELINE_S = 3.0

ONSET_CHANNELS = {"left": "C3", "right": "C4"}  # by hemisphere
ONSET_WINDOWS_S = (1.0, 2.0, 3.0)
EMBEDDING_DIMENSIONS = 3
EMBEDDING_DELAY_S = 0.024  # a quarter of a mu period


def onset_measure(window_s: float) -> str:
    return f"dRR ({window_s:g} s)"


def settings(recurrence_times: str) -> dict[str, object]:
    return {
        "rate_hz": RATE_HZ,
        "high_pass_hz": DRIFT_HZ,
        "notch_hz": MAINS_HZ,
        "band_hz": MU_HZ,
        "emg_band_hz": EMG_HZ,
        "butterworth_order": BUTTERWORTH_ORDER,
        "areas": AREAS,
        "published_spans": PUBLISHED_SPANS._asdict(),
        "eps_percentile": EPS_PERCENTILE,
        "eps_max_states": MAX_STATES,
        "window_s": WINDOW_S,
        "step_s": STEP_S,
        "baseline_s": BASELINE_S,
        "recurrence_times": recurrence_times,
        "onset_windows_s": ONSET_WINDOWS_S,
        "embedding_dimensions": EMBEDDING_DIMENSIONS,
        "embedding_delay_s": EMBEDDING_DELAY_S,
        "alpha": ALPHA,
        "permutations": PERMUTATIONS,
    }

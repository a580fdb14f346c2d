"""The published settings and figures, and our settings where the paper leaves a choice."""

from rtbci.dsp.quality import MAINS_HZ

RATE_HZ = 160.0  # entropies and recurrence measures depend on the rate, so the paper's is used
PASS_HZ = (0.1, 55.0)
REST_S = 60.0
EPOCHS = 30
EPOCH_S = 2.0
SPECTRUM_HZ = (4.0, 50.0)
BANDS_HZ = {"theta": (4, 8), "alpha": (8, 13), "low_beta": (13, 20), "high_beta": (20, 30)}
SAMPLE_ENTROPY_R = 0.2
PERMUTATION_ORDER = 3
EPS = 0.3
TRIAL_S = 4.0
FOLDS = REPEATS = 5
GROUP_LIMITS = (0.594, 0.658)  # accuracy
ALPHA = 0.01
SMALLEST_R = 0.3

# Ours.
SHORTEST_REST_S = 20.0
EMBEDDING_DIMENSIONS = 3
FRONTAL = ("F7", "F3", "Fz", "F4", "F8")

GROUPS = {  # the mean and standard deviation of theta/beta at F3
    "low": (1.149, 0.460),
    "intermediate": (1.234, 0.346),
    "high": (1.497, 0.434),
}
PREDICTORS = {  # the sign of each one's published correlation with performance
    "theta/low_beta": 1,
    "theta/high_beta": 1,
    "spectral_entropy": -1,
    "det": 1,
    "lam": 1,
    "mrt": -1,
}

SETTINGS: dict[str, object] = {
    "rate_hz": RATE_HZ,
    "pass_hz": PASS_HZ,
    "notch_hz": MAINS_HZ,
    "rest_s": REST_S,
    "epochs": EPOCHS,
    "epoch_s": EPOCH_S,
    "spectrum_hz": SPECTRUM_HZ,
    "bands_hz": BANDS_HZ,
    "sample_entropy_r": SAMPLE_ENTROPY_R,
    "permutation_order": PERMUTATION_ORDER,
    "eps": EPS,
    "embedding_dimensions": EMBEDDING_DIMENSIONS,
    "frontal": FRONTAL,
    "trial_s": TRIAL_S,
    "folds": FOLDS,
    "repeats": REPEATS,
    "group_limits": GROUP_LIMITS,
    "alpha": ALPHA,
    "smallest_r": SMALLEST_R,
}

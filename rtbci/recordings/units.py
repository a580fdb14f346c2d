"""Units of voltage: what a file or stream says, and what its amplitudes say."""

import re
import unicodedata

import numpy as np

from rtbci.arrays import Floats

NAMES = {1e6: "V", 1e3: "mV", 1.0: "uV", 1e-3: "nV"}

_VOLT = "(?:v|volts?|в|b|вольт(?:ы|а|ов)?)"
_PREFIXES = {
    "": 1e6,
    "m|milli|м|милли": 1e3,
    "u|μ|mu|mc|mk|mi[ck]ro|мк|микро": 1.0,
    "n|nano|н|нано": 1e-3,
}
_POWERS_OF_TEN = {"-3": 1e3, "-6": 1.0, "-9": 1e-3}
_QUIETEST_UV = 0.5


def microvolts_per(unit: str) -> float | None:
    """Microvolts in one `unit`, or None if it is not a known spelling of a voltage.

    MNE's powers of ten count, except `0`, which it also writes where it knows no unit.
    """
    text = unicodedata.normalize("NFKC", unit).casefold().strip(" \t\0.()[]")
    for prefix, scale in _PREFIXES.items():
        if re.fullmatch(f"(?:{prefix})[ _-]?{_VOLT}", text):
            return scale
    return _POWERS_OF_TEN.get(text)


def amplitude(samples: Floats) -> float:
    """The typical channel's spread over a second or so, unmoved by offsets, blinks and dead leads.

    `samples` is (samples, channels). The result is 0 if no channel varies.
    """
    spreads = []
    for channel in samples.T:
        finite = channel[np.isfinite(channel)].astype(np.float64)
        if len(finite):
            low, high = np.percentile(finite / 2, [16, 84])
            spreads.append(float(high - low))
    alive = sorted(spread for spread in spreads if spread > 0)
    return alive[len(alive) // 2] if alive else 0.0


def guess_scale(samples: Floats) -> float:
    """Microvolts in one unit of this EEG: 1, 1e3 or 1e6. Without any signal it is 1.

    EEG spreads by a few to a few hundred microvolts, so only one of the three fits.
    """
    spread = amplitude(samples)
    if spread == 0 or spread >= _QUIETEST_UV:
        return 1.0
    return 1e3 if spread * 1e3 >= _QUIETEST_UV else 1e6

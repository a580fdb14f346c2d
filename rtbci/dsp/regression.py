"""Taking the eyes and the heart out of the EEG."""

from rtbci.arrays import Floats
from rtbci.dsp.faults import GOOD, Faults
from rtbci.jit import kernel


@kernel
def regress(signals: Floats, faults: Faults, regression: Floats, out: Floats) -> None:
    """Fill `out` with the EEG channels of (samples, bands, channels), less what the later channels
    explain.

    `regression` (bands, artefact channels, EEG channels) is what each EOG or ECG channel adds to
    the EEG. One that has a fault in `faults` (steps, channels) is passed over for that step.
    """
    n_bands, n_artefacts, n_eeg = regression.shape
    step = len(signals) // len(faults)
    for row in range(len(signals)):
        for band in range(n_bands):
            for channel in range(n_eeg):
                out[row, band, channel] = signals[row, band, channel]
            for other in range(n_artefacts):
                if faults[row // step, n_eeg + other] == GOOD:
                    x = signals[row, band, n_eeg + other]
                    for channel in range(n_eeg):
                        out[row, band, channel] -= regression[band, other, channel] * x

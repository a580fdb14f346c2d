"""Causal filters with carried state."""

import numpy as np

from rtbci.arrays import Floats
from rtbci.jit import kernel

# Added to every input, so that silence never decays into subnormal numbers, which are slow.
_FLOOR_UV = 1e-30


class FilterBank:
    """Cascades of second-order sections, (bands, sections, 6) in SciPy's layout, from rest."""

    def __init__(self, sections: Floats, n_channels: int) -> None:
        self.state = (sections, np.zeros((*sections.shape[:2], 2, n_channels)))


def is_stable(sections: Floats) -> bool:
    """Whether every section is normalised and has its poles inside the unit circle."""
    a0, a1, a2 = sections[..., 3], sections[..., 4], sections[..., 5]
    return bool(np.all((a0 == 1) & (np.abs(a2) < 1) & (np.abs(a1) < 1 + a2)))


@kernel
def filter_bands(samples: Floats, out: Floats, sections: Floats, memory: Floats) -> None:
    """From (samples, channels) to `out` (samples, bands, channels), with a `FilterBank`'s state."""
    for row in range(len(samples)):
        for band in range(len(sections)):
            signal = out[row, band]
            for channel in range(len(signal)):
                signal[channel] = samples[row, channel] + _FLOOR_UV
            for section in range(sections.shape[1]):
                terms = sections[band, section]
                b0, b1, b2, a1, a2 = terms[0], terms[1], terms[2], terms[4], terms[5]
                first, second = memory[band, section, 0], memory[band, section, 1]
                for channel in range(len(signal)):
                    x = signal[channel]
                    y = signal[channel] = b0 * x + first[channel]
                    first[channel] = b1 * x - a1 * y + second[channel]
                    second[channel] = b2 * x - a2 * y

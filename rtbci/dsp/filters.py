"""Causal filters with carried state."""

import numpy as np

from rtbci.arrays import Floats
from rtbci.dsp.mixing import padded
from rtbci.jit import kernel
from rtbci.tiles import STRIP, load_strip, store

# Added to every input, so that silence never decays into subnormal numbers, which are slow.
_FLOOR_UV = 1e-30


class FilterBank:
    """Cascades of second-order sections, (bands, sections, 6) in SciPy's layout, from rest."""

    def __init__(self, sections: Floats, n_channels: int) -> None:
        self.state = (
            sections,
            padded(np.zeros((*sections.shape[:2], 2, n_channels))),
            padded(np.zeros(n_channels)),
        )


def is_stable(sections: Floats) -> bool:
    """Whether every section is normalised and has its poles inside the unit circle."""
    a0, a1, a2 = sections[..., 3], sections[..., 4], sections[..., 5]
    return bool(np.all((a0 == 1) & (np.abs(a2) < 1) & (np.abs(a1) < 1 + a2)))


@kernel
def filter_bands(
    samples: Floats, out: Floats, sections: Floats, memory: Floats, signal: Floats
) -> None:
    """From `padded` (samples, channels) to `out` (samples, bands, channels), with a `FilterBank`'s
    state.
    """
    n_channels = out.shape[2]
    for row in range(len(samples)):
        for band in range(len(sections)):
            for at in range(0, n_channels, STRIP):
                x = load_strip(samples[row], at) + _FLOOR_UV
                for section in range(sections.shape[1]):
                    terms = sections[band, section]
                    b0, b1, b2, a1, a2 = terms[0], terms[1], terms[2], terms[4], terms[5]
                    first, second = memory[band, section, 0], memory[band, section, 1]
                    y = x * b0 + load_strip(first, at)
                    store(first, at, x * b1 - y * a1 + load_strip(second, at))
                    store(second, at, x * b2 - y * a2)
                    x = y
                store(signal, at, x)
            for channel in range(n_channels):
                out[row, band, channel] = signal[channel]

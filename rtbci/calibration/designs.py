"""What each kind of decoder fixes before it sees any EEG."""

from dataclasses import dataclass

import numpy as np
from scipy import signal

from rtbci.decoding.frontend import Filters
from rtbci.errors import RtbciError

NOTCH_QUALITY = 15.0


@dataclass(frozen=True)
class Design:
    """The first band is mu. `sources` adds learnt spatial filters to the three areas."""

    rate_hz: float
    window_s: float
    bands_hz: tuple[tuple[float, float], ...]
    order: int
    eps_percentile: float
    sources: bool = True
    tangent: bool = False
    step_s: float = 0.08

    @property
    def step(self) -> int:
        return round(self.step_s * self.rate_hz)

    @property
    def window(self) -> int:
        return round(self.window_s * self.rate_hz)

    def delay(self, band: int) -> int:
        """The embedding delay in samples: a third of the band's period, which opens the orbit."""
        return max(1, round(self.rate_hz / float(np.mean(self.bands_hz[band])) / 3))

    def filters(self, mains_hz: float) -> Filters:
        notch = np.concatenate(signal.iirnotch(mains_hz, NOTCH_QUALITY, self.rate_hz))
        sections = [
            [notch, *signal.butter(self.order, band, "bandpass", fs=self.rate_hz, output="sos")]
            for band in self.bands_hz
        ]
        return Filters(self.rate_hz, self.step, mains_hz, np.array(sections))


_MU_AND_BETA = ((8.0, 13.0), (13.0, 30.0))
DESIGNS = {
    "rqa": Design(125.0, 2.0, _MU_AND_BETA, order=3, eps_percentile=15.0),
    "hybrid": Design(125.0, 2.0, _MU_AND_BETA, order=3, eps_percentile=15.0, tangent=True),
    "paper": Design(250.0, 3.0, _MU_AND_BETA[:1], order=5, eps_percentile=3.0, sources=False),
}


def design_of(decoder: str) -> Design:
    if decoder not in DESIGNS:
        raise RtbciError(f"There is no decoder {decoder!r}. Choose {', '.join(DESIGNS)}.")
    return DESIGNS[decoder]

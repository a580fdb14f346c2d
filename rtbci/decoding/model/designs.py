"""What each kind of decoder fixes before it sees any EEG."""

from dataclasses import dataclass

import numpy as np

from rtbci.decoding.signal.frontend import Filters
from rtbci.dsp.quality import MAINS_HZ
from rtbci.errors import RtbciError

NOTCH_QUALITY = 15.0
NOISE_BAND_HZ = (30.0, 45.0)  # for judging the electrodes, never for decoding


@dataclass(frozen=True)
class Design:
    """The first band is mu. `sources` whitens the channels, and has learnt spatial filters in
    place of the published areas.
    """

    rate_hz: float
    window_s: float
    bands_hz: tuple[tuple[float, float], ...]
    order: int
    sources: bool = True
    tangent: bool = False
    step_s: float = 0.08

    @property
    def step(self) -> int:
        return round(self.step_s * self.rate_hz)

    @property
    def window(self) -> int:
        return round(self.window_s * self.rate_hz)

    def filters(self) -> Filters:
        """Both mains frequencies are notched, so that a model can be used in another country."""
        from scipy import signal

        rate_hz = self.rate_hz
        notches = [np.concatenate(signal.iirnotch(hz, NOTCH_QUALITY, rate_hz)) for hz in MAINS_HZ]
        sections = [
            [*notches, *signal.butter(self.order, band, "bandpass", fs=rate_hz, output="sos")]
            for band in (*self.bands_hz, NOISE_BAND_HZ)
        ]
        return Filters(rate_hz, self.step, np.array(sections))


_RHYTHMS = ((8.0, 13.0), (13.0, 20.0), (20.0, 30.0))
DESIGNS = {
    "rqa": Design(125.0, 0.48, _RHYTHMS, order=2),
    "paper": Design(250.0, 3.0, _RHYTHMS[:1], order=5, sources=False),
    "hybrid": Design(125.0, 0.48, _RHYTHMS, order=2, tangent=True),
}


def design_of(decoder: str) -> Design:
    if decoder not in DESIGNS:
        raise RtbciError(f"There is no decoder {decoder!r}. Choose {', '.join(DESIGNS)}.")
    return DESIGNS[decoder]

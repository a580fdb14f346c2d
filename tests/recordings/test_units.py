import numpy as np
import pytest

from rtbci.recordings.units import guess_scale, microvolts_per
from tests.recordings.writers import SAMPLES


@pytest.mark.parametrize(
    ("scale", "spellings"),
    [
        (1, ["uV", "µV", "μV", "UV ", "microvolts", "Micro Volt", "мкВ", "микровольты", "-6"]),
        (1e3, ["mV", "MV", "millivolts", "мВ", "[mv]"]),
        (1e6, ["V", "volts", "В", "Вольт"]),
        (None, ["", "0", "counts", "a.u.", "%", "??V"]),
    ],
)
def test_spellings(scale, spellings):
    assert {microvolts_per(unit) for unit in spellings} == {scale}


@pytest.mark.parametrize("scale", [1, 1e3, 1e6])
@pytest.mark.parametrize("gain", [0.1, 1, 10])
def test_amplitudes_show_the_unit_despite_offsets_and_dead_channels(scale, gain):
    dead = np.tile([0, np.nan], (len(SAMPLES), 2))
    assert guess_scale(np.hstack([SAMPLES * gain + 40_000, dead]) / scale) == scale


def test_without_signal_nothing_is_scaled():
    assert guess_scale(np.zeros((100, 2))) == guess_scale(np.empty((0, 2))) == 1

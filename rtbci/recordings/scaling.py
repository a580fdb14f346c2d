"""Settling each channel's scale to microvolts, from `--unit`, the file and the amplitudes."""

import logging
from collections.abc import Sequence

import numpy as np

from rtbci.arrays import Floats
from rtbci.errors import RtbciError
from rtbci.recordings.contents import Contents
from rtbci.recordings.recording import Kind
from rtbci.recordings.units import NAMES, amplitude, guess_scale, microvolts_per

log = logging.getLogger(__name__)

_PLAUSIBLE_UV = (0.1, 3000.0)
_LARGEST_USUAL_UV = 1000.0
_GLIMPSES = 5


def find_scales(contents: Contents, kinds: Sequence[Kind], unit: str | None, name: str) -> Floats:
    """Microvolts in one unit of each channel. Channels that carry no voltage are left alone."""
    stated = [microvolts_per(channel.unit) for channel in contents.channels]
    scales = np.array([scale or 1.0 for scale in stated])
    voltages = [column for column, kind in enumerate(kinds) if kind != "other"]
    if unit is not None:
        if (given := microvolts_per(unit)) is None:
            raise RtbciError(f"'{unit}' is not a unit of voltage. Pass --unit V, mV, uV or nV.")
        if not voltages:
            log.warning("%s has no channel that is known as a voltage: --unit is ignored.", name)
        scales[voltages] = given
        spread_uv = amplitude(_glimpses(contents, voltages)) * given
        if not _is_plausible(spread_uv):
            log.warning("--unit %s makes %s an unlikely %.3g uV.", unit, name, spread_uv)
        return scales
    if contents.exact:
        return scales
    for scale in dict.fromkeys(stated[column] for column in voltages):
        columns = [column for column in voltages if stated[column] == scale]
        eeg = [column for column in columns if kinds[column] == "eeg"]
        if scale is None:
            scales[columns] = _guessed(_glimpses(contents, eeg or columns), name)
        elif eeg:
            scales[columns] = _checked(_glimpses(contents, eeg), scale, name)
    return scales


def _guessed(samples: Floats, name: str) -> float:
    scale = guess_scale(samples)
    spread = amplitude(samples)
    log.warning(
        "%s gives no known unit. It was read as %s, which makes the signal about %.0f uV. %s",
        name,
        NAMES[scale],
        spread * scale,
        _advice(spread, scale),
    )
    return scale


def _checked(samples: Floats, stated: float, name: str) -> float:
    """The stated scale, unless volts and microvolts have plainly been taken for each other."""
    spread, guess = amplitude(samples), guess_scale(samples)
    if _is_plausible(spread * stated):
        return stated
    swapped = {stated, guess} == {1.0, 1e6} and _is_plausible(spread * guess)
    scale = guess if swapped else stated
    log.warning(
        "%s gives its unit as %s, which makes the EEG an unlikely %.3g uV. It was read as %s. %s",
        name,
        NAMES[stated],
        spread * stated,
        NAMES[scale],
        _advice(spread, scale),
    )
    return scale


def _advice(spread: float, scale: float) -> str:
    if spread * scale > _LARGEST_USUAL_UV and _is_plausible(spread * 1e-3):
        return "That is too large for EEG: if the samples are nanovolts, pass --unit nV."
    return "Pass --unit to settle it."


def _is_plausible(spread_uv: float) -> bool:
    return spread_uv == 0 or _PLAUSIBLE_UV[0] <= spread_uv <= _PLAUSIBLE_UV[1]


def _glimpses(contents: Contents, columns: list[int]) -> Floats:
    """Single seconds from across the recording, side by side as if they were more channels."""
    rows = min(max(round(contents.rate_hz), 10), contents.n_samples)
    starts = np.linspace(0, contents.n_samples - rows, _GLIMPSES).astype(int).tolist()
    return np.hstack([contents.source(start, start + rows, columns[:32]) for start in starts])

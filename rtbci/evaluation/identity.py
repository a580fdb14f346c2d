"""Recognising a recording by its signal, whatever its name, format or offset."""

import hashlib
from collections.abc import Sequence

import numpy as np

from rtbci.channels import locate
from rtbci.decoding.signal.montage import GRID
from rtbci.errors import RtbciError
from rtbci.recordings.recording import Recording


def fingerprint(recording: Recording, start: int = 0) -> str:
    """From the ups and downs of C3, or failing that of the first sensorimotor electrode."""
    columns = locate(recording.channels)
    column = next((columns[name] for name in ("C3", *GRID) if name in columns), 0)
    opening = recording.read(start, start + 512, [column])[:, 0]
    slopes = np.sign(np.round(np.diff(np.nan_to_num(opening, posinf=0, neginf=0))))
    return hashlib.sha256(slopes.astype(np.int8).tobytes()).hexdigest()[:12]


def check_distinct(recordings: Sequence[Recording]) -> None:
    """A recording given twice would be scored on the trials that it was fitted to."""
    seen: dict[tuple[object, ...], Recording] = {}
    for recording in recordings:
        n = recording.n_samples
        key = (n, *(fingerprint(recording, start) for start in (0, n // 2, 3 * n // 4)))
        if key in seen:
            raise RtbciError(
                f"{seen[key].name} and {recording.name} hold the same signal. Give it only once."
            )
        seen[key] = recording

"""Where other people's hands show on the head: the generic model, and a start for calibrations.

prior.json holds each person's contrasts, made by scripts/make_prior.py from the EEG Motor
Movement/Imagery Dataset. They are kept apart so that nobody is ever scored with their own.
"""

import json
from collections.abc import Collection, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from rtbci.arrays import Floats
from rtbci.decoding.signal.montage import GRID
from rtbci.dsp import covariances

PATH = Path(__file__).with_name("prior.json")

_UPPER = np.triu_indices(len(GRID))
_SCALE = 1000


@cache
def document() -> dict[str, Any]:
    return dict(json.loads(PATH.read_text(encoding="utf-8")))


def contrasts(without: Collection[str] = ()) -> Floats:
    """(2, bands, 21, 21), from everybody but the person with a fingerprint among `without`."""
    people = document()["people"].values()
    others = [p["contrasts"] for p in people if set(without).isdisjoint(p["fingerprints"])]
    return unpack(np.mean(others or [person["contrasts"] for person in people], axis=0))


def log_covariance() -> Floats:
    """Their ordinary EEG, (bands, 21, 21)."""
    return unpack(np.array(document()["log_covariance"]))


def narrowed(whole: Floats, log_usual: Floats, names: Sequence[str]) -> Floats:
    """Contrasts of the whole grid, as they would be found with only the electrodes `names`."""
    kept = np.array([GRID.index(name) for name in names])
    root = covariances.exponential(log_usual[: whole.shape[1]] / 2)[:, kept]
    view = covariances.power(root @ root.mT, -0.5) @ root
    part = view @ whole @ view.mT
    # Contrasts are of trials of unit length, however few the channels.
    before, after = (np.linalg.norm(m, axis=(2, 3), keepdims=True) for m in (whole, part))
    return np.asarray(part * before / np.maximum(after, 1e-12))


def pack(matrices: Floats) -> list[Any]:
    """The upper triangles of (..., 21, 21), as prior.json stores them."""
    return list(np.round(matrices[..., _UPPER[0], _UPPER[1]] * _SCALE).astype(int).tolist())


def unpack(upper: Floats) -> Floats:
    matrices = np.zeros((*upper.shape[:-1], len(GRID), len(GRID)))
    matrices[..., _UPPER[0], _UPPER[1]] = matrices[..., _UPPER[1], _UPPER[0]] = upper / _SCALE
    return matrices

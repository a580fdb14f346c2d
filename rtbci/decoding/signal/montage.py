"""The sensorimotor electrodes, the published areas among them, and which of them a cap needs."""

from collections.abc import Collection, Sequence

import numpy as np

from rtbci.arrays import Floats, Ints

# Frontal and slow signals would reveal where a person looks, which is of no use to a patient.
_ROWS, _COLUMNS = ("FC", "C", "CP"), "531z246"
GRID = tuple(row + column for row in _ROWS for column in _COLUMNS)
ESSENTIAL = ("C3", "C4")
AREAS = (("FC3", "C3", "CP3"), ("FC4", "C4", "CP4"), ("FCz", "Cz", "CPz"))
# The 10-20 electrodes around C3, Cz and C4: a local reference, on caps that have no nearer one.
NEIGHBOURS = ("F3", "Fz", "F4", "P3", "Pz", "P4")
_STAND_INS = 3  # electrodes around C3 or C4 that can take its place


def n_on_grid(names: Sequence[str]) -> int:
    return sum(name in GRID for name in names)


def sides(names: Sequence[str]) -> Ints:
    """-1 and 1 for the electrodes over the left and the right hemisphere's hand area, else 0."""
    return np.array(
        [np.sign(_place(name)[1] - 3) if name in GRID else 0 for name in names], np.int64
    )


def uncovered(names: Collection[str]) -> list[str]:
    """Those of C3 and C4 that are missing, with too few electrodes around to stand in."""
    around = sides(list(names))
    return [
        name
        for name, side in zip(ESSENTIAL, (-1, 1), strict=True)
        if name not in names and np.sum(around == side) < _STAND_INS
    ]


def mirrored(matrix: Floats, names: Sequence[str]) -> Floats:
    """(..., channels, channels) with left and right swapped; 0 where a twin is missing."""
    twins = [_name(row, len(_COLUMNS) - 1 - column) for row, column in map(_place, names)]
    swap = np.array([[name == twin for name in names] for twin in twins], float)
    return np.asarray(swap @ matrix @ swap.T)


def steps_from(name: str, names: Sequence[str]) -> Ints:
    """How many electrodes away each of `names` is, counting a diagonal as one."""
    return np.asarray(np.abs(np.array([_place(other) for other in names]) - _place(name)).max(1))


def _place(name: str) -> tuple[int, int]:
    return divmod(GRID.index(name), len(_COLUMNS))


def _name(row: int, column: int) -> str:
    return _ROWS[row] + _COLUMNS[column]

"""Where the electrodes of the 10-10 system lie on a head seen from above."""

import math
import re

from rtbci.channels import canonical

_ROWS = {
    "N": 5, "Fp": 4, "AF": 3, "F": 2, "FC": 1, "FT": 1, "C": 0, "T": 0,
    "CP": -1, "TP": -1, "P": -2, "PO": -3, "O": -4, "I": -5,
}  # fmt: skip
_STEP_RAD = math.radians(18)


def position(name: str) -> tuple[float, float] | None:
    """(right, front) of a canonical name, with Cz at 0 and the ring Fpz, T8, Oz, T7 at radius 1.

    None for a name that the system doesn't have.
    """
    match = re.fullmatch(r"([A-Za-z]+?)(z|10|[1-9])", canonical(name))
    if not match or match[1] not in _ROWS:
        return None
    row = _ROWS[match[1]]
    if match[2] == "z":
        return 0.0, row / 4
    number = int(match[2])
    # Four columns lead from the midline to the ring; the outermost rows lie on rings themselves.
    column = (number + 1) // 2 if abs(row) < 4 else abs(row)
    angle = max(-4, min(4, row)) * _STEP_RAD
    right, front = math.cos(angle), math.sin(angle)
    if column < 4:
        share = column / 4
        right, front = share * right, row / 4 + share**2 * (front - row / 4)
    else:
        right, front = right * column / 4, front * column / 4
    return -right if number % 2 else right, front

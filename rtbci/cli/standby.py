"""The demo's service, started before its model exists, so that the two get ready side by side."""

import time
from importlib import import_module
from pathlib import Path

from rtbci.session.processes import lifeline

STAND_BY = "--stand-by"  # after `serve MODEL` and its flags; only for the demo's own child
_POLL_S = 0.02


def stand_by(model: Path) -> None:
    """Import the service, and compile the engine, which a calibration needs last. Then wait."""
    lifeline.hold()
    import_module("rtbci.service.serve")
    import numpy as np

    from rtbci.decoding.evidence.recurrence import Recurrence, Trajectories

    bands, delays = np.zeros(1, np.int64), np.zeros((1, 1), np.int64)
    Recurrence(Trajectories(2, bands, np.ones((1, 1, 1)), delays, np.ones(1)), step=1)
    while not model.exists():
        time.sleep(_POLL_S)

"""One simulated person, calibrated once."""

import pytest

from rtbci.calibration.calibrate import calibrate
from rtbci_drivers.simulator import simulate


@pytest.fixture(scope="session")
def model():
    return calibrate([simulate(run=0)])


@pytest.fixture(scope="session")
def model_path(model, tmp_path_factory):
    path = tmp_path_factory.mktemp("service") / "model.json"
    model.save(path)
    return path


@pytest.fixture(scope="session")
def recording():
    """Another run of the same person."""
    return simulate(run=1, trials=12)

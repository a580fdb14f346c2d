"""Keeps LSL on loopback and property tests seeded, in this process and its children."""

import logging
import os
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from rtbci.lsl import LOCAL_CONFIG

os.environ["LSLAPICFG"] = str(LOCAL_CONFIG)
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ[variable] = "1"

# A background job starts with Ctrl-C ignored. Children would inherit that, but not a handler.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    """The folder of public recordings, holding eegmmidb/ and formats/."""
    folder = os.environ.get("RTBCI_TEST_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs public recordings: set RTBCI_TEST_DATA (see docs/development.md)")
    return Path(folder)


@pytest.fixture(autouse=True)
def usual_logging():
    """A command that ran in this process lowered the level, which the next test would inherit."""
    for package in ("rtbci", "rtbci_drivers"):
        logging.getLogger(package).setLevel(logging.NOTSET)

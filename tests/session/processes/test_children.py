"""A child stops cleanly with its block or its parent, without a signal from outside."""

import subprocess
import sys

import psutil
import pytest
import pyxdf

from rtbci.calibration.calibrate import calibrate
from rtbci.session.processes import children
from rtbci_drivers.simulator import simulate
from tests.processes import Child, free_endpoint, unique_name, wait_for
from tests.service.rig import Tap

PARENT = """
import sys, time
from rtbci.session.processes.children import Child
with Child("simulate", "--live", sys.argv[1]), Child("serve", *sys.argv[2:]):
    time.sleep(600)
"""


@pytest.fixture(scope="module")
def model_path(tmp_path_factory):
    calibrate([simulate(run=0)]).save(path := tmp_path_factory.mktemp("children") / "model.json")
    return path


@pytest.fixture
def endpoint():
    return free_endpoint()


@pytest.fixture
def tap(endpoint):
    yield (tap := Tap(endpoint))
    tap.close()


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_the_children_of_a_killed_parent_stop_cleanly(model_path, endpoint, tap, tmp_path):
    name = unique_name()
    serving = children.flags(stream=name, publish=endpoint, record=tmp_path)
    program = (sys.executable, "-c", PARENT)
    with Child(f"--name={name}", model_path, *serving, program=program) as parent:
        tap.next(lambda message: message.t is not None)
        orphans = psutil.Process(parent.process.pid).children(recursive=True)
    assert len(orphans) >= 2
    wait_for(lambda: all(map(has_ended, orphans)) and tap.messages[-1].reason == "stopped")
    streams, _ = pyxdf.load_xdf(next(tmp_path.glob("*.xdf")))
    assert all("footer" in stream for stream in streams)


def test_leaving_the_block_is_no_hard_kill_as_on_windows(model_path, endpoint, tap, monkeypatch):
    monkeypatch.setattr(subprocess.Popen, "terminate", subprocess.Popen.kill)
    serving = children.flags(stream=unique_name(), publish=endpoint)
    with children.Child("serve", str(model_path), *serving):
        tap.next()
    wait_for(lambda: tap.messages[-1].reason == "stopped", 10)

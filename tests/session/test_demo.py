import re
from dataclasses import replace

import pytest
from click.testing import CliRunner

from rtbci.cli.demonstration import Demo
from rtbci.cli.main import main
from rtbci.recordings.recording import Marker, array_source
from rtbci_drivers.simulated_edf import write_edf
from rtbci_drivers.simulator import simulate
from tests.processes import Child, free_endpoint
from tests.session.operating import children_of, running

CODES = {"left": "T1", "right": "T2", "rest": "T0"}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A run whose cues are codes, and 4 s that are cued left."""
    folder = tmp_path_factory.mktemp("demo")
    run = simulate(trials=10)
    coded = replace(run, markers=tuple(m._replace(label=CODES[m.label]) for m in run.markers))
    write_edf(coded, folder / "coded.edf")
    samples = run.read(0, round(4 * run.rate_hz))
    short = replace(run, n_samples=len(samples), source=array_source(samples))
    write_edf(replace(short, markers=(Marker(1.0, 3.0, "T1"),)), folder / "short.edf")
    return folder


def demo(*arguments):
    return "demo", *arguments, "--no-browser", "--publish", free_endpoint()


@pytest.mark.timeout(300)
def test_replays_the_last_recording_and_ends_with_it(folder):
    arguments = demo("coded.edf", "short.edf", "--left=T1", "--right=T2")
    with running(*arguments, cwd=folder) as (child, _):
        children = children_of(child)
        assert child.wait() == 0
        assert "Calibrating on coded.edf." in child.stderr
        assert re.search(r"\d s  left +(UNKNOWN|REST|LEFT|RIGHT)", child.stdout)
        assert "it has seen" not in child.stdout
    assert not any(process.is_running() for process in children.values())


def test_one_recording_gets_a_caution_and_its_codes_are_not_guessed(folder):
    with Child(*demo("coded.edf"), cwd=folder) as child:
        assert child.wait() == 1
        assert "it has seen" in child.stdout
        assert "T1 (5)" in child.stderr
        assert "--left and --right" in child.stderr
        assert "Traceback" not in child.stderr


@pytest.mark.parametrize(("name", "left"), [("S042R03.edf", "T1"), ("S042R05.edf", None)])
def test_only_physionets_hand_runs_need_no_flags(name, left, tmp_path, monkeypatch):
    seen = []

    def note_cue(self, recordings):
        seen.append(self.cues.left)

    monkeypatch.setattr(Demo, "run", note_cue)
    (tmp_path / name).touch()
    assert CliRunner().invoke(main, ["demo", str(tmp_path / name)]).exit_code == 0
    assert seen == [left]

import json
import shlex
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from rtbci.cli.main import main
from tests.recordings import writers


def info(*arguments):
    return CliRunner().invoke(main, ["info", *map(str, arguments)])


def test_json_and_words_say_the_same(tmp_path):
    events = ["00:00:01.000\tР\tР\tРазрыв\t\t00:00:00.500"]
    path = writers.encephalan(tmp_path / "a.txt", events=events)
    summary = json.loads(info(path, "--json").stdout)
    obstacles = summary.pop("obstacles")
    assert summary.pop("command").startswith("rtbci calibrate ")
    assert summary == {
        "name": "a.txt",
        "excluded": [],
        "marker_sources": [
            {"name": "markers", "used": True, "markers": {"right": 1, "Левая рука": 1}}
        ],
        "cues": {"right": "right", "Левая рука": "left"},
        "trials": [{"onset_s": 6, "duration_s": 4, "side": "right"}],
        "trials_left_out": [{"onset_s": 1, "duration_s": 4, "side": "left"}],
        "rate": 100,
        "n_samples": 1200,
        "duration_s": 12.5,
        "channels": ["C3", "Cz", "C4"],
        "kinds": ["eeg"] * 3,
        "markers": {"right": 1, "Левая рука": 1},
        "gaps": [{"sample": 300, "onset_s": 3, "duration_s": 0.5}],
        "events": [],
        "simulated": False,
        "can_calibrate": False,
        "warnings": [],
    }
    words = " ".join(info(path).stdout.split())
    for fact in (
        "1200 samples at 100 Hz",
        "Левая рука (1)",
        "0.5 s at 3.0 s",
        "1 right, of 4.0 s; 1 left out",
        obstacles[0],
    ):
        assert fact in words


def test_a_real_run_can_be_calibrated_on_once_its_codes_are_named(real_data):
    path = real_data / "eegmmidb/S042/S042R03.edf"
    assert "--left" in json.loads(info(path, "--json").stdout)["obstacles"][0]
    assert json.loads(info(path, "--json", "--left", "T1", "--right", "T2").stdout)["can_calibrate"]


def test_an_ambiguous_file_is_settled_by_the_flag_that_the_message_names(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("C3,C4\n1,2\n3,4\n")
    refused = info(path)
    assert (refused.exit_code, refused.stdout) == (1, "")
    assert "--rate" in refused.stderr
    assert json.loads(info(path, "--rate", "250", "--json").stdout)["rate"] == 250


@pytest.mark.parametrize(
    ("labels", "given", "flags"),
    [
        (("left", "right"), "--exclude Cz", "--exclude Cz"),
        (("1", "2"), "", "--left LABEL --right LABEL"),
        (("1 left", "2 right"), "", "--left '*left*' --right '*right*'"),
        (("right", "rest"), "", "--hand right"),
        (("$(a) b", "2"), "--left '$(a) b' --right 2", "--left '$(a) b' --right 2"),
    ],
)
def test_it_ends_with_the_command_that_would_calibrate(tmp_path, labels, given, flags):
    path = writers.edf(tmp_path / "my run.edf", markers=[(1, 4, labels[0]), (6, 4, labels[1])])
    last = info(path, *shlex.split(given)).stdout.splitlines()[-1]
    assert last == f"  rtbci calibrate '{path}' {flags} -o model.json"


def test_the_command_chooses_between_sources_and_then_works(real_data, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    words = info(real_data / "field/two-marker-streams.xdf", "--left", "1", "--right", "2").stdout
    assert "Amp-DeviceTrigger: 0 (12), 1 (12)" in words
    result = CliRunner().invoke(main, [*shlex.split(words.splitlines()[-1])[1:], "--json"])
    assert json.loads(result.stdout)["trials"] == 15


@pytest.mark.parametrize(
    ("labels", "flags"),
    [
        (["{}_start", "{}_end"], "--left left_start --right right_start --rest left_end --rest"),
        (["{}_ready", "{}_go"], "--left left_go --right right_go"),
        (["{}_seen", "{}_done_by_hand", "{}_thought"], "--left LABEL --right LABEL"),
    ],
)
def test_it_suggests_no_pattern_that_would_take_other_markers_for_cues(tmp_path, labels, flags):
    sides = enumerate(["left", "right"] * 2)
    markers = [(10 * i + 4 * j, 0, k.format(s)) for i, s in sides for j, k in enumerate(labels)]
    path = writers.edf(tmp_path / "a.edf", np.tile(writers.SAMPLES, (4, 1)), markers=markers)
    assert flags in json.loads(info(path, "--json").stdout)["command"]


def test_it_refuses_what_calibrate_refuses(real_data, tmp_path):
    run = [real_data / "eegmmidb/S042/S042R03.edf", "--left", "T1", "--right", "T2"]
    for flags, cause in (("--ignore T0", "give it to --rest"), ("--unit V", "C3 is")):
        arguments = [*map(str, run), *flags.split()]
        (obstacle,) = json.loads(info(*arguments, "--json").stdout)["obstacles"]
        refusal = CliRunner().invoke(main, ["calibrate", *arguments, "-o", str(tmp_path / "m")])
        assert cause in obstacle
        assert obstacle in refusal.stderr


def test_a_model_is_described_whatever_it_is_called(tmp_path):
    model = tmp_path / "anna.model"
    model.write_bytes((Path(__file__).parents[1] / "compatibility/v0.1/rqa.json").read_bytes())
    words = " ".join(info(model).stdout.split())
    for fact in ("(simulated)", "C3, Cz, C4, EOG", "20 trials, accuracy 95%", "usable"):
        assert fact in words
    assert json.loads(info(model, "--json").stdout)["decoder"] == "rqa"


def test_the_shipped_model_claims_no_scores(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    said = " ".join(info("generic").stdout.split())
    assert said.startswith("generic Verdict not tested")
    assert "Calibration none" in said

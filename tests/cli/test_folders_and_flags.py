"""What the commands share: folders for files, idle flags, and the verdict first."""

import json
import shutil
from pathlib import Path

import click
import pytest
from click.testing import CliRunner

from rtbci.cli.main import main
from rtbci.recordings.cohort import find_recordings

FROZEN = Path(__file__).parents[1] / "compatibility/v0.2"
RUN, MODEL = FROZEN / "session.xdf", FROZEN / "rqa.json"


def rtbci(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture
def lab(tmp_path):
    for name in ("anna/ses-1/a.xdf", "anna/ses-2/b.xdf", "boris/c.xdf"):
        (tmp_path / name).parent.mkdir(parents=True)
        shutil.copy(RUN, tmp_path / name)
    return tmp_path


def test_help_lists_each_command_once_under_its_task():
    listed = rtbci("--help").stdout.partition("in the chair:\n")[2].splitlines()
    names = [line.split()[0] for line in listed if line[:2] == "  " and line[2] != " "]
    assert names[:3] == ["demo", "session", "report"]
    assert sorted(names) == main.list_commands(click.Context(main))


def test_a_folder_stands_for_one_persons_recordings(lab):
    found = find_recordings([lab / "boris/c.xdf", lab / "anna"], one_person=True)
    assert [path.name for path in found] == ["c.xdf", "a.xdf", "b.xdf"]
    assert "several people: anna, boris" in rtbci("calibrate", lab, "-o", lab / "m.json").stderr
    assert "a.xdf and b.xdf hold" in rtbci("calibrate", lab / "anna", "-o", lab / "m.json").stderr
    assert "holds 3 recordings" in rtbci("decode", MODEL, lab).stderr
    assert rtbci("decode", MODEL, lab, "--match", "b*").stdout == rtbci("decode", MODEL, RUN).stdout


def test_info_goes_on_past_a_damaged_file_and_then_fails(lab):
    (lab / "anna/ses-1/a.xdf").write_text("not EEG")
    result = rtbci("info", lab, "--json")
    assert [facts["name"] for facts in json.loads(result.stdout)] == ["b.xdf", "c.xdf"]
    assert result.exit_code == 1


@pytest.mark.parametrize(
    "arguments",
    [
        ("info", MODEL, "--left", "T1"),
        ("decode", MODEL, RUN, "--markers", "rtbci-simulated-markers"),
        ("evaluate", RUN, "--model", MODEL, "--seed", 1),
    ],
)
def test_a_flag_that_does_nothing_is_named(arguments, caplog):
    rtbci(*arguments[:-2])
    assert "does nothing" not in caplog.text
    rtbci(*arguments)
    assert f"{arguments[-2]} does nothing" in caplog.text


def test_evaluate_starts_with_its_verdict_and_takes_a_budget_from_a_file(tmp_path):
    assert rtbci("evaluate", RUN, "--model", MODEL).stdout.splitlines()[1].startswith("Verdict: ")
    (config := tmp_path / "lab.toml").write_text("[evaluate]\nfalse-per-minute = 5")
    result = rtbci("--config", config, "evaluate", RUN, "--model", MODEL, "--json")
    assert json.loads(result.stdout)["settings"]["false_per_minute"] == 5

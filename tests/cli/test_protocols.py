"""One person's real runs, cut as other labs lay out their trials."""

import json
import shlex

import pytest
from click.testing import CliRunner

import rtbci
from rtbci.cli.main import main


@pytest.fixture(autouse=True)
def _among_the_files(real_data, monkeypatch):
    monkeypatch.chdir(real_data / "field/protocols")


def printed(*arguments):
    result = CliRunner().invoke(main, [*map(str, arguments), "--json"], catch_exceptions=False)
    return json.loads(result.stdout)


@pytest.mark.parametrize(
    ("given", "control", "warning"),
    [
        ("cue-then-go.edf", "control-long-pauses.edf", "--go go"),
        ("label-at-the-cross.edf", "control.edf", "--cue-delay 2"),
        ("blocks-of-15-s.edf", "control-blocks.edf", None),
        ("three-rows/sub-01_eeg.edf --left 1 --right 2", "control-long-pauses.edf", "value=2"),
        ("start-and-end.edf", "control-long-pauses.edf", None),
        ("warm-up.edf", "control-warm-up.edf", "--skip-start"),
    ],
)
def test_the_suggested_command_gives_the_trials_of_the_plain_copy(given, control, warning):
    first, plain = printed("info", *given.split()), printed("info", control)
    assert [warning in text for text in first["warnings"]] == [True] * bool(warning)
    mended = printed("info", *shlex.split(first["command"])[2:-2])
    assert mended["trials"] == [pytest.approx(trial, abs=0.11) for trial in plain["trials"]]
    assert mended["can_calibrate"]
    assert mended["warnings"] == plain["warnings"] == []


def test_advice_on_misunderstood_cues_gives_the_flag_and_blames_nobody():
    misread = rtbci.calibrate("cue-then-go.edf").summary
    assert misread["advice"] == misread["warnings"]
    assert "--go go" in misread["advice"][0]
    assert rtbci.calibrate("cue-then-go.edf", go="go").summary["accuracy"] >= 12 / 15


def test_trials_without_pauses_calibrate_on_a_break_among_them():
    summary = rtbci.calibrate("warm-up.edf", skip_start=True).summary
    assert summary["accuracy"] >= 29 / 35
    assert summary["verdict"] == "marginal"


def test_a_run_for_each_hand_is_pooled(caplog):
    assert rtbci.calibrate(["only-left.edf", "only-right.edf"]).summary["accuracy"] >= 12 / 15
    assert "differ by run too" in caplog.text


def test_the_second_amplifier_is_read_by_its_name():
    first, second = (printed("info", "two-amplifiers.xdf", "--stream", f"Amp{x}") for x in "AB")
    assert "--stream AmpA" in first["command"]
    assert "--stream AmpB" in second["command"]
    assert CliRunner().invoke(main, ["info", "two-amplifiers.xdf", "--stream", "AmpC"]).exit_code

"""`calibrate`, `decode` and `evaluate`, on simulated recordings."""

import json

import pytest
from click.testing import CliRunner

from rtbci import Model
from rtbci.cli.main import main


def rtbci(*arguments, succeeds=True):
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert (result.exit_code == 0) == succeeds, result.output
    return result.stdout if succeeds else result.stderr


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cohort")
    for name in ("[bold]a", "b"):
        (folder / name).mkdir()
    for run in range(2):
        rtbci("simulate", "-o", folder / "[bold]a" / f"{run}.edf", "--run", run, "--trials", 12)
    (folder / "b" / "0.edf").write_text("not a recording")
    return folder


def test_calibrate_then_decode(cohort, tmp_path):
    model, recording = tmp_path / "model.json", cohort / "[bold]a" / "0.edf"
    printed = rtbci("calibrate", recording, "-o", model)
    for words in (
        "is simulated",
        "95% interval",
        "Guessing stays below",
        "DET^RL from",
        "1 (this model)",
        "Verdict: ",
    ):
        assert words in printed
    assert Model.load(model).summary["clusters"][0]["p"] < 0.05
    assert "already exists" in rtbci("calibrate", recording, "-o", model, succeeds=False)

    messages = list(map(json.loads, rtbci("decode", model, recording).splitlines()))
    assert [message["seq"] for message in messages] == list(range(len(messages)))
    assert {message["state"] for message in messages} == {"unknown", "rest", "left", "right"}
    assert {message["t_unix"] for message in messages} == {None}


def test_the_model_never_replaces_a_recording(cohort):
    recording = cohort / "[bold]a" / "0.edf"
    error = rtbci("calibrate", recording, "-o", recording, "--overwrite", succeeds=False)
    assert "a name of their own" in error


def test_evaluate_goes_on_without_an_unreadable_person(cohort):
    arguments = ("evaluate", cohort, "--jobs", 1, "--decoder", "paper", "--no-references")
    result = json.loads(rtbci(*arguments, "--json"))
    assert (list(result["people"]), list(result["failed"])) == (["[bold]a"], ["b"])
    assert result["overall"]["paper"]["trials"] == 24
    assert "[bold]a: 24 trials" in rtbci(*arguments)


def test_a_model_of_both_hands_is_scored_on_one_hands_trials(cohort):
    arguments = ("evaluate", cohort / "[bold]a" / "0.edf", "--model=generic", "--hand=left")
    assert json.loads(rtbci(*arguments, "--json"))["overall"]["generic"]["trials"] == 6
    assert "against rest" not in rtbci(*arguments).split("Accuracy")[-1].split(".")[0]

"""What version 0.3 stored and offered. The EEG is simulated. Never regenerate these files."""

import csv
import inspect
import json
import shutil
from dataclasses import replace
from pathlib import Path

import click
import msgpack
import pytest
from click.testing import CliRunner

import rtbci
from rtbci.cli.main import main
from rtbci.client import Subscriber
from rtbci.evaluation.replay import Ask, decode_recording
from rtbci.link import wire

FROZEN = Path(__file__).with_name("v0.3")
(RUN,) = FROZEN.glob("visits/*/*/*.xdf")
MODELS = ("rqa", "paper", "hybrid", "one-hand", "generic")
OFFERED = {
    rtbci.read_recording: "stream",
    rtbci.calibrate: "go cue_delay_s skip_start wrong_answers",
    rtbci.Decoder.ask: "within_s hand",
    rtbci.Model.with_wrong_answers: "share",
    Subscriber.ask: "within_s hand cue",
    Subscriber.ask_async: "within_s hand cue",
    Subscriber.mark: "label",
}


def every_fifth(model):
    recording = replace(rtbci.read_recording(RUN), events=())
    asks = [Ask(1600, 4, None), Ask(3400, 4, "right")]
    decisions = list(decode_recording(model, recording, asks=asks))[::5]
    return [[d.reason or d.state, d.p_left, d.p_right, d.det_rl, d.answer] for d in decisions]


@pytest.mark.parametrize("name", MODELS)
def test_a_model_opens_whole_and_decides_as_it_did(name):
    path = FROZEN / f"{name}.json"
    model = rtbci.Model.load(path)
    assert model.summary == json.loads(path.read_text())["summary"]
    frozen = json.loads((FROZEN / "decisions.json").read_text())[name]
    for found, expected in zip(every_fifth(model), frozen, strict=True):
        assert found == pytest.approx(expected, abs=1e-3)


def test_a_recording_gives_its_sessions_answers_with_no_flags():
    recording = rtbci.read_recording(RUN)
    assert {"model", "ask", "budget", "exclude", "pause"} <= {e.kind for e in recording.events}
    messages = map(json.loads, CliRunner().invoke(main, ["decode", str(RUN)]).stdout.splitlines())
    answers = {message["trial"]: message["answer"] for message in messages}
    assert list(answers.values()) == [None, "right", "none", "unknown", "right", "right"]


def test_a_visit_gives_the_trials_and_scores_that_it_stored(tmp_path):
    visits = shutil.copytree(FROZEN / "visits", tmp_path / "visits")
    result = CliRunner().invoke(main, ["report", str(visits), "-o", str(tmp_path / "r.html")])
    assert result.exit_code == 0, result.output

    def read(path, **dialect):
        with path.open(encoding="utf-8-sig") as file:
            keys = ("onset", "trial_type", "answer", "scored")
            return [[row[key] for key in keys] for row in csv.DictReader(file, **dialect)]

    assert read(tmp_path / "r-trials.csv") == read(*visits.glob("*/*/*.tsv"), delimiter="\t")
    with (tmp_path / "r-visits.csv").open(encoding="utf-8-sig") as file:
        (visit,) = csv.DictReader(file)
    stored = json.loads(next(visits.glob("*/*/*_scores.json")).read_text())
    assert float(visit["balanced_hits"]) == stored["asked"]["balanced_hits"]


def test_a_message_is_written_with_the_same_keys():
    frame = (FROZEN / "message.bin").read_bytes()
    again = wire.encode(wire.decode(frame))
    old, new = (msgpack.unpackb(f.removeprefix(b"decision ")) for f in (frame, again))
    assert old.items() <= new.items()
    assert (old["trial"], old["answer"], old["progress"]) == (3, "open", -0.5)


def test_every_command_keeps_its_flags():
    for names, *flags in map(str.split, (FROZEN / "commands.txt").read_text().splitlines()):
        command = main
        for name in names.split("/"):
            command = command.get_command(click.Context(command), name)
        offered = {flag for p in command.params for flag in (*p.opts, *p.secondary_opts)}
        assert set(flags) <= offered, names


def test_the_python_api_keeps_its_arguments():
    for function, arguments in OFFERED.items():
        assert set(arguments.split()) <= set(inspect.signature(function).parameters)

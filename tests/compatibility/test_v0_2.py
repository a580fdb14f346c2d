"""What version 0.2 stored and offered. The EEG is simulated. Never regenerate these files."""

import inspect
import json
from pathlib import Path

import click
import msgpack
import numpy as np
import pytest

import rtbci
from rtbci.cli.main import main
from rtbci.evaluation.replay import decode_recording
from rtbci.link import wire

FROZEN = Path(__file__).with_name("v0.2")
EVERY_FIFTH = {
    name: decisions
    for path in FROZEN.glob("*decisions.json")
    for name, decisions in json.loads(path.read_text()).items()
}
OFFERED = {
    "read_recording": "source channels unit rate_hz encoding exclude markers",
    "calibrate": "recordings left right rest ignore hand decoder false_per_minute",
    "Decoder": "model channels rate_hz exclude",
    "RecurrenceClassifier": "channels rate_hz",
    "sliding_rqa": "x eps window step recurrence_rate dimensions delay",
}


@pytest.mark.parametrize("name", ["rqa", "paper", "hybrid", "one-hand", "generic", "lead"])
def test_a_model_opens_whole_and_decides_as_it_did(name):
    path = FROZEN / f"{name}.json"
    model = rtbci.Model.load(path)
    assert model.summary == json.loads(path.read_text())["summary"]
    decisions = list(decode_recording(model, rtbci.read_recording(FROZEN / "session.xdf")))
    for d, expected in zip(decisions[::5], EVERY_FIFTH[name], strict=True):
        assert [d.reason or d.state, d.p_left, d.p_right] == pytest.approx(expected, abs=1e-3)


def test_a_rule_asks_for_a_lead_only_if_it_was_stored_with_one():
    paths = (FROZEN.with_name("v0.1") / "rqa.json", FROZEN / "rqa.json", FROZEN / "lead.json")
    assert [rtbci.Model.load(path).stages.rule.lead for path in paths] == [1, 1, 2]


def test_a_model_of_format_1_survives_being_saved_again(tmp_path):
    old = rtbci.Model.load(FROZEN.with_name("v0.1") / "hybrid.json")
    old.save(tmp_path / "again.json")
    again = rtbci.Model.load(tmp_path / "again.json")
    recording = rtbci.read_recording(FROZEN.with_name("v0.1") / "session.xdf")
    assert list(decode_recording(again, recording)) == list(decode_recording(old, recording))
    assert old.with_budget(0.01).summary["threshold"] > old.summary["threshold"]


def test_an_old_model_says_to_calibrate_again_when_it_is_asked():
    model = rtbci.Model.load(FROZEN / "lead.json")
    assert not model.can_answer
    with pytest.raises(rtbci.RtbciError, match="calibrate` again"):
        rtbci.Decoder(model, model.channels, 250).ask()


def test_a_recording_opens_whole_with_its_sources_of_markers():
    recording = rtbci.read_recording(FROZEN / "session.xdf")
    assert (len(recording.channels), recording.rate_hz, recording.simulated) == (7, 125, True)
    assert (recording.gaps, len(recording.markers)) == (((1000, 0.08),), 13)
    assert np.abs(recording.read()).sum() == pytest.approx(670397.9909, abs=1e-3)
    (note,) = rtbci.read_recording(FROZEN / "session.xdf", markers="notes").markers
    assert (note.onset_s, note.label) == (30, "a <note>")


def test_a_message_is_written_with_the_same_keys():
    frame = (FROZEN / "message.bin").read_bytes()
    again = wire.encode(wire.decode(frame))
    old, new = (msgpack.unpackb(f.removeprefix(b"decision ")) for f in (frame, again))
    assert old.items() <= new.items()
    assert old["t_mono"] == 5000


def test_every_command_keeps_its_flags():
    for name, *flags in map(str.split, (FROZEN / "commands.txt").read_text().splitlines()):
        command = main.get_command(click.Context(main), name)
        offered = {flag for p in command.params for flag in (*p.opts, *p.secondary_opts)}
        assert set(flags) <= offered, name


@pytest.mark.parametrize("name", OFFERED)
def test_the_python_api_keeps_its_arguments(name):
    assert set(OFFERED[name].split()) <= set(inspect.signature(getattr(rtbci, name)).parameters)

"""What version 0.1 stored and offered. The EEG is simulated. Never regenerate these files."""

import json
import subprocess
import sys
from pathlib import Path

import click
import msgpack
import numpy as np
import pytest

import rtbci
from rtbci.cli.main import main
from rtbci.evaluation.replay import decode_recording
from rtbci.link import wire

FROZEN = Path(__file__).with_name("v0.1")


@pytest.mark.parametrize("decoder", ["rqa", "paper", "hybrid"])
def test_a_model_opens_whole_and_decides_as_it_did(decoder):
    path = FROZEN / f"{decoder}.json"
    model = rtbci.Model.load(path)
    assert (model.decoder, model.summary) == (decoder, json.loads(path.read_text())["summary"])
    decisions = list(decode_recording(model, rtbci.read_recording(FROZEN / "session.xdf")))
    every_fifth = json.loads((FROZEN / "decisions.json").read_text())[decoder]
    for d, expected in zip(decisions[::5], every_fifth, strict=True):
        assert [d.reason or d.state, d.p_left, d.p_right] == pytest.approx(expected, abs=1e-3)


def test_a_recording_opens_whole():
    recording = rtbci.read_recording(FROZEN / "session.xdf")
    assert (recording.channels, recording.rate_hz) == (("C3", "Cz", "C4", "EOG"), 250)
    assert recording.simulated
    assert recording.gaps == ((1000, 0.1), (5000, 1.0))
    assert [m.label for m in recording.markers] == ["rest", "right", "rest", "left"]
    assert [m.onset_s for m in recording.markers] == pytest.approx([0, 8, 12.872, 18.124])
    assert np.abs(recording.read()).sum() == pytest.approx(332354.46294, abs=1e-4)


def test_a_message_reads_and_is_written_with_the_same_keys():
    frame = (FROZEN / "message.bin").read_bytes()
    message = wire.decode(frame)
    assert (message.state, message.seq, message.command, message.t) == ("right", 130, 1, 10.576)
    old, new = (
        msgpack.unpackb(f.removeprefix(b"decision ")) for f in (frame, wire.encode(message))
    )
    assert old.items() <= new.items()


def test_every_command_keeps_its_flags():
    for name, *flags in map(str.split, (FROZEN / "commands.txt").read_text().splitlines()):
        command = main.get_command(click.Context(main), name)
        offered = {flag for p in command.params for flag in (*p.opts, *p.secondary_opts)}
        assert set(flags) <= offered, name


def test_the_python_api_keeps_its_names_and_loads_them_lazily():
    names = "Decoder Model RtbciError SlidingRQA calibrate read_recording sliding_rqa"
    assert all(callable(getattr(rtbci, name)) for name in names.split())
    code = "import rtbci, sys; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0

import json
from dataclasses import replace

import pytest
from click.testing import CliRunner

from rtbci.cli.main import main
from rtbci.errors import RtbciError
from rtbci.service.inlet import streams
from rtbci.service.inlet.choice import choose
from rtbci.service.inlet.streams import Stream


def stream(name, type="EEG", rate_hz=250.0, format="float32"):
    return Stream(name, type, 8, rate_hz, format, "host", "", name)


CAP, OTHER, GAZE = stream("cap"), stream("other", "eeg"), stream("eyes", "Gaze")
CUES = stream("cap-markers", "Markers", 0.0, "string")


def test_the_only_eeg_stream_or_the_named_one_is_chosen():
    assert choose([CUES, GAZE, CAP], None) == CAP
    assert choose([CUES, GAZE], None) is None
    assert choose([CAP, OTHER, GAZE], "eyes") == GAZE


def test_several_candidates_are_listed():
    with pytest.raises(RtbciError, match=r"'cap' .*--stream cap, or 'other' .*--stream other"):
        choose([CAP, OTHER], None)
    with pytest.raises(RtbciError, match="not a sampled signal"):
        choose([CUES], "cap-markers")


def test_the_command_lists_streams_and_keeps_their_names_as_text(monkeypatch):
    monkeypatch.setattr(streams, "list_streams", lambda wait_s: [stream("[red]\x1b[2J"), CUES])
    table = CliRunner().invoke(main, ["streams"]).stdout
    assert "[red]" in table
    assert "\x1b" not in table
    rows = json.loads(CliRunner().invoke(main, ["streams", "--json"]).stdout)
    assert [(row["type"], row["rate_hz"]) for row in rows] == [("EEG", 250), ("Markers", 0)]


def test_the_command_says_how_to_choose_among_streams_of_one_name(monkeypatch):
    twins = [replace(CAP, source_id="unit 7"), replace(CAP, uid="b2")]
    monkeypatch.setattr(streams, "list_streams", lambda wait_s: [*twins, OTHER])
    lines = CliRunner().invoke(main, ["streams"]).stdout.splitlines()
    assert [line.partition("--stream ")[2] for line in lines if "give" in line] == [
        "'unit 7'",
        "b2",
    ]


def test_with_no_streams_the_command_says_how_to_look_further(monkeypatch):
    monkeypatch.setattr(streams, "list_streams", lambda wait_s: [])
    result = CliRunner().invoke(main, ["streams", "--json"])
    assert json.loads(result.stdout) == []
    assert "KnownPeers" in result.stderr

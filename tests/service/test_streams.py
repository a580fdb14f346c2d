import json

import pytest
from click.testing import CliRunner

from rtbci.cli.main import main
from rtbci.errors import RtbciError
from rtbci.service import markers, streams
from rtbci.service.markers import MarkerInlet
from rtbci.service.streams import Stream, choose
from tests.processes import unique_name, wait_for
from tests.service.rig import find, make_outlet


def stream(name, type="EEG", rate_hz=250.0, format="float32"):
    return Stream(name, type, 8, rate_hz, format, "host", "", name)


CAP, OTHER, GAZE = stream("cap"), stream("other", "eeg"), stream("eyes", "Gaze")
CUES, ITS_CUES, TASK = (
    stream(name, "Markers", 0.0, "string") for name in ("cap-markers", "other-markers", "task")
)


def test_the_only_eeg_stream_or_the_named_one_is_chosen():
    assert choose([CUES, GAZE, CAP], None) == CAP
    assert choose([CUES, GAZE], None) is None
    assert choose([CAP, OTHER, GAZE], "eyes") == GAZE


def test_several_candidates_are_listed():
    with pytest.raises(RtbciError, match=r"'cap' .*'other' .*--stream"):
        choose([CAP, OTHER], None)
    with pytest.raises(RtbciError, match="rename"):
        choose([CAP, CAP], "cap")
    with pytest.raises(RtbciError, match="not a sampled signal"):
        choose([CUES], "cap-markers")


def test_another_signals_markers_are_left_alone():
    everything = [CAP, OTHER, CUES, ITS_CUES, TASK]
    assert markers.companions(everything, "cap") == [CUES]
    assert markers.unattached(everything) == [TASK]


@pytest.mark.parametrize(
    ("stamp", "placed"), [(99.5, 99.5), (1.8e9 + 99.5, 99.5), (5e6, 100), (float("nan"), 100)]
)
def test_a_marker_lands_on_the_signals_clock_whichever_it_was_stamped_by(stamp, placed):
    assert markers.place(stamp, 100, clock_shift_s=-1.8e9) == pytest.approx(placed)


@pytest.mark.parametrize(
    ("format", "values", "labels"),
    [("string", ["лево", b"caf\xe9"], ["лево", "café"]), ("int32", [2, 0, 769], ["2", "769"])],
)
def test_markers_are_text_or_codes(format, values, labels):
    name = unique_name()
    outlet = make_outlet(name, 1, 0, format, "test")
    inlet, pulled = MarkerInlet(find(name)), []
    wait_for(outlet.have_consumers)
    for value in values:
        outlet.push_sample([value], 12.5)
    wait_for(lambda: pulled.extend(inlet.pull()) or len(pulled) >= len(labels))
    assert pulled == [(12.5, label) for label in labels]


def test_the_command_lists_streams_and_keeps_their_names_as_text(monkeypatch):
    monkeypatch.setattr(streams, "list_streams", lambda wait_s: [stream("[red]\x1b[2J"), CUES])
    table = CliRunner().invoke(main, ["streams"]).stdout
    assert "[red]" in table
    assert "\x1b" not in table
    rows = json.loads(CliRunner().invoke(main, ["streams", "--json"]).stdout)
    assert [(row["type"], row["rate_hz"]) for row in rows] == [("EEG", 250), ("Markers", 0)]


def test_with_no_streams_the_command_says_how_to_look_further(monkeypatch):
    monkeypatch.setattr(streams, "list_streams", lambda wait_s: [])
    result = CliRunner().invoke(main, ["streams", "--json"])
    assert json.loads(result.stdout) == []
    assert "KnownPeers" in result.stderr

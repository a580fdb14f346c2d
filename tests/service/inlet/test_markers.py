import logging
from contextlib import closing

import pytest

from rtbci.service.inlet import markers
from rtbci.service.inlet.connector import Connector
from rtbci.service.inlet.markers import MarkerInlet
from rtbci.service.settings import Settings
from tests.processes import unique_name, wait_for
from tests.service.inlet.test_streams import CAP, CUES, OTHER, stream
from tests.service.rig import find, make_outlet

ITS_CUES = stream("other-markers", "Markers", 0.0, "string")
TASKS = [stream("task", "Marker", 0.0, "string"), stream("coded", "Markers", 100.0, "int32")]


def test_another_signals_markers_are_left_alone():
    everything = [CAP, OTHER, CUES, ITS_CUES, *TASKS]
    assert markers.companions(everything, "cap") == [CUES]
    assert markers.unattached(everything) == TASKS


@pytest.mark.parametrize(
    ("stamp", "placed"), [(99.5, 99.5), (1.8e9 + 99.5, 99.5), (5e6, 100), (float("nan"), 100)]
)
def test_a_marker_lands_on_the_signals_clock_whichever_it_was_stamped_by(stamp, placed):
    assert markers.place(stamp, 100, clock_shift_s=-1.8e9) == pytest.approx(placed)


@pytest.mark.parametrize(
    ("channels", "asked", "rate_hz", "format", "rows", "labels"),
    [
        (1, "", 0, "string", [["лево"], [b"caf\xe9"]], ["лево", "café"]),
        (1, "", 100, "int32", [[0], [2], [2], [769]], ["0", "2", "2", "769"]),
        (["MarkerTime", "MarkerValue"], "", 0, "double64", [[1.7e9, 2]], ["2"]),
        (["a", "B"], "b", 0, "string", [["x", "y"]], ["y"]),
    ],
)
def test_markers_are_text_or_codes(channels, asked, rate_hz, format, rows, labels):
    name = unique_name()
    outlet = make_outlet(name, channels, rate_hz, format, "test")
    inlet, pulled = MarkerInlet(find(name), asked), []
    wait_for(outlet.have_consumers)
    for second, row in enumerate(rows, 1):
        outlet.push_sample(row, second)
    wait_for(lambda: pulled.extend(inlet.pull()) or len(pulled) >= len(labels))
    assert pulled == list(enumerate(labels, 1))


def test_only_the_named_stream_is_taken_and_one_left_out_is_logged(model, tmp_path, caplog):
    caplog.set_level(logging.INFO)
    name = unique_name()
    outlets = [make_outlet(name, model.channels, 250)]
    outlets += [make_outlet(f"{name}-{end}", 2, 0, "string", "test") for end in ("task", "log")]
    settings = Settings(stream=name, record=tmp_path, markers=[f"{name}-Task/2"])
    with closing(Connector(settings)) as source:
        source.begin_with(model)
        wait_for(lambda: source.marker_inlets and f"the stream '{name}-log'" in caplog.text)
        assert [inlet.stream.name for inlet in source.marker_inlets] == [f"{name}-task"]

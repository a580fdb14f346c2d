import time
from types import SimpleNamespace

import pytest
import zmq

from rtbci.recordings.cues.labels import Cues
from rtbci.session.live import LiveView


@pytest.fixture
def endpoint():
    with zmq.Context.instance().socket(zmq.PUB) as silent:
        yield f"tcp://127.0.0.1:{silent.bind_to_random_port('tcp://127.0.0.1')}"


@pytest.mark.parametrize(
    ("cues", "side", "start_s"),
    [
        (Cues(), "left", -30),
        (Cues(go="go"), "left", -27),
        (Cues(cue_delay_s=2), "left", -28),
        (Cues(cue_delay_s=60), None, None),
    ],
)
def test_a_cue_is_shown_from_the_start_of_its_movement(endpoint, cues, side, start_s):
    with LiveView(endpoint, cues) as view:
        now_s = view._lsl_offset_s = time.monotonic()
        view.status = SimpleNamespace(markers=[(-30, "left"), (-27, "go"), (-23, "rest")])
        shown = [(c.meaning, c[0] - now_s) for c in view.cues() if c.meaning in ("left", "right")]
    assert shown == ([(side, pytest.approx(start_s))] if side else [])

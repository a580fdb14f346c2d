import contextlib

import msgpack
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtbci.errors import RtbciError
from rtbci.link import wire
from rtbci.link.wire import Decision, Sequencer

KEYS = {
    *("v", "run", "seq", "t", "t_lsl", "t_unix", "t_mono", "ttl_ms", "state", "reason", "command"),
    *("p_left", "p_right", "p_rest", "laterality", "det_rl", "rte_rl"),
    *("trial", "answer", "progress"),
}
MESSAGE = Sequencer().stamp(Decision(t=1.5, state="left", p_left=0.9), 10.0, 20.0)


def frame(**changes):
    return b"decision " + msgpack.packb(vars(MESSAGE) | changes)


def test_a_frame_is_the_topic_a_space_and_a_flat_map():
    topic, _, packed = wire.encode(MESSAGE).partition(b" ")
    body = msgpack.unpackb(packed)
    assert topic == b"decision"
    assert body.keys() == KEYS
    assert (body["v"], body["ttl_ms"], body["state"], body["reason"]) == (1, 250, "left", None)


def test_seq_counts_messages_and_command_counts_entries():
    sequencer = Sequencer()
    states = ["unknown", "rest", "left", "left", "right", "rest", "right", "unknown", "right"]
    messages = [sequencer.stamp(Decision(state=state)) for state in states]
    assert [message.seq for message in messages] == list(range(9))
    assert [message.command for message in messages] == [0, 0, 1, 1, 2, 2, 3, 3, 4]
    assert sequencer.run != Sequencer().run


def test_unknown_keys_are_ignored():
    assert wire.decode(frame(later="addition")) == MESSAGE


def test_another_version_is_named_whatever_its_keys():
    with pytest.raises(RtbciError, match="wire format 2"):
        wire.decode(b"decision " + msgpack.packb({"v": 2}))


@pytest.mark.parametrize(
    "changes",
    [
        {"state": "up"},
        {"ttl_ms": float("inf")},
        {"ttl_ms": None},
        {"t_unix": float("nan")},
        {"t_mono": float("inf")},
    ],
)
def test_values_that_could_keep_a_command_alive_are_refused(changes):
    with pytest.raises(RtbciError, match="Not an rtbci decision"):
        wire.decode(frame(**changes))


@given(st.integers(0, len(frame())), st.binary(max_size=8))
def test_a_damaged_frame_is_refused_or_still_has_a_state(position, damage):
    whole = frame()
    with contextlib.suppress(RtbciError):
        message = wire.decode(whole[:position] + damage + whole[position + len(damage) :])
        assert message.state in ("left", "right", "rest", "unknown")

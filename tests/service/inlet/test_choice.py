import shlex
import socket
from itertools import count

import pytest

from rtbci.errors import RtbciError
from rtbci.service.inlet.choice import Choice, choose, offers
from rtbci.service.inlet.streams import LOOKS_PER_SEARCH, SEARCH_S, Stream

HERE = socket.gethostname()


class Lab:
    """Streams that come and go in simulated time. A closed one stays listed, as in a search."""

    def __init__(self, wanted="cap", host=HERE, is_unique=False):
        self.choice, self.host = Choice(wanted, is_unique), host
        self.now, self.heard_at = 0.0, -1.0
        self.running, self.silent, self.taken = [], [], []
        self._lists, self._uids = [], count()

    def start(self, source_id, type="EEG", host=None):
        uid, host = f"uid{next(self._uids)}", host or self.host
        stream = Stream("cap", type, 8, 250, "float32", host, source_id, uid, None, self.now)
        self.running.append(stream)
        return stream

    def stop(self, stream):
        self.running.remove(stream)

    def run(self, seconds=3):
        for _ in range(round(seconds * LOOKS_PER_SEARCH / SEARCH_S)):
            self.now += SEARCH_S / LOOKS_PER_SEARCH
            self._lists = [*self._lists, list(self.running)][-LOOKS_PER_SEARCH:]
            ours = self.choice.stream
            if ours in self.running and ours not in self.silent:
                self.heard_at = self.now
            listed = list(dict.fromkeys(stream for found in self._lists for stream in found))
            self.choice.see(listed, self.now, self.heard_at)
            lost = ours is not None and ours not in self.running
            if stream := self.choice.next(self.now - self.heard_at > 1, lost):
                assert stream in self.running
                self.choice.keep(stream, self.now)
                self.taken.append(stream)


def lab_with(source_id, **options):
    lab = Lab(**options)
    first = lab.start(source_id)
    lab.run()
    assert lab.taken == [first]
    return lab, first


@pytest.mark.parametrize("is_unique", [False, True])
def test_only_a_unique_name_is_taken_at_first_sight(is_unique):
    lab = Lab(is_unique=is_unique)
    lab.start("a")
    lab.run(SEARCH_S / LOOKS_PER_SEARCH)
    assert bool(lab.taken) == is_unique


IDS = pytest.mark.parametrize(("ours", "theirs"), [("a", "b"), ("a", "a"), ("", ""), ("a", "")])


@IDS
@pytest.mark.parametrize("host", [HERE, "lab-pc"])
@pytest.mark.parametrize("closes", [True, False])
def test_a_second_headset_is_never_taken_and_a_restart_is(ours, theirs, host, closes, caplog):
    lab, first = lab_with(ours, host=host)
    second = lab.start(theirs)
    lab.run(0.6)
    lab.stop(first) if closes else lab.silent.append(first)
    lab.run(10)
    assert set(lab.taken) == {first}
    (said,) = caplog.messages
    wanted = shlex.split(said.partition("--stream")[2].partition(",")[0])[0]
    assert choose([first, second], wanted) == second

    if not closes:
        lab.stop(first)
    restarted = lab.start(ours)
    lab.run(1.2)
    assert lab.taken[-1] == restarted
    assert caplog.messages == [said]


@IDS
@pytest.mark.parametrize("new_id", [None, "c"])
def test_nor_is_the_second_headset_taken_when_it_restarts(ours, theirs, new_id):
    lab, first = lab_with(ours)
    second = lab.start(theirs)
    lab.run()
    lab.stop(first)
    lab.run()
    lab.stop(second)
    lab.start(new_id or theirs)
    lab.run()
    assert lab.taken == [first]


def test_our_id_is_taken_again_after_another_has_come_and_gone():
    lab, first = lab_with("a")
    second = lab.start("b")
    lab.run()
    lab.stop(first), lab.stop(second)
    _, restarted = lab.start("b"), lab.start("a")
    lab.run()
    assert lab.taken == [first, restarted]


@pytest.mark.parametrize(("ours", "theirs"), [("a", "b"), ("", "")])
def test_a_headset_that_starts_beside_a_silent_one_is_not_taken(ours, theirs):
    lab, first = lab_with(ours)
    lab.silent.append(first)
    lab.run()
    lab.start(theirs)
    lab.run()
    lab.stop(first)
    lab.run()
    assert lab.taken == [first]


def test_of_two_that_start_after_a_loss_neither_is_taken():
    lab, first = lab_with("")
    lab.stop(first)
    one = lab.start("")
    lab.run(0.4)
    lab.start("")
    lab.run()
    lab.stop(one)
    lab.run()
    assert lab.taken == [first]


@pytest.mark.parametrize(("wanted", "taken"), [("cap", True), ("uid0", True), ("a", False)])
def test_a_changed_source_id_gets_a_warning_unless_the_id_was_asked_for(wanted, taken, caplog):
    lab, first = lab_with("a", wanted=wanted)
    lab.stop(first)
    changed = lab.start("b")
    lab.run()
    assert (changed in lab.taken) == taken
    assert ("source_id 'b', not 'a'" if taken else "Passing over") in caplog.text


def test_another_machine_is_never_taken(caplog):
    lab, first = lab_with("a")
    lab.stop(first)
    lab.start("a", host="lab-pc")
    lab.run()
    assert lab.taken == [first]
    assert "another machine" in caplog.text


@pytest.mark.parametrize("wanted", ["cap", "serial", None])
def test_of_one_amplifiers_streams_the_eeg_is_taken(wanted, caplog):
    lab = Lab(wanted)
    lab.start("serial", "Accelerometer"), lab.start("serial", "Quality")
    lab.run(0.4)
    first = lab.start("serial")
    lab.run()
    lab.stop(first)
    lab.run()
    restarted = lab.start("serial")
    lab.run()
    assert lab.taken == [first, restarted]
    assert not caplog.messages


@IDS
def test_twins_are_refused_at_the_start_and_each_can_be_asked_for(ours, theirs):
    lab = Lab()
    twins = [lab.start(ours), lab.start(theirs)]
    with pytest.raises(RtbciError, match=r"Several streams fit.* --stream .* --stream "):
        lab.run()
    for twin, (address, _) in zip(twins, offers(twins), strict=True):
        lab.choice, lab.taken = Choice(address), []
        lab.run()
        assert lab.taken == [twin]
        assert choose(twins, lab.choice.address()) == twin

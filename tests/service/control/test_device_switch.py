from rtbci.link.wire import Decision, Sequencer
from rtbci.service.control.device_switch import DeviceSwitch


def test_only_trials_that_open_while_it_is_on_get_out():
    sent, sequencer = [], Sequencer()
    switch = DeviceSwitch([sent.append])

    def send(on, state, trial, answer, reason=None):
        switch.on = on
        decision = Decision(state=state, reason=reason, trial=trial, answer=answer)
        switch.send(sequencer.stamp(decision))
        return sent[-1].reason or sent[-1].state, sent[-1].trial, sent[-1].answer

    assert send(False, "rest", 1, "open") == ("paused", 0, None)
    assert send(True, "left", 1, "left") == ("rest", 0, None)
    assert send(True, "rest", 2, "open") == ("rest", 2, "open")
    assert send(True, "right", 2, "right") == ("right", 2, "right")
    assert send(False, "right", 2, "right") == ("paused", 0, None)
    assert send(True, "right", 2, "right") == ("rest", 0, None)
    assert send(False, "unknown", 2, "right", "stopped") == ("stopped", 0, None)

"""What games and devices get during a run of cues, while the page itself gets every message."""

from collections.abc import Sequence
from dataclasses import replace

from rtbci.link.wire import Decision, Message, State
from rtbci.service.outputs.announcer import Output


class DeviceSwitch:
    """While it is off, its outputs say `paused`. Once on, they give the trials that open from then
    on, so that no answer from before can move anything.
    """

    def __init__(self, outputs: Sequence[Output]) -> None:
        self.on = False
        self._outputs = outputs
        self._hidden = 0  # the last trial that is not given

    def send(self, message: Message) -> None:
        if not self.on:
            self._hidden = message.trial
            quiet = Decision(t=message.t, reason="paused")
            message = replace(message, **vars(quiet)) if message.reason != "stopped" else message
        if message.trial <= self._hidden:
            state: State = "unknown" if message.state == "unknown" else "rest"
            message = replace(message, state=state, trial=0, answer=None, progress=None)
        for output in self._outputs:
            output(message)

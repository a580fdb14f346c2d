"""How old a message is when it is read, whichever machine sent it."""

import math

from rtbci.link.lateness import Lateness
from rtbci.link.wire import Message

_SAME_S = 0.05
_STEP_S = 0.25
_DELAY_S = 0.1  # a steady delay up to this is excused between machines
_OTHER_CLOCK_S = 90.0


class Ages:
    """One subscription's messages, in order. `loopback` says that it connects to this machine.

    Unix time less monotonic time is the same for all programs on a machine, and differs between
    machines. So a message shows whether its clocks are ours, through any relay or tunnel. If they
    are, all its lag is age. If not, the least steady lag is taken for the clocks' difference.

    On Windows, Python 3.13 has another monotonic clock than 3.12, though both count from about the
    machine's start. On loopback, a small difference therefore still means this machine.
    """

    def __init__(self, loopback: bool) -> None:
        self._loopback = loopback
        self._run_on_our_clock: str | None = None
        self._lateness = Lateness(_DELAY_S)
        self._skew_s = self._sent = math.nan

    def measure(self, message: Message, now_unix: float, now: float, away_s: float) -> float:
        """The age in seconds. The message has arrived within the last `away_s`."""
        if message.t_unix is None:
            return away_s
        lag_s = now_unix - message.t_unix
        skew_s = now_unix - now
        if message.t_mono is None:  # version 0.1 sends none, so only the endpoint can tell
            if self._loopback and -_SAME_S < lag_s < _OTHER_CLOCK_S:
                return max(lag_s, 0.0)
        else:
            skew_s -= message.t_unix - message.t_mono
            if abs(skew_s) < _SAME_S or message.run == self._run_on_our_clock:
                self._run_on_our_clock = message.run
                return max(lag_s, now - message.t_mono, 0.0)
            if self._loopback and abs(skew_s) < _OTHER_CLOCK_S and lag_s > -_SAME_S:
                return max(lag_s, 0.0)
        if abs(skew_s - self._skew_s) > _STEP_S or message.t_unix < self._sent - _STEP_S:
            self._lateness = Lateness(_DELAY_S)  # one of the two clocks has been set
        self._skew_s, self._sent = skew_s, message.t_unix
        late_s = self._lateness.measure(now, now - lag_s)
        if self._lateness.settled:
            return late_s
        # Until then the clocks are taken to agree, unless the sender's is plainly ahead.
        return max(late_s, lag_s if lag_s > -_SAME_S else away_s)

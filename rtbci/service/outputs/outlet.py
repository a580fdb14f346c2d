"""The decisions as an LSL stream of numbers, which recorders and game engines all read."""

import socket
import time

from rtbci import lsl
from rtbci.errors import RtbciError
from rtbci.link.wire import Message

_STATES = ("unknown", "left", "right", "rest")
_REASONS = (None, "warming_up", "no_signal", "bad_signal", "paused", "stopped")
_ANSWERS = (None, "left", "right", "none", "unknown", "open")
_NUMBERS = (
    *("command", "p_left", "p_right", "p_rest", "laterality", "det_rl", "rte_rl"),
    *("seq", "ttl_ms"),
)
_LINGER_S = 0.2
CHANNELS = ("state", "reason", *_NUMBERS)
TRIAL_CHANNELS = ("trial", "answer", "progress")  # on demand: readers may count the channels


class LslOutput:
    """liblsl queues for each consumer in its own thread, and drops the oldest when that is full."""

    def __init__(self, name: str, with_trials: bool = False) -> None:
        if not name:
            raise RtbciError("The LSL stream of decisions needs a name: --lsl-outlet NAME.")
        self._with_trials = with_trials
        channels = CHANNELS + TRIAL_CHANNELS if with_trials else CHANNELS
        pylsl = lsl.load()
        source_id = f"rtbci-decisions-{socket.gethostname()}-{name}"
        info = pylsl.StreamInfo(
            name, "Decisions", len(channels), pylsl.IRREGULAR_RATE, "float32", source_id
        )
        info.set_channel_labels(list(channels))
        self._outlet = pylsl.StreamOutlet(info, max_buffered=10)

    def send(self, message: Message) -> None:
        numbers = [getattr(message, name) or 0 for name in _NUMBERS]
        codes = [_STATES.index(message.state), _REASONS.index(message.reason)]
        if self._with_trials:
            numbers += [message.trial, _ANSWERS.index(message.answer), message.progress or 0]
        self._outlet.push_sample(codes + numbers)

    def close(self) -> None:
        """Let the last message out: liblsl drops what is unsent when an outlet goes."""
        if self._outlet.have_consumers():
            time.sleep(_LINGER_S)

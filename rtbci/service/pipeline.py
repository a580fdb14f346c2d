"""From a source's chunks to the decisions that are fresh enough to publish."""

import logging
import math
from collections.abc import Callable, Sequence

from rtbci.decoding.decoder import Decoder
from rtbci.decoding.model.model import Model
from rtbci.decoding.news import News
from rtbci.dsp.timeline import CLOCK_JUMP_GAP_S
from rtbci.link.wire import DEFAULT_TTL_MS, Decision, Reason
from rtbci.service.inlet.timing import Chunk

STALE_S = DEFAULT_TTL_MS / 1000
_CATCH_UP = 2.0

_log = logging.getLogger(__name__)


class Pipeline:
    """One decoder and its time line, which outlast restarts of the source.

    Every sample is decoded, so that the result is the same as from a file. A decision is then as
    old as its newest sample, and is dropped if that is older than the ttl, or of unknown age.

    After a gap, each second of samples makes up for at most `_CATCH_UP` seconds of it. So a few
    prompt samples from a failing radio do not make a window of old ones fresh.
    """

    def __init__(
        self,
        model: Model,
        channels: Sequence[str],
        rate_hz: float,
        clock: Callable[[], float],
        exclude: Sequence[str] = (),
    ) -> None:
        self.decoder = Decoder(model, channels, rate_hz, exclude)
        self.rate_hz = rate_hz
        self.dropped = 0  # of the last chunk's decisions
        self._last_reason: Reason | None = None
        self.newest = math.nan  # the last sample's timestamp
        self.taken_at = math.nan  # when it was decoded
        self._clock = clock
        self._step_s = model.step_s
        self._tail = math.ceil(model.step_s * rate_hz / 4)
        self._t = -1 / rate_hz
        self._due_t = self._t + model.step_s
        self._news = News()
        self.restart()

    def restart(self, speed: float | None = None) -> None:
        """Expect a new connection, which plays `speed` seconds of signal a second."""
        self._pace = min(speed or 1.0, 1.0)
        self._joined = False
        self._flow_at = self._decided_at = -math.inf

    @property
    def heard_at(self) -> float:
        """The time from which the last decision ages: its samples', and then the next step's."""
        return min(self._flow_at, self._decided_at + self._step_s / self._pace, self.taken_at)

    @property
    def is_losing_samples(self) -> bool:
        """Whether the signal is bad through short gaps, and not through any electrode."""
        return self._last_reason == "bad_signal" and not self.decoder.bad_channels

    @property
    def wanted(self) -> int:
        """Samples to wait for: most of a step, then all but one, so that little work follows the
        last. That one is also the margin for rounding, which must never make a decision wait.
        """
        due = round((self._due_t - self._t) * self.rate_hz)
        return due - self._tail if due > self._tail else max(1, due - 1)

    def join(self, chunk: Chunk) -> Chunk:
        """Mark the break before a connection's first chunk, which its timestamps cannot show."""
        if self._joined:
            return chunk
        self._joined = True
        if math.isnan(self.taken_at):
            return chunk
        return chunk._replace(gap_s=round(max(self._clock() - self.taken_at, CLOCK_JUMP_GAP_S), 3))

    def decide(self, chunk: Chunk) -> list[tuple[Decision, float]]:
        """The fresh decisions of a joined chunk, each with its `t_lsl`."""
        if chunk.gap_s is not None:
            self.decoder.gap(chunk.gap_s)
            self._t += chunk.gap_s
            self._due_t += chunk.gap_s
        decisions = self.decoder.feed(chunk.samples)
        duration_s = len(chunk.samples) / self.rate_hz
        self._t += duration_s
        # The clock is read last, so that a stall in the decoder counts too.
        self.newest, self.taken_at = chunk.timestamps.item(-1), self._clock()
        caught_up_to = max(self._flow_at, chunk.due_at - 2 * STALE_S)
        self._flow_at = min(chunk.due_at, caught_up_to + _CATCH_UP * duration_s / self._pace)
        fresh = []
        for decision in decisions:
            t = decision.t or 0.0
            self._due_t, self._last_reason = t + self._step_s, decision.reason
            if decision.state == "unknown":  # the decoder has seen any loss for itself
                self._flow_at = chunk.due_at
            self._decided_at = self._flow_at - (self._t - t)
            believed = chunk.trusted or decision.state == "unknown"
            if believed and self.taken_at - self._decided_at <= STALE_S:
                fresh.append((decision, self.newest - (self._t - t)))
            else:
                self._decided_at = -math.inf  # and no earlier decision may stand in for it
        self.dropped = len(decisions) - len(fresh)
        return fresh

    def between_steps(self) -> None:
        """What no decision should wait for: the decoder's matrix work, and news for the log."""
        self.decoder.catch_up()
        for level, sentence in self._news.since_last(self.decoder, self._t):
            _log.log(level, "%s", sentence)

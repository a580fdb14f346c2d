"""Which stream to decode, at the start and after every loss. Never another person's."""

import logging
import math
import shlex
from collections.abc import Sequence

from rtbci.errors import RtbciError
from rtbci.recordings.text import printable
from rtbci.service.inlet.streams import LOOKS_PER_SEARCH, Stream

_HANDOVER_S = 0.25  # a stream's last samples may arrive this long after its successor has begun

_log = logging.getLogger(__name__)


def fitting(streams: Sequence[Stream], wanted: str | None) -> list[Stream]:
    """Those of that name, or else of that ID: the EEG among them, if there is any."""
    if wanted is None:
        return [stream for stream in streams if stream.is_eeg]
    found = [stream for stream in streams if stream.name == wanted]
    found = found or [s for s in streams if wanted and wanted in (s.source_id, s.uid)]
    return [s for s in found if s.is_eeg] or [s for s in found if s.is_signal] or found


def address(stream: Stream, streams: Sequence[Stream]) -> str:
    """What to give as `--stream` for this one and no other. A `uid` lasts only until a restart."""
    keys = (key for key in (stream.name, stream.source_id) if key.isprintable())
    return next((key for key in keys if set(fitting(streams, key)) == {stream}), stream.uid)


def flag(stream: Stream, streams: Sequence[Stream]) -> str:
    return f"--stream {shlex.quote(printable(address(stream, streams)))}"


def offers(streams: Sequence[Stream]) -> list[tuple[str, str]]:
    """The address and description of each signal, to pick from."""
    keyed = [(address(stream, streams), stream) for stream in streams if stream.is_signal]
    return [(key, str(s) if key == s.name else f"{s}, {s.type}, ID {key}") for key, s in keyed]


def choose(streams: Sequence[Stream], wanted: str | None) -> Stream | None:
    """The one stream that fits. Never a guess among several."""
    found = fitting(streams, wanted)
    if found and not found[0].is_signal:
        raise RtbciError(
            f"The stream {found[0]} is not a sampled signal. See `rtbci streams` for the others."
        )
    if len(found) > 1:
        options = ", or ".join(f"{stream} with {flag(stream, streams)}" for stream in found)
        raise RtbciError(f"Several streams fit. Choose {options}.")
    return found[0] if found else None


class Choice:
    """Follows one amplifier through its restarts. It has no socket and reads no clock.

    Headsets of one model share a name, and may share a `source_id` or have none. What tells a
    restart from a second headset is that it begins after the first has ended. So the choice must
    `see` every look of a `Search`, also while all is well. Times are on our LSL clock.
    A name that `is_unique` can have no namesake to wait for.
    """

    def __init__(self, wanted: str | None, is_unique: bool = False) -> None:
        self.stream: Stream | None = None
        self.warning: str | None = None
        self._wanted, self._is_unique = wanted, is_unique
        self._streams: Sequence[Stream] = ()
        self._looks: dict[Stream, int] = {}
        self._since: dict[Stream, float] = {}
        self._heard_at = -math.inf
        self._ours: set[Stream] = set()
        self._others: list[Stream] = []  # passed over, for good

    def see(self, streams: Sequence[Stream], now: float, heard_at: float = -math.inf) -> None:
        """Note what is there now, and when the chosen stream last gave a sample."""
        self._streams, self._heard_at = streams, max(self._heard_at, heard_at)
        self._looks = {stream: self._looks.get(stream, 0) + 1 for stream in streams}
        for stream in streams:
            self._since.setdefault(stream, min(now, stream.created_at) if stream.is_local else now)
        for stream in self._namesakes():
            if reason := self._doubt(stream):
                self._pass_over(stream, reason)

    def next(self, silent: bool, lost: bool) -> Stream | None:
        """The stream to connect to now, if any. Call `keep` if that works."""
        if self.stream is None:
            is_sure = self._is_unique or self._settled(fitting(self._streams, self._wanted))
            stream = choose(self._streams, self._wanted) if is_sure else None
        else:
            # A connection between machines can die without either end being told. One within a
            # machine cannot, so there a silent source is left connected.
            broken = lost or (silent and not self.stream.is_local)
            if not broken:
                self._looks[self.stream] = 0
            stream = self._successor(self.stream) if silent or lost else None
        if stream is not None:
            self._looks[stream] = 0  # which spaces out the tries
        return stream

    def keep(self, stream: Stream, now: float) -> None:
        before, self.stream, self.warning = self.stream, stream, None
        self._ours.add(stream)
        if stream == before:
            return
        self._heard_at = now
        check = "Check that it is the same person's headset."
        if before and before.source_id != stream.source_id:
            ids = f"{stream.source_id!r}, not {before.source_id!r}"
            self._warn(f"{stream} came back with the source_id {ids}. {check}")
        elif before in self._streams:
            self._warn(f"{stream} replaces a silent stream of the same source_id. {check}")

    def address(self) -> str:
        """What makes another process start on the same stream, and keep clear of the others."""
        assert self.stream
        key = address(self.stream, [*self._streams, *self._others, self.stream])
        return self.stream.uid if key == self.stream.name else key

    def _namesakes(self) -> list[Stream]:
        """The streams that could pass for the chosen one, and are yet to be judged."""
        ours = self.stream
        return [
            stream
            for stream in self._streams
            if ours and stream.name == ours.name and stream.is_signal
            if stream.type == ours.type or (stream.is_eeg and ours.is_eeg)
            if stream not in self._ours and stream not in self._others
        ]

    def _settled(self, streams: Sequence[Stream]) -> bool:
        """Whether they have outlasted a search, so that all else in the list ran beside them."""
        return all(self._looks.get(stream, 0) > LOOKS_PER_SEARCH for stream in streams)

    def _doubt(self, stream: Stream) -> str | None:
        """Why a namesake cannot be taken for a restart."""
        assert self.stream
        ours, settled = self.stream, self._settled([stream])
        same_id = stream.source_id == ours.source_id
        # Some programs leave a silent outlet behind when they start a new one.
        replaces = same_id and stream.source_id and stream.host == ours.host
        if self._since[stream] + _HANDOVER_S < self._heard_at or (
            settled and ours in self._streams and not replaces
        ):
            return "it ran beside the chosen stream"
        if stream.host != ours.host:
            return "it is on another machine"
        if not same_id and self._wanted == ours.source_id != ours.name:
            return "it has another source_id"
        for other in self._others if settled else ():
            alike = other.source_id == stream.source_id
            # One that is still there has not restarted, and one with our ID says that it is ours.
            if other.host == ours.host and other not in self._streams and (alike or not replaces):
                return "it may be a restart of one that was passed over"
        return None

    def _successor(self, ours: Stream) -> Stream | None:
        found = self._namesakes()
        if not self._settled(found or [ours]):
            return None
        found = [stream for stream in found if stream.source_id == ours.source_id] or found
        if len(found) > 1:
            for stream in found:
                self._pass_over(stream, "it ran beside another of that name")
            return None
        return found[0] if found else ours

    def _pass_over(self, stream: Stream, reason: str) -> None:
        self._others.append(stream)
        fix = flag(stream, [*self._streams, *self._ours])
        self._warn(
            f"Passing over the stream {stream} with the source_id {stream.source_id!r}: {reason}, "
            f"so it may be another person's. To use it, restart with {fix}, or connect to it on "
            "the operator page."
        )

    def _warn(self, text: str) -> None:
        self.warning = text
        _log.warning("%s", text)

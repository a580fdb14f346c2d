"""Wire format 1, as docs/wire-format.md describes it. Needs only msgpack."""

import math
import uuid
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any, Literal, get_args

import msgpack

from rtbci.errors import RtbciError

VERSION = 1
TOPIC = b"decision "
DEFAULT_ENDPOINT = "tcp://127.0.0.1:5556"
DEFAULT_TTL_MS = 250
DEFAULT_WITHIN_S = 4.0
WITHIN_S = (1.0, 30.0)  # how long a trial may stay open

State = Literal["left", "right", "rest", "unknown"]
Reason = Literal["warming_up", "no_signal", "bad_signal", "paused", "stopped"]
Answer = Literal["open", "left", "right", "none", "unknown"]


@dataclass(kw_only=True)
class Decision:
    """What was decided at one step. With `unknown` there is a reason and no probabilities."""

    t: float | None = None
    state: State = "unknown"
    reason: Reason | None = None
    p_left: float | None = None
    p_right: float | None = None
    p_rest: float | None = None
    laterality: float | None = None
    det_rl: float | None = None
    rte_rl: float | None = None
    trial: int = 0
    answer: Answer | None = None
    progress: float | None = None


@dataclass(kw_only=True)
class Message(Decision):
    """A decision as subscribers receive it. `vars(message)` is the map on the wire."""

    v: int = VERSION
    run: str
    seq: int
    command: int
    t_lsl: float | None = None
    t_unix: float | None = None
    t_mono: float | None = None
    ttl_ms: int = DEFAULT_TTL_MS


_KEYS = tuple(field.name for field in fields(Message))
_STATES = get_args(State)
_PACKER = msgpack.Packer()  # `packb` would allocate a large buffer for every message


class Sequencer:
    """Turns the decisions of one run into messages, counting them and the commands among them."""

    def __init__(self, ttl_ms: int = DEFAULT_TTL_MS, run: str | None = None) -> None:
        self.run = run or uuid.uuid4().hex[:12]
        self._ttl_ms = ttl_ms
        self._seq = -1
        self._command = 0
        self._state: State = "unknown"

    def stamp(
        self,
        decision: Decision,
        t_lsl: float | None = None,
        t_unix: float | None = None,
        t_mono: float | None = None,
    ) -> Message:
        self._seq += 1
        if decision.state != self._state and decision.state in ("left", "right"):
            self._command += 1
        self._state = decision.state
        return Message(
            **vars(decision),
            run=self.run,
            seq=self._seq,
            command=self._command,
            t_lsl=t_lsl,
            t_unix=t_unix,
            t_mono=t_mono,
            ttl_ms=self._ttl_ms,
        )


def unknown_after(last: Message, reason: Reason) -> Message:
    """What a subscriber says for itself. It repeats the counts, and closes a trial that is open."""
    return Message(
        reason=reason,
        run=last.run,
        seq=last.seq,
        command=last.command,
        trial=last.trial,
        answer="unknown" if last.answer == "open" else last.answer,
    )


def check_ask(within_s: float, hand: str | None) -> None:
    least, most = WITHIN_S
    if not isinstance(within_s, float | Real) or not least <= within_s <= most:
        raise RtbciError(f"within_s must be from {least:g} to {most:g} s, not {within_s!r:.20}.")
    if hand not in (None, "left", "right"):
        raise RtbciError(f"hand must be 'left', 'right' or None, not {hand!r:.20}.")


def encode(message: Message) -> bytes:
    packed: bytes = _PACKER.pack(vars(message))
    return TOPIC + packed


def decode(frame: bytes) -> Message:
    """Read one frame, ignoring keys that this version does not know."""
    try:
        body: dict[str, Any] = msgpack.unpackb(frame.removeprefix(TOPIC))
        version = body["v"]
        if version == VERSION:
            message = Message(**{key: body[key] for key in _KEYS if key in body})
            if message.state not in _STATES or not 0 < message.ttl_ms < math.inf:
                raise ValueError("no such state or ttl")
            if not all(t is None or math.isfinite(t) for t in (message.t_unix, message.t_mono)):
                raise ValueError("no such time")
            return message
    except (ValueError, KeyError, TypeError) as error:
        raise RtbciError("Not an rtbci decision. Check the endpoint.") from error
    raise RtbciError(f"The service speaks wire format {version!r}. Upgrade rtbci here.")

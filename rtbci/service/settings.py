"""The options of `rtbci serve`."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from rtbci.decoding.signal.frontend import check_rate
from rtbci.errors import RtbciError
from rtbci.link import wire
from rtbci.recordings.units import microvolts_per

MAX_DELAY_S = 0.5


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Named as the flags are; docs/service.md explains them."""

    stream: str | None = None
    channels: Sequence[str] | None = None
    exclude: Sequence[str] = ()
    false_per_minute: float | None = None
    wrong_answers: float | None = None
    only_when_asked: bool = False
    ask_on: Sequence[str] = ()
    ask_within: float = wire.DEFAULT_WITHIN_S
    unit: str | None = None
    rate: float | None = None
    max_delay: float = MAX_DELAY_S
    markers: Sequence[str] = ()
    record: Path | None = None
    publish: str = wire.DEFAULT_ENDPOINT
    key: Path | None = None
    allow: Sequence[Path] = ()
    insecure: bool = False
    websocket: int | None = None
    origin: Sequence[str] = ()
    lsl_outlet: str | None = None
    # Set by the operator page alone: its own endpoint, the recording's stem, and the protocol.
    cued_run: tuple[str, str, str] | None = None
    # Set by the demo alone: its model is yet to be made, and no other stream has its name.
    stand_by: bool = False

    def __post_init__(self) -> None:
        if self.unit is not None and microvolts_per(self.unit) is None:
            raise RtbciError(f"{self.unit!r} is not a unit of voltage. Use V, mV or uV.")
        if self.rate is not None:
            check_rate(self.rate)
        if not self.max_delay >= 0:
            raise RtbciError(
                f"--max-delay is a number of seconds, 0 or more, not {self.max_delay}."
            )
        least, most = wire.WITHIN_S
        if not least <= self.ask_within <= most:
            raise RtbciError(
                f"--ask-within is from {least:g} to {most:g} s, not {self.ask_within}."
            )
        if self.ask_within != wire.DEFAULT_WITHIN_S and not self.ask_on:
            raise RtbciError(
                "--ask-within applies to trials that markers open. Add --ask-on LABEL."
            )
        if self.origin and self.websocket is None:
            raise RtbciError("--origin applies to the WebSocket. Add --websocket PORT.")

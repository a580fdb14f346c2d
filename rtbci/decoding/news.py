"""What a decoder has noticed about its electrodes, as sentences for a log."""

import logging
from collections.abc import Iterator, Mapping

from rtbci.channels import name_faults
from rtbci.decoding.decoder import Decoder

_PASSING_S = 3.0  # a twitch of one muscle keeps an electrode out for less, and is no news


class News:
    """Tells each change once."""

    def __init__(self) -> None:
        self._bad: dict[str, str] = {}
        self._left_out: dict[str, str] = {}
        self._out_since_s: dict[str, float] = {}
        self._warnings: list[str] = []

    def since_last(self, decoder: Decoder, t: float) -> Iterator[tuple[int, str]]:
        """Each with its level of logging. `t` is the time in the stream."""
        warnings, bad, left_out = decoder.warnings, decoder.bad_channels, decoder.left_out
        self._out_since_s = {name: self._out_since_s.get(name, t) for name in left_out}
        left_out = {
            name: why
            for name, why in left_out.items()
            if why != "noisy" or t - self._out_since_s[name] > _PASSING_S
        }
        yield from ((logging.WARNING, text) for text in warnings if text not in self._warnings)
        if bad and not self._bad:
            yield logging.WARNING, f"Bad signal on {name_faults(bad)}. {_advice(bad, decoder)}"
        elif self._bad and not bad:
            yield logging.INFO, "The signal is good again."
        if not bad:
            if new := {name: why for name, why in left_out.items() if name not in self._left_out}:
                yield logging.WARNING, f"Decoding without {name_faults(new)}."
            if back := [name for name in self._left_out if name not in left_out]:
                yield logging.INFO, f"Using {', '.join(back)} again."
            self._left_out = left_out
        self._warnings, self._bad = warnings, bad


def _advice(bad: Mapping[str, str], decoder: Decoder) -> str:
    if "noisy" in bad.values():
        return "Check the contact, and that the jaw and neck are relaxed."
    if len(bad) == len(decoder.picks):
        return "Check the reference, the amplifier and --unit."
    return "Check the contact."

"""A recording through the Decoder, as the service would have met it."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from rtbci.channels import locate
from rtbci.decoding.decoder import Decoder
from rtbci.decoding.model import Model, excluded_sites
from rtbci.link.wire import Decision
from rtbci.recordings.recording import Recording

_BLOCK_S = 6.0  # short enough to stay in the processor's cache


class Ask(NamedTuple):
    """A trial to open at the row `sample`."""

    sample: int
    within_s: float
    hand: str | None


def decode_recording(
    model: Model,
    recording: Recording,
    report: Callable[[Decoder], None] | None = None,
    asks: Sequence[Ask] = (),
) -> Iterator[Decision]:
    """The decisions that the service would make of a recording. Its markers are never read.

    `report` is shown the decoder after every few seconds.
    """
    model.lacking(recording.channels, recording.excluded, recording.name)
    unwanted = excluded_sites(recording.channels, recording.excluded, (), recording.name)
    columns = {n: c for n, c in locate(recording.channels).items() if n in model.channels}
    decoder = Decoder(model, list(columns), recording.rate_hz, sorted(unwanted & set(columns)))
    waiting, row = deque(asks), 0
    for gap_s, samples in recording.blocks(list(columns.values()), _BLOCK_S):
        if gap_s is not None:
            decoder.gap(gap_s)
        while waiting and waiting[0].sample < row + len(samples):
            at, within_s, hand = waiting.popleft()
            yield from decoder.feed(samples[: at - row])
            samples, row = samples[at - row :], at
            decoder.abort_trial()
            decoder.ask(within_s, hand)
        yield from decoder.feed(samples)
        row += len(samples)
        if report:
            report(decoder)

"""A recording through the Decoder, as the service would have met it."""

import logging
from collections import deque
from collections.abc import Callable, Collection, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from rtbci.channels import locate
from rtbci.decoding.decoder import Decoder
from rtbci.decoding.model import storage
from rtbci.decoding.model.model import Model, excluded_sites
from rtbci.decoding.steering import TRIAL_EVENTS, Steering
from rtbci.errors import RtbciError
from rtbci.link.wire import Decision
from rtbci.recordings.recording import Event, Recording

_BLOCK_S = 6.0  # short enough to stay in the processor's cache

_log = logging.getLogger(__name__)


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

    Its events are applied, except its model. `asks` take the place of its own trials. `report` is
    shown the decoder after every few seconds.
    """
    columns = {n: c for n, c in locate(recording.channels).items() if n in model.channels}
    skipped = ("model", *(TRIAL_EVENTS if asks else ()))
    events = deque(
        _on_columns(event, recording, columns)
        for event in recording.events
        if event.kind not in skipped
    )
    model.lacking(recording.channels, recording.excluded, recording.name)
    first = events.popleft() if events and events[0][:2] == (0, "exclude") else None
    exclude = (first or _on_columns(Event(0, "exclude", []), recording, columns)).value
    decoder = Decoder(model, list(columns), recording.rate_hz, exclude)
    steering, refusals = Steering(decoder), set()

    def apply_events(row: int) -> None:
        while events and events[0].sample <= row:
            _, kind, value = events.popleft()
            try:
                steering.apply(kind, value)
            except RtbciError as error:  # another model may not be able to do as that one did
                if kind not in refusals:
                    refusals.add(kind)
                    _log.warning("%s: passing over `%.30s` events. %s", recording.name, kind, error)

    waiting, row = deque(asks), 0
    for gap_s, samples in recording.blocks(list(columns.values()), _BLOCK_S):
        apply_events(row)  # live, a break shows only with the samples that follow it
        if gap_s is not None:
            decoder.gap(gap_s)
        while len(samples):
            apply_events(row)
            while waiting and waiting[0].sample <= row:
                _, within_s, hand = waiting.popleft()
                steering.interrupt()
                steering.apply("ask", {"within_s": within_s, "hand": hand})
            count = min([len(samples), *(due[0].sample - row for due in (events, waiting) if due)])
            yield from map(steering.shape, decoder.feed(samples[:count]))
            samples, row = samples[count:], row + count
        if report:
            report(decoder)


def recorded_model(recording: Recording, path: Path) -> Model:
    """The model that made the recording at `path`. Releases before 0.3 kept it only beside it."""
    if text := next((event.value for event in recording.events if event.kind == "model"), None):
        return storage.loads(str(text), path, Model)
    if (beside := path.with_suffix(".model.json")).is_file():
        return Model.load(beside)
    raise RtbciError(f"{recording.name} holds no model. Name one before it, or `generic`.")


def _on_columns(event: Event, recording: Recording, columns: Collection[str]) -> Event:
    """An `exclude` as the decoder needs it: with the file's own, and only of the `columns`."""
    if event.kind != "exclude" or not isinstance(event.value, list):
        return event
    names = [*recording.excluded, *map(str, event.value)]
    unwanted = excluded_sites(recording.channels, names, list(locate(names)), recording.name)
    return event._replace(value=sorted(unwanted.intersection(columns)))

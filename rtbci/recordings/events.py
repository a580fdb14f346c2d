"""Events that are not annotations: codes in a stim channel."""

import re

import numpy as np

from rtbci.recordings.formats.contents import Channel, Contents
from rtbci.recordings.recording import Marker, Recording

_STIM_NAME = re.compile(
    r"status|sti ?\d+|(?:stim|trig|trigger|marker|event)s?(?:[ _]?(?:channel|code|id))?|trg|mrk",
    re.IGNORECASE,
)
_TRIGGER_BITS = 0xFFFF  # above these, BioSemi reports the amplifier's own state


def is_stim(channel: Channel) -> bool:
    return channel.type.lower() == "stim" or _STIM_NAME.fullmatch(channel.name.strip()) is not None


def stim_markers(contents: Contents, column: int, recording: Recording) -> list[Marker]:
    """A marker wherever the channel changes to a code other than 0, lasting while it is held."""
    is_status = contents.channels[column].name.strip().lower() == "status"
    changes: list[tuple[int, int]] = []
    for start in range(0, contents.n_samples, 2**16):
        values = contents.source(start, min(start + 2**16, contents.n_samples), [column])[:, 0]
        codes = np.rint(np.clip(np.nan_to_num(values), -(2**31), 2**31)).astype(np.int64)
        if is_status:
            codes &= _TRIGGER_BITS
        rows = np.flatnonzero(np.diff(codes, prepend=changes[-1][1] if changes else 0))
        changes += zip((start + rows).tolist(), codes[rows].tolist(), strict=True)
    starts = [row for row, _ in changes]
    onsets_s = recording.times_s(np.array(starts, dtype=np.int64)).tolist()
    stops = [*starts[1:], contents.n_samples]
    return [
        Marker(onset_s, (stop - row) / recording.rate_hz, str(code))
        for (row, code), stop, onset_s in zip(changes, stops, onsets_s, strict=False)
        if code
    ]


def code_label(code: float) -> str:
    """A numeric code as a label: 2.0 is `2`."""
    return f"{code:.15g}"

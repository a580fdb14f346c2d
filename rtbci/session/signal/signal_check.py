"""The signal as the operator checks it: traces, and each electrode's state and place."""

import asyncio
import math
import uuid
from collections import deque
from collections.abc import Sequence

import numpy as np

from rtbci.analysis import scalp
from rtbci.arrays import Singles
from rtbci.channels import name_faults, sites
from rtbci.decoding.signal.montage import ESSENTIAL, GRID, uncovered
from rtbci.dsp.quality import assess
from rtbci.session.page import Feed, Json, Page

_TRACE_S = 6
_TRACE_RATE_HZ = 250
_QUALITY_S = 2.0
_HARMLESS = ("good", "mains")  # the decoder filters mains out


class SignalCheck:
    """Takes every channel, and judges the EEG among them."""

    def __init__(self, channels: Sequence[str], kinds: Sequence[str], rate_hz: float) -> None:
        self._channels = list(channels)
        self._rate_hz = rate_hz
        self._eeg = [column for column, kind in enumerate(kinds) if kind == "eeg"]
        named = sites(channels)
        self._electrodes = [_electrode(channels[column], named[column]) for column in self._eeg]
        self.on_head = [each["name"] for each in self._electrodes if each["place"]]
        self._id = uuid.uuid4().hex  # tells the page that the traces start afresh
        self._states: Sequence[str] = []
        self._recent: deque[Singles] = deque(maxlen=round(_QUALITY_S * rate_hz))
        self._stride = math.ceil(rate_hz / _TRACE_RATE_HZ)
        self._count = 0
        self._traces = Feed(round(_TRACE_S * rate_hz / self._stride))

    def push(self, samples: Singles) -> None:
        self._traces.extend(list(samples[-self._count % self._stride :: self._stride]))
        self._count += len(samples)
        self._recent.extend(samples)

    async def judge(self) -> None:
        """In a thread, because the first call may have to compile."""
        if self._eeg and len(self._recent) == self._recent.maxlen:
            eeg = np.array(self._recent, float)[:, self._eeg]
            self._states = await asyncio.to_thread(assess, eeg, self._rate_hz)

    def faults(self, marked: Sequence[str]) -> dict[str, str]:
        judged = zip((each["name"] for each in self._electrodes), self._states, strict=False)
        return {
            name: state
            for name, state in judged
            if name in GRID and name not in marked and state not in _HARMLESS
        }

    def obstacle(self, marked: Sequence[str]) -> str | None:
        """C3 and C4 are worth a pause to mend, though their neighbours may be able to stand in."""
        faults = self.faults(marked)
        if essential := {name: faults[name] for name in ESSENTIAL if name in faults}:
            return f"Check {name_faults(essential)} in step 2. If it can't be mended, mark it bad."
        in_use = [name for name in self.on_head if name in GRID and name not in marked]
        if missing := uncovered([name for name in in_use if name not in faults]):
            return (
                f"Nothing can be decoded without {' and '.join(missing)}, or good electrodes "
                "close by. Check the names in step 1, and the electrodes in step 2."
            )
        return None

    def snapshot(self, page: Page) -> Json:
        rows = self._traces.news(page) if page.step == "signal" else []
        return {
            "id": self._id,
            "channels": self._channels,
            "electrodes": self._electrodes,
            "states": self._states,
            "trace_rate_hz": self._rate_hz / self._stride,
            "traces": np.nan_to_num(np.array(rows, float), posinf=0, neginf=0).round(1).tolist(),
        }


def _electrode(name: str, site: str) -> Json:
    place = scalp.position(site)
    return {"name": site if place else name, "place": place}

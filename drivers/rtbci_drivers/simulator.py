"""Runs of cued hand movements by a simulated person: in memory, or live over LSL."""

import itertools
import logging
import math
from collections.abc import Iterator
from types import ModuleType
from typing import Any

import numpy as np

from rtbci import lsl
from rtbci.recordings.recording import Marker, Recording, array_source
from rtbci_drivers.outlets import MarkerOutlet, SignalOutlet, check_name, columns_of
from rtbci_drivers.physiology import CHANNELS, KINDS, RATE_HZ, SimulatedPerson
from rtbci_drivers.playback import CHUNK_S, Pacer

DEFAULT_EFFECT = 0.5
_LEAD_IN_S = 8.0
_TAIL_S = 3.0
_MOVE_S = (4.0, 5.0)
_REST_S = (5.0, 7.0)
_SHUFFLED_BLOCK = ("left", "right") * 2

log = logging.getLogger(__name__)


def simulate(
    seed: int = 0, run: int = 0, trials: int = 20, effect: float = DEFAULT_EFFECT, visit: int = 1
) -> Recording:
    """A run of `trials` movements, both hands together, each between two periods of rest."""
    cues = list(itertools.islice(_protocol(seed, run), 2 * trials + 1))
    end_s = math.ceil(cues[-1].onset_s + cues[-1].duration_s + _TAIL_S)  # whole EDF records
    edges = np.rint([cue.onset_s * RATE_HZ for cue in cues] + [end_s * RATE_HZ]).astype(int)
    person = SimulatedPerson(seed, run, effect, visit)
    samples = np.concatenate(
        [person.generate(n, cue.label) for n, cue in zip(np.diff(edges), cues, strict=True)]
    )
    return Recording(
        name=f"simulated person {seed}, run {run}" + (f" of visit {visit}" if visit > 1 else ""),
        rate_hz=RATE_HZ,
        channels=CHANNELS,
        kinds=KINDS,
        n_samples=len(samples),
        source=array_source(samples),
        markers=tuple(cues),
        simulated=True,
    )


def stream(
    name: str, cue_stream: str | None, seed: int, run: int, effect: float, visit: int = 1
) -> None:
    """Send the person over LSL for ever, obeying `cue_stream` or else cues of their own."""
    pylsl = lsl.load()
    person = SimulatedPerson(seed, run, effect, visit)
    outlet = SignalOutlet(name, columns_of(CHANNELS, KINDS), RATE_HZ, simulated=True)
    cues = _OthersCues(pylsl, cue_stream) if cue_stream else _OwnCues(name, seed, run)
    log.info("Sending a simulated person as the LSL stream %r. Ctrl-C stops.", name)
    size = round(CHUNK_S * RATE_HZ)
    pacer, origin = Pacer(), pylsl.local_clock()
    cue = "rest"
    for start in itertools.count(0, size):
        times_s = np.arange(start, start + size) / RATE_HZ
        for label in cues.poll(origin + times_s[0]):
            cue = label if label in ("left", "right", "rest") else cue
        samples = person.generate(size, cue)
        pacer.wait_until(times_s[-1])
        outlet.push(samples, origin + times_s)


def _protocol(seed: int, run: int) -> Iterator[Marker]:
    """Rest and movement in turn, without end, at jittered times that fall on samples."""
    random = np.random.default_rng([seed, run, 2])
    sides = (side for _ in itertools.count() for side in random.permutation(_SHUFFLED_BLOCK))
    onset_s = _LEAD_IN_S
    yield Marker(0.0, _LEAD_IN_S, "rest")
    for side in sides:
        for label, span_s in ((str(side), _MOVE_S), ("rest", _REST_S)):
            duration_s = round(random.uniform(*span_s) * RATE_HZ) / RATE_HZ
            yield Marker(onset_s, duration_s, label)
            onset_s = round(onset_s + duration_s, 3)


class _OwnCues:
    """The protocol's cues as they fall due, announced on the stream's own marker stream."""

    def __init__(self, name: str, seed: int, run: int) -> None:
        self._outlet = MarkerOutlet(name)
        self._protocol = _protocol(seed, run)
        self._due = -math.inf

    def poll(self, timestamp: float) -> list[str]:
        if timestamp < self._due:
            return []
        cue = next(self._protocol)
        self._due = timestamp + cue.duration_s
        self._outlet.push(cue.label, timestamp)
        return [cue.label]


class _OthersCues:
    """The cues on another program's marker stream, which may come and go."""

    def __init__(self, pylsl: ModuleType, name: str) -> None:
        self._pylsl = pylsl
        self._resolver = pylsl.ContinuousResolver("name", check_name(name), forget_after=2.0)
        self._inlets: dict[str, Any] = {}

    def poll(self, timestamp: float) -> list[str]:
        for info in self._resolver.results():
            if info.uid() not in self._inlets:
                self._inlets[info.uid()] = self._pylsl.StreamInlet(info, recover=False)
        labels = []
        for uid, inlet in list(self._inlets.items()):
            try:
                labels += [str(sample[0]) for sample in inlet.pull_chunk(max_samples=16)[0]]
            except self._pylsl.util.LostError:
                del self._inlets[uid]
        return labels if self._inlets else ["rest"]

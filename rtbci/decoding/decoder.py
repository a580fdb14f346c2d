"""The one Decoder, behind calibration's scores, `decode`, `evaluate` and the live service."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rtbci.arrays import Floats
from rtbci.channels import listing, locate
from rtbci.decoding.evidence.asking import Asking
from rtbci.decoding.evidence.recurrence import LEFT_MU, RIGHT_MU
from rtbci.decoding.evidence.scores import Features
from rtbci.decoding.evidence.states import STATES
from rtbci.decoding.model.model import SPARE, Model, excluded_sites
from rtbci.decoding.signal.alignment import Span
from rtbci.decoding.signal.frontend import Frontend
from rtbci.decoding.signal.gate import BAD_SIGNAL, OPEN
from rtbci.dsp.faults import ABSENT, FAULT_NAMES, GOOD
from rtbci.errors import RtbciError
from rtbci.link.wire import Decision

_VOLTS = 0.01  # the range of EEG in volts is below this, and in microvolts far above


class Decoder:
    """Turns a source's samples into one decision for each step. It has no I/O and no clock, and
    gives the same decisions however the samples are chunked.

    `channels` and `rate_hz` describe the source. Its channels are found by name, in any order or
    spelling, and its rate is converted to the model's. Those in `exclude` are not used.
    """

    def __init__(
        self, model: Model, channels: Sequence[str], rate_hz: float, exclude: Sequence[str] = ()
    ) -> None:
        self._source, self._columns = tuple(channels), locate(channels)
        self._lacking = [
            name for name in model.lacking(channels, exclude) if name not in self._columns
        ]
        self._model = model = _on_cap(model, channels, exclude)
        stages, front = model.stages, model.stages.front
        self.picks = [self._columns[name] for name in model.channels if name in self._columns]
        self._frontend = Frontend(front.filters, self._in_use(exclude), rate_hz, model.window_s)
        self._alignment = stages.aligner(self._frontend)
        self._features = Features(stages.trajectories, stages.tangent, front.filters.step)
        self._readout = stages.readout
        self._follower = stages.follower()
        self._asking = Asking(model.window_s)
        self._last: Span | None = None
        self._is_unit_checked = False

    def push(self, samples: ArrayLike) -> list[Decision]:
        """Take (samples, channels) in microvolts; give the decisions of the steps completed."""
        return self.feed(self._checked(samples))

    def feed(self, samples: NDArray[np.floating]) -> list[Decision]:
        """`push` for samples from our own readers, for which a wrong unit is just bad signal."""
        decisions: list[Decision] = []
        for start, stop in self._frontend.push(samples):
            for span in self._alignment.push(start, stop):
                t, signals, gate, _, frame, past = self._last = span
                scores = self._readout.scores(self._features.push(signals, frame, past))
                rows = self._follower.push(scores, gate).tolist()
                decided = list(map(_decision, t.tolist(), gate.tolist(), rows))
                for index, decision in enumerate(decided if self._asking.trial else ()):
                    self._asking.mark(decision, scores[index])
                decisions += decided
        return decisions

    def ask(self, within_s: float = 4.0, hand: str | None = None) -> int:
        """Open a trial at the next sample, and give its number: which hand is moving or, with
        `hand`, is that hand trying? The decisions that follow carry its `progress` and `answer`.
        """
        stages, now_s = self._model.answering(), self._frontend.next_s
        return self._asking.open(now_s, within_s, hand, stages.states, stages.bounds)

    def abort_trial(self) -> None:
        """Close the open trial, if there is one, as `unknown`."""
        self._asking.abort()

    def set_wrong_answers(self, share: float) -> None:
        """From the next trial on."""
        self._model = self._model.with_wrong_answers(share)

    def catch_up(self) -> None:
        """Do now the matrix work that the next step would otherwise begin with."""
        self._features.aim(self._alignment.catch_up())

    def gap(self, duration_s: float) -> None:
        """Say that samples were lost before the next ones. Up to 0.2 s is bridged, until a fifth
        of the recent signal is lost; after a longer gap the state is `unknown` for about 2 s.
        """
        self._frontend.gap(duration_s)

    def exclude(self, names: Sequence[str]) -> None:
        """Do without these channels from now on, and take back any that were excluded before."""
        self._model.lacking(self._source, names)
        self._frontend.choose(self._in_use(names))

    def set_budget(self, false_per_minute: float) -> None:
        self._follower.set_threshold(self._model.with_budget(false_per_minute).stages.threshold)

    @property
    def bad_channels(self) -> dict[str, str]:
        """The channels behind the current `bad_signal`, each with its fault."""
        if self._last is None or self._last.gate[-1] != BAD_SIGNAL:
            return {}
        return self._faults(passing_over=ABSENT)

    @property
    def left_out(self) -> dict[str, str]:
        """The channels that it is decoding without, each with the reason."""
        bad = self.bad_channels
        return {name: fault for name, fault in self._faults().items() if name not in bad}

    @property
    def warnings(self) -> list[str]:
        """What doesn't fit between the source and the model, as sentences."""
        lacking = (
            f"The source lacks the model's {listing(self._lacking)}. Decoding goes on without, "
            "and may be less accurate."
        )
        return [*([lacking] if self._lacking else []), *self._alignment.warnings]

    def recurrence(self) -> dict[str, Floats]:
        """Each hemisphere's mu-band states in the current window, a row each, in units of eps."""
        states = self._features.recurrence.states
        return {"left": states(LEFT_MU), "right": states(RIGHT_MU)}

    def _in_use(self, exclude: Sequence[str]) -> list[int | None]:
        unwanted = excluded_sites(self._source, exclude, self._model.channels, "The source")
        return [None if n in unwanted else self._columns.get(n) for n in self._model.channels]

    def _faults(self, passing_over: int = GOOD) -> dict[str, str]:
        if self._last is None:
            return {}
        faults = zip(self._model.channels, self._last.faults[-1].tolist(), strict=True)
        return {name: FAULT_NAMES[f] for name, f in faults if f not in (GOOD, passing_over)}

    def _checked(self, samples: ArrayLike) -> NDArray[np.floating]:
        if hasattr(samples, "get_data"):
            raise RtbciError(
                "A Decoder takes an array, not an MNE Raw. Push rtbci.read_recording(raw).read()."
            )
        array = np.asarray(samples)
        if array.dtype != np.float32:
            array = array.astype(np.float64, copy=False)
        if array.shape[1:] != (width := len(self._source),):
            hint = " Transpose them." if array.shape[:1] == (width,) and array.ndim == 2 else ""
            raise RtbciError(f"Samples must be shaped (n, {width}), not {array.shape}.{hint}")
        if not self._is_unit_checked and len(array):
            self._check_unit(array[:, self.picks])
        return array

    def _check_unit(self, eeg: NDArray[np.floating]) -> None:
        """Volts are all but zero, or barely move from their offsets, on every channel."""
        with np.errstate(invalid="ignore", over="ignore"):
            size = np.abs(eeg) if len(eeg) < 10 else np.ptp(eeg, axis=0)
        if np.all(size < _VOLTS) and np.mean(size > 0) > 0.5:
            raise RtbciError(
                "These samples look like volts, and a Decoder takes microvolts. Multiply by 1e6."
            )
        self._is_unit_checked = len(eeg) >= 10 or bool(np.any(size >= _VOLTS))


def warm_up(model: Model) -> None:
    """Compile or load every kernel, and make every first call, so that no live step has to wait."""
    noise = np.random.default_rng(0).normal(0, 10, (round(3 * model.rate_hz), len(model.channels)))
    Decoder(model, model.channels, model.rate_hz).feed(noise)


def _on_cap(model: Model, channels: Sequence[str], exclude: Sequence[str]) -> Model:
    """The generic model on the electrodes that are there. Excluded ones can be taken back later,
    unless they are too many to do without.
    """
    if not model.is_generic:
        return model
    held, unwanted = locate(channels), excluded_sites(channels, exclude, model.channels, "")
    present = [name for name in model.channels if name in held]
    in_use = [name for name in present if name not in unwanted]
    names = present if SPARE * (len(present) - len(in_use)) <= len(present) else in_use
    return replace(model, stages=model.stages.narrowed(names))


def _decision(t: float, gate: int, row: list[float]) -> Decision:
    if gate != OPEN:
        return Decision(t=t, reason="bad_signal" if gate == BAD_SIGNAL else "warming_up")
    state, p_left, p_right, p_rest, laterality, det_rl, rte_rl = row
    return Decision(
        t=t,
        state=STATES[int(state)],
        p_left=p_left,
        p_right=p_right,
        p_rest=p_rest,
        laterality=laterality,
        det_rl=det_rl,
        rte_rl=rte_rl,
    )

"""Recurrence measures of one trajectory in a sliding window."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rtbci.arrays import Floats
from rtbci.errors import RtbciError
from rtbci.rqa.bank import Bank
from rtbci.rqa.checks import as_count, as_limit, as_rows, as_window
from rtbci.rqa.embedding import delay_embed
from rtbci.rqa.thresholds import eps_for_rate


class Measures(NamedTuple):
    """One value for each window. A measure with nothing to count is 0.

    rr: the recurrence rate; recurrent pairs / window², the main diagonal included.
    det: determinism; the share of recurrent points off the main diagonal that lie on diagonal lines
        of 2 or more.
    rte: recurrence time entropy; -sum p ln p over the lengths of white vertical lines with a
        recurrent point at both ends.
    """

    rr: Floats
    det: Floats
    rte: Floats


class SlidingRQA:
    """`sliding_rqa`, fed chunk by chunk. The results do not depend on the chunking."""

    def __init__(self, eps: float, window: int, step: int) -> None:
        as_limit(eps)
        self._eps, self._window, self._step = eps, as_window(window), as_count(step, "step")
        self._bank: Bank | None = None
        self._dimensions = 0

    def push(self, x: ArrayLike) -> Measures:
        """Take the next (samples, dimensions), and give the windows that they completed."""
        states = as_rows(x)
        if not len(states):
            return Measures(*np.empty((3, 0)))
        if self._bank and states.shape[1] != self._dimensions:
            raise RtbciError(
                f"x must be (samples, {self._dimensions}) like the chunks before it, "
                f"not {states.shape}."
            )
        bank = self._bank or Bank([self._eps], states.shape[1], self._window, self._step)
        measures = bank.push(states[:, np.newaxis])
        self._bank, self._dimensions = bank, states.shape[1]
        return Measures(*measures[:, 0].T.copy())


def sliding_rqa(
    x: ArrayLike,
    eps: float | None = None,
    window: int | None = None,
    step: int | None = None,
    *,
    recurrence_rate: float | None = None,
    dimensions: int = 1,
    delay: int = 1,
) -> Measures:
    """RR, DET and RTE of each whole window of `x`, starting at samples 0, step, 2 step, ...

    `x` is (samples, channels) or (samples,). `window` and `step` are required, in samples.
    State i is (x[i], x[i + delay], ...), with `dimensions` terms: a delay embedding.

    Two states recur when their Euclidean distance is at most `eps`. In its place give a
    `recurrence_rate`, such as 0.03: one eps is then chosen, for which RR averages about that over
    all the windows. Bad input raises `RtbciError`.
    """
    samples, window, step = as_rows(x), as_window(window), as_count(step, "step")
    if 0 < len(samples) < window <= samples.shape[1]:
        raise RtbciError(
            f"x is {samples.shape}, which looks like (channels, samples). It must be "
            "(samples, channels): pass x.T."
        )
    states = delay_embed(samples, dimensions, delay)
    if eps is None and recurrence_rate is not None:
        eps = eps_for_rate(states, recurrence_rate, window, step)
    elif eps is None or recurrence_rate is not None:
        raise RtbciError("Give either eps or recurrence_rate, such as recurrence_rate=0.03.")
    return SlidingRQA(eps, window, step).push(states)

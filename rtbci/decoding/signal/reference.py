"""What this stream's ordinary EEG looks like, measured as it goes and without labels."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from rtbci.arrays import Floats
from rtbci.dsp import covariances
from rtbci.dsp.covariances import mean_diagonal

MOST_BLOCKS = 75  # the most that the stream's own mean counts for
_MEMORY_BLOCKS = 25  # long beside any movement, and short beside a drying electrode
_WAITING_BLOCKS = 5  # so that a movement held this long is not yet part of what it is judged by
_SETTLED_BLOCKS = 15  # from then on a block changes little,
_SETTLED_PACE = 4  # so this many are taken at once
_CAUTION = 1.5  # blocks in a row are alike, so each tells less than an independent one would
_MOST_TRUST = 60  # blocks' worth, however well the calibration fits
_LARGEST_LEVEL_STEP = 1.4  # in ln(power): any more is a change of gain, not of the person


@dataclass(frozen=True, eq=False)
class Expectation:
    """The ordinary EEG of the calibration, from which a stream's reference starts.

    `log_covariance` (bands, channels, channels) is the mean logarithm of its blocks' covariances,
    and `scatter` (bands,) the mean squared distance of a block's shape from its run's.
    Its overall level counts for `level_blocks` more blocks than its shape does, or with 0 not at
    all: long rest is louder than the rest between trials, and matching its level at once would
    make it look like a movement.
    Decoding starts when `first_blocks` have been measured.
    """

    log_covariance: Floats
    scatter: Floats
    level_blocks: float
    first_blocks: int


class Reference:
    """The log-Euclidean mean of the stream's blocks so far, blended with the expectation.

    The blend is empirical Bayes: the further the stream's own mean lies from the expectation,
    beyond what chance explains, the sooner it takes over. On the calibration's day that is slow,
    and under a cap put on anew it takes a block or two.
    """

    def __init__(self, expectation: Expectation) -> None:
        self._expected_level = mean_diagonal(expectation.log_covariance)
        self._eye = np.eye(expectation.log_covariance.shape[-1])
        self._expected_shape = expectation.log_covariance - self._expected_level * self._eye
        self._scatter = expectation.scatter[:, None, None]
        self._level_blocks = expectation.level_blocks
        self._own = expectation.log_covariance
        self._waiting: deque[Floats] = deque()
        self.blocks = self._unblended = 0
        self.covariance = covariances.exponential(self._own)
        self.gain = np.ones_like(self._scatter)

    def learn(self, block: Floats) -> bool:
        """Take a block's covariance, and say whether the reference has changed.

        Afterwards `covariance` (bands, channels, channels) is at the stream's own level, and
        `gain` (bands, 1, 1) times it is at the level that movements are judged by.
        """
        self._waiting.append(block)
        # The first blocks are needed at once. After them, the queue grows by every other block.
        if len(self._waiting) <= min(self.blocks - 2, _WAITING_BLOCKS):
            return False
        log = covariances.logarithm(covariances.with_ridge(self._waiting.popleft()))
        n = self.blocks = min(self.blocks + 1, MOST_BLOCKS)
        self._own = self._own + (log - self._own) / min(n, _MEMORY_BLOCKS)
        self._unblended += 1
        if n > _SETTLED_BLOCKS and self._unblended < _SETTLED_PACE:
            return False
        self._blend(n)
        return True

    def _blend(self, n: int) -> None:
        self._unblended = 0
        level = mean_diagonal(self._own)
        change = self._own - level * self._eye - self._expected_shape
        distance = np.sum(change**2, axis=(1, 2), keepdims=True) - self._scatter / n
        trust = _CAUTION * self._scatter / np.maximum(distance, self._scatter / _MOST_TRUST)
        shape = self._expected_shape + change * n / (n + trust)
        self.covariance = covariances.exponential(shape + level * self._eye)
        step = np.clip(self._expected_level - level, -_LARGEST_LEVEL_STEP, _LARGEST_LEVEL_STEP)
        weight = self._level_blocks + trust * bool(self._level_blocks)
        self.gain = np.exp(step * weight / (weight + n))

    def forget(self) -> None:
        """Let the next block replace everything that the stream has shown."""
        self._waiting.clear()
        self.blocks = 0

"""Cluster permutation tests (Maris and Oostenveld 2007), through MNE.

Data are (observations, rows, times), where an observation is a trial or a person and a row is an
area, a channel or a link. Every test is two-sided and holds the family-wise error at `ALPHA` over
all the rows and times that it is given. A cluster's p says that the conditions differ; its span
only describes where the evidence lies.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from mne.stats import permutation_cluster_1samp_test, permutation_cluster_test, ttest_ind_no_p
from scipy.special import stdtrit

from rtbci.arrays import Bools, Floats

ALPHA = 0.05
PERMUTATIONS = 2048
FEWEST_OBSERVATIONS = 6  # five have only 16 two-sided sign patterns, so p stays above ALPHA
_GRAIN = 2.0**-24  # of t, so that a shuffle which restores the groups ties with them exactly


@dataclass(frozen=True)
class Cluster:
    """Adjoining points with t beyond its two-sided `ALPHA` point. `statistic` is their sum of t."""

    mask: Bools  # (rows, times)
    statistic: float
    p: float

    @property
    def significant(self) -> bool:
        return self.p < ALPHA

    @property
    def rows(self) -> list[int]:
        return [int(row) for row in np.flatnonzero(self.mask.any(axis=1))]

    def describe(self, times_s: Floats) -> dict[str, float]:
        """Span, statistic and p, ready for JSON."""
        covered_s = times_s[self.mask.any(axis=0)]
        return {
            "start_s": round(float(covered_s[0]), 3),
            "stop_s": round(float(covered_s[-1]), 3),
            "statistic": round(self.statistic, 2),
            "p": self.p,
        }


def against_zero(
    x: Floats, *, seed: int, permutations: int = PERMUTATIONS, adjacent_rows: bool = False
) -> list[Cluster]:
    """Where the mean differs from zero, by flipping the observations' signs. Smallest p first.

    Give it changes from a baseline, or paired differences. With `adjacent_rows` a cluster may
    spread from a row to the next one; otherwise only along time.
    """
    if len(x) < 2:
        return []
    squares = np.square(_lay_out(x, adjacent_rows)).sum(axis=0).ravel()  # no sign changes them

    def t_values(flipped: Floats) -> Floats:
        n, mean = len(flipped), flipped.mean(axis=0)
        variance = np.maximum(squares - n * mean**2, 0) / (n - 1)
        return np.asarray(mean / np.sqrt(variance / n))

    def test(groups: list[Floats], **settings: Any) -> Any:
        return permutation_cluster_1samp_test(groups[0], **settings)

    return _clusters(test, t_values, [x], seed, permutations, adjacent_rows)


def between(
    a: Floats,
    b: Floats,
    *,
    seed: int,
    permutations: int = PERMUTATIONS,
    adjacent_rows: bool = False,
) -> list[Cluster]:
    """Where two independent groups differ, by shuffling their labels. Positive means `a` > `b`."""
    if min(len(a), len(b)) < 2:
        return []
    # MNE's shuffles keep only the largest positive cluster, even with tail=0, which doubles the
    # error of a signed statistic. One tail of the data beside its mirror image is truly two-sided.
    mirrored = [np.concatenate([x, np.zeros_like(x[..., :1]), -x], axis=2) for x in (a, b)]
    test = partial(permutation_cluster_test, tail=1)
    clusters = []
    for found in _clusters(test, ttest_ind_no_p, mirrored, seed, permutations, adjacent_rows):
        above, _, below = np.split(found.mask, [a.shape[2], a.shape[2] + 1], axis=1)
        sign = 1 if above.any() else -1
        clusters.append(Cluster(above | below, sign * found.statistic, found.p))
    return clusters


def too_few(count: int, unit: str) -> list[str]:
    """A warning for a summary, if flipping the signs of so few observations can show nothing."""
    warning = (
        f"With fewer than {FEWEST_OBSERVATIONS} {unit}, no change can reach p < {ALPHA}, so "
        "finding none says nothing."
    )
    return [warning] if count < FEWEST_OBSERVATIONS else []


def significant_mask(clusters: Iterable[Cluster], shape: tuple[int, ...]) -> Bools:
    """The (rows, times) that lie in a significant cluster."""
    mask = np.zeros(shape, dtype=bool)
    for cluster in clusters:
        if cluster.significant:
            mask |= cluster.mask
    return mask


def _lay_out(x: Floats, adjacent_rows: bool) -> Floats:
    """MNE joins neighbours on the array's grid, so separate rows go end to end, a zero between."""
    padded = np.pad(x, ((0, 0), (0, 0), (0, 1)))
    return padded if adjacent_rows else padded.reshape(len(x), -1)


def _clusters(
    test: Callable[..., Any],
    t_values: Callable[..., Floats],
    groups: list[Floats],
    seed: int,
    permutations: int,
    adjacent_rows: bool,
) -> list[Cluster]:
    def finite_t(*samples: Floats) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            t = t_values(*samples)
        t = np.where(np.isfinite(t), t, 0.0)  # a point that never varies is no evidence
        return np.asarray(np.round(t / _GRAIN) * _GRAIN)

    t, members, p_values, _ = test(
        [_lay_out(group, adjacent_rows) for group in groups],
        threshold=stdtrit(sum(len(group) - 1 for group in groups), 1 - ALPHA / 2),
        n_permutations=permutations,
        stat_fun=finite_t,
        rng=seed,
        out_type="indices",
        buffer_size=None,
        verbose="error",
    )
    clusters = []
    for indices, p in zip(members, p_values, strict=True):
        mask = np.zeros(t.shape, dtype=bool)
        mask[indices] = True
        on_grid = mask.reshape(groups[0].shape[1], -1)[:, :-1]
        clusters.append(Cluster(on_grid, float(t[mask].sum()), float(p)))
    return sorted(clusters, key=lambda cluster: (cluster.p, -abs(cluster.statistic)))

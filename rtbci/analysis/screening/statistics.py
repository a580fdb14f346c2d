"""The paper's tests of each feature at each channel against performance, across people."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import stats

from rtbci.analysis.screening import method
from rtbci.analysis.screening.features import LABELS
from rtbci.analysis.screening.person import Screened
from rtbci.arrays import Bools, Floats

FEWEST_PEOPLE = 4  # for any test to be run
PEOPLE_NEEDED = 47  # to find r = 0.4 four times in five, at one channel chosen beforehand


class Association(NamedTuple):
    """One feature at one channel. A test that the groups are too small for is NaN.

    Each `p` is uncorrected; `p_bonferroni` is the correlation's, over all features and channels.
    """

    feature: str
    channel: str
    n: int
    r: float
    slope: float  # of kappa on the feature
    p: float
    p_bonferroni: float
    kruskal_h: float
    kruskal_p: float
    others_vs_low_t: float
    others_vs_low_p: float
    high_vs_others_t: float
    high_vs_others_p: float
    significant: bool


def associations(people: Sequence[Screened]) -> list[Association]:
    """Significant are those where the groups differ, |r| is large, and r survives Bonferroni."""
    scored = [(person.features, person.performance) for person in people if person.performance]
    channels = dict.fromkeys(channel for features, _ in scored for channel in features)
    samples = {}
    for feature in LABELS:
        for channel in channels:
            own = [(f[channel][feature], p.kappa, p.group) for f, p in scored if channel in f]
            values, kappas, groups = map(np.array, zip(*own, strict=True))
            if len(own) >= FEWEST_PEOPLE and np.ptp(values) > 0 and np.ptp(kappas) > 0:
                samples[feature, channel] = values, kappas, groups
    found = []
    for (feature, channel), (values, kappas, groups) in samples.items():
        line = stats.linregress(values, kappas)
        corrected = min(1.0, line.pvalue * len(samples))
        by_group = [values[groups == group] for group in np.unique(groups)]
        h, kruskal_p = stats.kruskal(*by_group) if len(by_group) > 1 else (math.nan, math.nan)
        significant = (
            kruskal_p < method.ALPHA
            and corrected < method.ALPHA
            and abs(line.rvalue) > method.SMALLEST_R
        )
        found.append(
            Association(
                feature,
                channel,
                len(values),
                line.rvalue,
                line.slope,
                line.pvalue,
                corrected,
                h,
                kruskal_p,
                *_welch(values, groups != "low"),
                *_welch(values, groups == "high"),
                bool(significant),
            )
        )
    return found


def _welch(values: Floats, upper: Bools) -> tuple[float, float]:
    sides = values[upper], values[~upper]
    if any(len(side) < 2 or np.ptp(side) == 0 for side in sides):
        return math.nan, math.nan
    t, p = stats.ttest_ind(*sides, equal_var=False)
    return t, p

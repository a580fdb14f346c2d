"""A measure's time courses for each hand, and the contrasts that are tested on them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from rtbci.analysis.clusters import PERMUTATIONS, Cluster, against_zero, between, significant_mask
from rtbci.arrays import Bools, Floats

Contrast = Literal["left-baseline", "right-baseline", "left-right"]

AGAINST_BASELINE: dict[str, Contrast] = {"left": "left-baseline", "right": "right-baseline"}


@dataclass(frozen=True)
class Series:
    """`hands` maps left and right to (observations, rows, times).

    The observations are one person's trials or, if `paired`, the means of a cohort's people.
    """

    measure: str
    rows: tuple[str, ...]
    times_s: Floats
    hands: dict[str, Floats]
    adjacent_rows: bool = False
    paired: bool = False

    def during(self, start_s: float, stop_s: float) -> Bools:
        return (self.times_s >= start_s) & (self.times_s <= stop_s)

    def test(self, contrast: Contrast, seed: int, permutations: int = PERMUTATIONS) -> "Clustered":
        """A cluster test over all rows, and all times from the cue on."""
        tested = self.times_s >= 0
        hands = {hand: values[..., tested] for hand, values in self.hands.items()}
        settings: dict[str, Any] = {
            "seed": seed,
            "permutations": permutations,
            "adjacent_rows": self.adjacent_rows,
        }
        if contrast != "left-right":
            clusters = against_zero(hands[contrast.removesuffix("-baseline")], **settings)
        elif self.paired:
            clusters = against_zero(hands["left"] - hands["right"], **settings)
        else:
            clusters = between(hands["left"], hands["right"], **settings)
        before_cue = ((0, 0), (int(np.sum(~tested)), 0))
        return Clustered(
            self, contrast, [replace(c, mask=np.pad(c.mask, before_cue)) for c in clusters]
        )

    def means(self) -> Iterator[dict[str, object]]:
        """Tidy rows of the mean and its standard error."""
        for hand, values in self.hands.items():
            n = len(values)
            means, errors = values.mean(axis=0), values.std(axis=0, ddof=1) / np.sqrt(n)
            for (row, time), mean in np.ndenumerate(means):
                where = {"measure": self.measure, "area": self.rows[row], "hand": hand}
                found = {"mean": mean, "standard_error": errors[row, time], "n": n}
                yield {**where, "time_s": self.times_s[time], **found}


@dataclass(frozen=True)
class Clustered:
    """The clusters of one test, smallest p first. Their masks lie on the series' whole grid."""

    series: Series
    contrast: Contrast
    clusters: list[Cluster]

    @property
    def significant(self) -> Bools:
        return significant_mask(self.clusters, self.series.hands["left"].shape[1:])

    def records(self) -> list[dict[str, Any]]:
        """The clusters, ready for JSON. They name their areas if there was a choice of them."""
        series = self.series
        return [
            {"measure": series.measure, "contrast": self.contrast}
            | ({"areas": " ".join(series.rows[r] for r in c.rows)} if len(series.rows) > 1 else {})
            | c.describe(series.times_s)
            for c in self.clusters
        ]


def by_hand(values: Floats, sides: Sequence[str]) -> dict[str, Floats]:
    return {hand: values[np.array([side == hand for side in sides])] for hand in AGAINST_BASELINE}


def across_people(people: Sequence[Series]) -> Series:
    """Each person's mean, on the rows and times that everybody has."""
    first = people[0]
    rows = tuple(row for row in first.rows if all(row in series.rows for series in people))
    start_s = max(series.times_s[0] for series in people)
    stop_s = min(series.times_s[-1] for series in people)

    def mean(series: Series, hand: str) -> Floats:
        picks = [series.rows.index(row) for row in rows]
        return np.asarray(series.hands[hand].mean(axis=0)[picks][:, series.during(start_s, stop_s)])

    return Series(
        first.measure,
        rows,
        first.times_s[first.during(start_s, stop_s)],
        {hand: np.stack([mean(series, hand) for series in people]) for hand in first.hands},
        adjacent_rows=first.adjacent_rows and all(series.rows == rows for series in people),
        paired=True,
    )

"""Figures and tables of time courses, shared by the study and the calibration report."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rtbci.analysis import figures
from rtbci.analysis.clusters import ALPHA
from rtbci.analysis.report import Table, format_number, format_p
from rtbci.analysis.series import Series

Records = Sequence[Mapping[str, Any]]  # as `Clustered.records` gives them

CLUSTER_COLUMNS = ("measure", "contrast", "start_s", "stop_s", "statistic", "p")
_CONTRASTS = {
    "left-baseline": "left hand − baseline",
    "right-baseline": "right hand − baseline",
    "left-right": "left hand − right hand",
}
CLUSTER_CAUTION = (
    "A cluster is a stretch of time in which two conditions differ. Its p is two-sided, and allows "
    "for all the areas and times of that test, from the cue on, but not for the other tests. Its "
    "start and end are approximate, since each window blurs them."
)


def typeset(measure: str) -> str:
    """`dDET^RL` as the papers print it."""
    return measure.replace("^RL", "ᴿᴸ").replace("d", "Δ", measure.startswith("d"))


def cluster_table(records: Records, areas: bool = True) -> Table:
    rows = [
        [
            typeset(record["measure"]),
            _CONTRASTS[record["contrast"]],
            *([record.get("areas", "").replace(" ", ", ")] if areas else []),
            f"{record['start_s']:.2f} to {record['stop_s']:.2f}",
            format_number(record["statistic"], "+.1f"),
            format_p(record["p"]),
        ]
        for record in records
        if record["p"] < ALPHA
    ]
    header = ["Measure", "Comparison", *(["Areas"] if areas else []), "Span (s)", "Sum of t", "p"]
    return Table(f"Clusters with p < {ALPHA}. The CSV and JSON list the others too.", header, rows)


def single_trials(measures: Iterable[Series], sides: Sequence[str]) -> Iterator[dict[str, object]]:
    """Tidy rows of one person's asymmetries. `sides` gives the order of the trials."""
    for series in measures:
        for hand, trials in series.hands.items():
            numbers = [number for number, side in enumerate(sides, 1) if side == hand]
            for (trial, time), value in np.ndenumerate(trials[:, 0]):
                where = {"trial": numbers[trial], "hand": hand, "measure": series.measure}
                yield {**where, "time_s": series.times_s[time], "value": value}


def paint_asymmetries(
    figure: Figure, measures: Sequence[Series], clusters: Records, end_s: float
) -> Sequence[Axes]:
    """A column a measure: each hand's mean, over its single observations. Gives the upper row."""
    grid = figure.subplots(2, len(measures), sharex=True, height_ratios=(1, 1.25), squeeze=False)
    for (upper, lower), series in zip(grid.T, measures, strict=True):
        for hand, values in series.hands.items():
            colour = figures.HAND_COLOURS[hand]
            label = f"{hand.capitalize()} hand (n = {len(values)})"
            figures.plot_mean(upper, series.times_s, values[:, 0], colour, label)
        half_step_s = (series.times_s[1] - series.times_s[0]) / 2
        for cluster in clusters:
            if cluster["measure"] == series.measure and cluster["p"] < ALPHA:
                span_s = cluster["start_s"] - half_step_s, cluster["stop_s"] + half_step_s
                upper.axvspan(*span_s, color="#f0e442", alpha=0.35, lw=0, zorder=0)
        figures.mark_cue(upper, end_s)
        upper.set_ylabel(typeset(series.measure))
        _paint_observations(figure, lower, series)
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    figures.letter_panels(grid.flat)
    return list(grid[0])


def _paint_observations(figure: Figure, axes: Axes, series: Series) -> None:
    counts = np.array([len(values) for values in series.hands.values()])
    values = np.concatenate(list(series.hands.values()))[:, 0]
    limit = float(f"{np.percentile(np.abs(values), 98):.2g}") or 1.0
    image = figures.plot_rows(axes, series.times_s, values, limit)
    for edge in np.cumsum(counts)[:-1]:
        axes.axhline(edge - 0.5, color="black", lw=1)
    axes.axvline(0, color="black", lw=0.8, ls="--")
    labels = [f"{hand.capitalize()} hand" for hand in series.hands]
    axes.set_yticks(np.cumsum(counts) - (counts + 1) / 2, labels)
    axes.tick_params(axis="y", length=0, labelrotation=90)
    for label in axes.get_yticklabels():
        label.set_verticalalignment("center")
    axes.set(xlabel=figures.TIME_LABEL, ylabel="People" if series.paired else "Trials")
    bar = figure.colorbar(
        image, location="bottom", extend="both", shrink=0.7, ticks=(-limit, 0, limit)
    )
    bar.set_label(typeset(series.measure))

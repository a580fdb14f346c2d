"""The equivalents of figures 2 to 4 of the 2020 paper, and of the 2019 paper's figures."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.spatial.distance import cdist

from rtbci.analysis.courses import paint_asymmetries, typeset
from rtbci.analysis.figures import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    RED,
    TIME_LABEL,
    letter_panels,
    mark_cue,
    plot_electrodes,
    plot_mean,
)
from rtbci.analysis.series import AGAINST_BASELINE
from rtbci.analysis.study import method
from rtbci.analysis.study.measures import Example, Measured
from rtbci.analysis.study.results import ASYMMETRIES, Study
from rtbci.arrays import Floats

_COLOURS = {"left": ORANGE, "midline": GREEN, "right": BLUE, "C3": ORANGE, "C4": BLUE}
_NAMES = {"left": "Left hemisphere", "midline": "Midline", "right": "Right hemisphere"}
_PLOT_STRIDE = 3  # of the recurrence plot's states, which would be far finer than the page


def paint_steps(figure: Figure, person: Measured) -> None:
    """From electrodes to DET and RTE, in one trial."""
    example = person.example
    end_s = person.trials[example.number - 1]["duration_s"]
    names = person.areas["right"]
    if len(names) == 1:
        delay_ms = round(1000 * method.EMBEDDING_DELAY_S)
        names = (f"{names[0]} −{delay_ms} ms", names[0], f"{names[0]} +{delay_ms} ms")
    halves = figure.add_gridspec(2, height_ratios=(1, 1.5))
    top, bottom = figure.add_subfigure(halves[0]), figure.add_subfigure(halves[1])
    head = top.add_subplot(1, 3, 1)
    space = top.add_subplot(1, 3, 2, projection="3d")
    plot = top.add_subplot(1, 3, 3)
    tints = {name: (_COLOURS[area], 0.45) for area, own in person.areas.items() for name in own}
    plot_electrodes(head, tints)
    _paint_trajectory(space, example.states, names)
    _paint_recurrences(plot, example)

    curves = [("DET", example.centres_s, example.det), ("RTE", example.centres_s, example.rte)]
    if example.emg_activity.any():
        curves.insert(0, ("EMG", example.times_s, example.emg_activity))
    traces, *lower = bottom.subplots(
        1 + len(curves), sharex=True, height_ratios=[2] + [1] * len(curves)
    )
    spacing_uv = 1.6 * np.abs(example.states).max()
    offsets_uv = -spacing_uv * np.arange(3)
    traces.plot(example.times_s, example.states + offsets_uv, color=BLUE, lw=0.4)
    traces.set_yticks(offsets_uv, names)
    traces.set_title(f"Traces {spacing_uv:.0f} µV apart", loc="right", fontsize=7, color=GREY)
    for axes, (label, times_s, values) in zip(lower, curves, strict=True):
        axes.plot(times_s, values, color="black")
        axes.set_ylabel(label)
    for axes in (traces, *lower):
        for time_s in (0, end_s):
            axes.axvline(time_s, color=GREY, lw=0.8, ls="--")
    lower[-1].set_xlabel(TIME_LABEL)
    bottom.align_ylabels(lower)
    letter_panels([head, space, plot, traces, *lower])


def paint_changes(figure: Figure, study: Study, measures: list[str]) -> None:
    """A row a measure and a column a hand, with a curve for each area."""
    grid = figure.subplots(len(measures), 2, sharex=True, sharey="row", squeeze=False)
    for panels, name in zip(grid, measures, strict=True):
        series = study.series[name]
        panels[0].set_ylabel(typeset(name))
        for axes, (hand, contrast) in zip(panels, AGAINST_BASELINE.items(), strict=True):
            bold = study.outcomes[name, contrast].significant
            for index, row in enumerate(series.rows):
                values, label = series.hands[hand][:, index], _NAMES.get(row, row)
                plot_mean(axes, series.times_s, values, _COLOURS[row], label, bold[index])
            axes.axvspan(max(-method.BASELINE_S, series.times_s[0]), 0, color="0.93", zorder=0)
            mark_cue(axes, study.end_s)
            _mark_movement(axes, study)
    for axes, (hand, values) in zip(grid[0], study.series[measures[0]].hands.items(), strict=True):
        axes.set_title(f"{hand.capitalize()} hand (n = {len(values)})")
    for axes in grid[-1]:
        axes.set_xlabel(TIME_LABEL)
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    letter_panels(grid.flat)


def paint_hands(figure: Figure, study: Study) -> None:
    series = [study.series[name] for name in ASYMMETRIES]
    for axes in paint_asymmetries(figure, series, study.records(), study.end_s):
        _mark_movement(axes, study)


def _mark_movement(axes: Axes, study: Study) -> None:
    if study.emg_s:
        axes.axvspan(*study.emg_s, ymax=0.03, color=RED, lw=0)


def _paint_trajectory(axes: Any, states: Floats, names: tuple[str, ...]) -> None:
    axes.plot(*states.T, color=BLUE, lw=0.25)
    for axis, name in zip((axes.xaxis, axes.yaxis, axes.zaxis), names, strict=True):
        axis.set_label_text(f"{name} (µV)", fontsize=7)
        axis.labelpad = -5
    axes.tick_params(labelsize=6, pad=-2)
    axes.set_box_aspect(None, zoom=0.9)


def _paint_recurrences(axes: Axes, example: Example) -> None:
    states = example.states[::_PLOT_STRIDE]
    recurrent = (cdist(states, states) <= example.eps_uv).astype(np.float32)
    extent = (example.times_s[0], example.times_s[-1]) * 2
    axes.imshow(
        recurrent, cmap="Greys", origin="lower", extent=extent, vmax=0.3, interpolation_stage="data"
    )
    ticks_s = np.arange(np.ceil(extent[0] / 3) * 3, extent[1], 3)
    axes.set(xlabel=TIME_LABEL, ylabel=TIME_LABEL, xticks=ticks_s, yticks=ticks_s)

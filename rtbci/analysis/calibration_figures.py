"""The calibration report's figures."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from matplotlib.ticker import PercentFormatter

from rtbci.analysis import scalp
from rtbci.analysis.figures import (
    BLUE,
    DIVERGING,
    GREEN,
    GREY,
    HAND_COLOURS,
    ORANGE,
    RED,
    TIME_LABEL,
    letter_panels,
)
from rtbci.analysis.rhythms import (
    BANDS_HZ,
    FREQUENCIES_HZ,
    HAND_AREAS,
    MUSCLE_HZ,
    OPPOSITE,
    Rhythms,
)
from rtbci.arrays import Ints
from rtbci.calibration.calibrate import Pattern

CUES = {"left": -1, "right": 1}  # as a Tally counts them
OUTCOMES = {"left": -1, "none": 0, "right": 1}

_HEADS_A_ROW = 3
_HEAD_IN = 2.1
_MAP_DB = 5.0


def patterns_height_in(patterns: Sequence[Pattern]) -> float:
    return _HEAD_IN * math.ceil(len(patterns) / _HEADS_A_ROW)


def paint_patterns(figure: Figure, patterns: Sequence[Pattern]) -> None:
    """A disc for each electrode: the cap is too sparse, and too central, to colour a whole head."""
    shape = math.ceil(len(patterns) / _HEADS_A_ROW), min(len(patterns), _HEADS_A_ROW)
    panels = figure.subplots(*shape, squeeze=False).ravel()
    for axes in panels:
        axes.set_axis_off()
    for axes, (name, (low_hz, high_hz), weights) in zip(panels, patterns, strict=False):
        discs = _paint_head(axes, weights)
        axes.set_title(f"{name}\n{low_hz:g} to {high_hz:g} Hz", fontsize=8)
    bar = figure.colorbar(discs, ax=panels, fraction=0.02, ticks=(-1, 0, 1))
    bar.set_label("Share of the strongest")


def _paint_head(axes: Axes, weights: Mapping[str, float]) -> PatchCollection:
    places = {name: place for name in weights if (place := scalp.position(name))}
    values = np.array([weights[name] for name in places])
    strongest = int(np.abs(values).argmax())
    outline: dict[str, Any] = {"color": GREY, "lw": 0.8, "clip_on": False}
    axes.add_patch(Circle((0, 0), 1.0, fill=False, **outline))
    axes.plot([-0.12, 0, 0.12], [0.995, 1.13, 0.995], **outline)
    discs = PatchCollection([Circle(place, 0.115) for place in places.values()], cmap=DIVERGING)
    discs.set(array=values / (values[strongest] or 1.0), clim=(-1, 1), edgecolor=GREY, lw=0.3)
    axes.add_collection(discs)
    axes.text(0, -0.68, f"strongest at {list(places)[strongest]}", ha="center", fontsize=7)
    for x, side in ((-0.6, "L"), (0.6, "R")):
        axes.text(x, 0.5, side, ha="center", color=GREY, fontsize=7)
    axes.set(xlim=(-1.05, 1.05), ylim=(-1.05, 1.15), aspect="equal")
    return discs


def paint_spectra(figure: Figure, rhythms: Rhythms) -> None:
    muscle = rhythms.muscle_db()
    worst = max(muscle, key=muscle.__getitem__)
    rows = (0, 1, len(HAND_AREAS) + rhythms.electrodes.index(worst))
    titles = (*HAND_AREAS, f"{worst}, to check for muscle")
    panels = figure.subplots(1, len(rows), sharey=True)
    for axes, row, title in zip(panels, rows, titles, strict=True):
        axes.plot(FREQUENCIES_HZ, rhythms.rest()[row], color="black", label="Rest")
        for hand in rhythms.power:
            label = f"{hand.capitalize()} hand"
            axes.plot(FREQUENCIES_HZ, rhythms.moving(hand)[row], c=HAND_COLOURS[hand], label=label)
        for band, (low, high) in (BANDS_HZ if row < 2 else {"muscle": MUSCLE_HZ}).items():
            axes.axvspan(low, high, color="#eeeeee", lw=0, zorder=0)
            place: dict[str, Any] = {"ha": "center", "transform": axes.get_xaxis_transform()}
            axes.text((low + high) / 2, 0.02, band, color=GREY, **place)
        axes.set(title=title, xlabel="Frequency (Hz)", ymargin=0.12)
    panels[0].set_ylabel("Power (dB re 1 µV²/Hz)")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    letter_panels(panels)


def paint_time_frequency(figure: Figure, rhythms: Rhythms) -> None:
    """A row for each hand, and a column for each hemisphere."""
    grid = figure.subplots(len(rhythms.power), 2, sharex=True, sharey=True, squeeze=False)
    extent = (*rhythms.times_s[[0, -1]], FREQUENCIES_HZ[0] - 0.5, FREQUENCIES_HZ[-1] + 0.5)
    style: dict[str, Any] = {"cmap": DIVERGING, "aspect": "auto", "origin": "lower"}
    rest = rhythms.rest()
    for panels, (hand, power) in zip(grid, rhythms.power.items(), strict=True):
        for row, (axes, area) in enumerate(zip(panels, HAND_AREAS, strict=True)):
            change = power[row] - rest[row, :, np.newaxis]
            image = axes.imshow(change, vmin=-_MAP_DB, vmax=_MAP_DB, extent=extent, **style)
            for time_s in (0, rhythms.trial_s):
                axes.axvline(time_s, color="black", lw=0.8, ls="--")
            side = "opposite side" if area == OPPOSITE[hand] else "same side"
            axes.set_title(f"{hand.capitalize()} hand, {area} ({side})")
        panels[0].set_ylabel("Frequency (Hz)")
    for axes in grid[-1]:
        axes.set_xlabel(TIME_LABEL)
    figure.colorbar(image, ax=grid, extend="both", fraction=0.03).set_label("Change from rest (dB)")
    letter_panels(grid.flat)


def paint_trade_off(figure: Figure, summary: Mapping[str, Any]) -> None:
    """What each threshold gains in hits, and what it costs in wrong and false commands."""
    rows = summary["trade_off"]
    gains, costs = figure.subplots(1, 2, subplot_kw={"xmargin": 0.02, "xlabel": "Threshold"})
    for axes, key, colour, label in (
        (gains, "balanced_hits", BLUE, "Hits"),
        *([] if summary["hand"] else [(gains, "balanced_wrong", RED, "Wrong side")]),
        (costs, "expected_false_per_minute", ORANGE, "False, expected"),
        (costs, "false_per_minute", "black", "False, counted"),
    ):
        thresholds, values = ([row[name] for row in rows] for name in ("threshold", key))
        axes.plot(thresholds, values, ".-", color=colour, ms=3, label=label, clip_on=False)
    costs.axhline(summary["budget_per_minute"], color=GREY, lw=0.8, ls="--", label="Budget")
    for axes, label in ((gains, ""), (costs, "This model")):
        axes.axvline(summary["threshold"], color=GREEN, lw=1.5, zorder=0, label=label)
    gains.set(ylabel="Share of trials, balanced", ylim=(0, 1))
    gains.yaxis.set_major_formatter(PercentFormatter(1))
    costs.set(ylabel="False commands per minute", ylim=(0, None))
    figure.legend(loc="outside upper center", ncols=6)
    letter_panels([gains, costs])


def paint_confusion(figure: Figure, matrices: Mapping[str, Ints]) -> None:
    panels = figure.subplots(1, len(matrices))
    for axes, (title, counts) in zip(panels, matrices.items(), strict=True):
        shares = counts / counts.sum(axis=1, keepdims=True)
        axes.imshow(shares, cmap="Blues", vmin=0, vmax=1)
        for (row, column), count in np.ndenumerate(counts):
            colour = "white" if shares[row, column] > 0.55 else "black"
            text = f"{count}\n{shares[row, column]:.0%}"
            axes.text(column, row, text, ha="center", va="center", color=colour)
        axes.set_xticks(range(len(OUTCOMES)), list(OUTCOMES))
        axes.set_yticks(range(len(CUES)), list(CUES))
        axes.set(xlabel=title.capitalize(), ylabel="Cue")
        axes.spines[:].set_visible(False)
        axes.tick_params(length=0)
    letter_panels(panels)

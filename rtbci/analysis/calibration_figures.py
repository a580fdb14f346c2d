"""The calibration report's figures of signal quality, thresholds and confusion."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from rtbci.analysis.figures import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, letter_panels
from rtbci.arrays import Ints

CUES = {"left": -1, "right": 1}  # as a Tally counts them
OUTCOMES = {"left": -1, "none": 0, "right": 1}

_QUALITY_COLOURS = {"good": "#b8d8ea", "flat": GREY, "mains": ORANGE, "noisy": RED}


def paint_quality(figure: Figure, quality: Mapping[str, Counter[str]]) -> None:
    axes = figure.subplots()
    stacked = np.zeros(len(quality))
    for word in dict.fromkeys(["good", *(word for count in quality.values() for word in count)]):
        shares = [count[word] / count.total() for count in quality.values()]
        colour = _QUALITY_COLOURS.get(word, PURPLE)
        axes.bar(list(quality), shares, bottom=stacked, color=colour, label=word)
        stacked += shares
    axes.set(ylabel="Share of the time", ylim=(0, 1), xmargin=0.01)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.tick_params(axis="x", labelsize=7)
    figure.legend(loc="outside right center")


def paint_trade_off(figure: Figure, summary: Mapping[str, Any]) -> None:
    """What each threshold gains in hits, and what it costs in wrong and false commands."""
    rows = summary["trade_off"]
    gains, costs = figure.subplots(1, 2, subplot_kw={"xmargin": 0.02, "xlabel": "Threshold"})
    for axes, key, colour, label in (
        (gains, "hits", BLUE, "Hits"),
        (gains, "wrong", RED, "Wrong side"),
        (costs, "false_per_minute", "black", "False"),
    ):
        thresholds, values = ([row[name] for row in rows] for name in ("threshold", key))
        axes.plot(thresholds, values, ".-", color=colour, ms=3, label=label, clip_on=False)
    costs.axhline(summary["budget_per_minute"], color=GREY, lw=0.8, ls="--", label="Budget")
    for axes, label in ((gains, ""), (costs, "This model")):
        axes.axvline(summary["threshold"], color=GREEN, lw=1.5, zorder=0, label=label)
    gains.set(ylabel="Share of trials", ylim=(0, 1))
    gains.yaxis.set_major_formatter(PercentFormatter(1))
    costs.set(ylabel="False commands per minute", ylim=(0, None))
    figure.legend(loc="outside upper center", ncols=5)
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

"""The equivalents of the paper's figures 2b and 3, and the links over time."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch

from rtbci.analysis import figures
from rtbci.analysis.connectivity import method
from rtbci.analysis.connectivity.results import Link, Network
from rtbci.analysis.series import Series
from rtbci.arrays import Bools
from rtbci.recordings.cues.labels import SIDES

LINKS_ACROSS = 3
PUBLISHED_LINKS = {"F3-C3": figures.ORANGE, "F4-C4": figures.BLUE}
_CHANGES = {"rises": (figures.RED, "solid"), "falls": (figures.BLUE, (0, (3, 1)))}
_CHANGE_LABEL = "Change of RMD (bits)"


def paint_heads(figure: Figure, network: Network) -> None:
    strongest = max((abs(link.bits) for link in network.links), default=1.0)
    for axes, course, links, _ in _panels(figure, network):
        used = {name for row in course.rows for name in row.split("-")}
        places = figures.plot_electrodes(axes, {n: "white" for n in method.CHANNELS if n in used})
        for link in links:
            colour, dashes = _CHANGES[link.change]
            arrow = FancyArrowPatch(
                places[link.source],
                places[link.target],
                arrowstyle="-|>" if link.directed else "-",
                connectionstyle=f"arc3,rad={0.22 if link.change == 'rises' else -0.22}",
                shrinkA=10,
                shrinkB=10,
                mutation_scale=12,
                linewidth=0.4 + 1.8 * abs(link.bits) / strongest,
                linestyle=dashes,
                color=colour,
                zorder=3.5,  # over an electrode that it passes, or it would seem to end there
            )
            axes.add_patch(arrow)
        if not links:
            axes.text(0.5, 0.14, "No change found", ha="center", transform=axes.transAxes)
    keys = [
        Line2D([], [], color=c, ls=ls, label=f"Coupling {key}") for key, (c, ls) in _CHANGES.items()
    ]
    figure.legend(handles=keys, loc="outside lower center", ncols=2)


def paint_found_links(figure: Figure, network: Network, links: Sequence[Link]) -> None:
    """A panel for each of the `links`, with the other hand's course to compare."""
    across = min(LINKS_ACROSS, len(links))
    panels = figure.subplots(math.ceil(len(links) / across), across, squeeze=False)
    for axes, link in zip(panels.flat, links, strict=False):
        course = network.measured.bands[link.band].course
        row = _row(course, link)
        for hand, values in course.hands.items():
            bold = _significant_times(course, row, network.links_of(link.band, hand))
            colour, label = figures.HAND_COLOURS[hand], f"{hand.capitalize()} hand"
            figures.plot_mean(axes, course.times_s, values[:, row], colour, label, bold)
        figures.mark_cue(axes, network.measured.end_s)
        axes.set_title(f"{link.name} {link.change}: {link.band}, {link.hand} hand", fontsize=8)
    for axes in panels.flat[len(links) :]:
        axes.remove()
    figure.supxlabel(figures.TIME_LABEL, fontsize="medium")
    figure.supylabel(_CHANGE_LABEL, fontsize="medium")
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=2)


def paint_published_links(figure: Figure, network: Network) -> None:
    for axes, course, links, hand in _panels(figure, network, sharex=True, sharey="row"):
        for name, colour in PUBLISHED_LINKS.items():
            row = course.rows.index(name)
            bold = _significant_times(course, row, links)
            figures.plot_mean(axes, course.times_s, course.hands[hand][:, row], colour, name, bold)
        figures.mark_cue(axes, network.measured.end_s)
        axes.set(xlabel=figures.TIME_LABEL, ylabel=_CHANGE_LABEL)
        axes.label_outer()
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=2)


def paint_all_links(figure: Figure, network: Network) -> None:
    panels = list(_panels(figure, network, rows=1, sharey=True))
    means = [course.hands[hand].mean(axis=0) for _, course, _, hand in panels]
    limit = float(np.percentile(np.abs(means), 99.5)) or 1.0
    for (axes, course, links, _), mean in zip(panels, means, strict=True):
        image = figures.plot_rows(axes, course.times_s, mean, limit)
        for link in links:
            axes.hlines(_row(course, link), link.start_s, link.stop_s, color="black", lw=1)
        for time_s in (0, network.measured.end_s):
            axes.axvline(time_s, color=figures.GREY, lw=0.8, ls="--")
        axes.set_yticks(range(len(mean)), course.rows, fontsize=6)
        axes.tick_params(axis="y", length=0)
        axes.set_xlabel(figures.TIME_LABEL)
    figure.colorbar(image, ax=figure.axes, extend="both", shrink=0.4, label=_CHANGE_LABEL)


def _panels(
    figure: Figure, network: Network, rows: int = 2, **sharing: Any
) -> Iterator[tuple[Axes, Series, list[Link], str]]:
    """A titled panel for each band and hand, with the band's course and the hand's links."""
    tests = [(name, hand) for name in network.measured.bands for hand in SIDES]
    panels = figure.subplots(rows, len(tests) // rows, **sharing).ravel()
    figures.letter_panels(panels if rows > 1 else [])
    for axes, (name, hand) in zip(panels, tests, strict=True):
        axes.set_title(f"{name.capitalize()}, {hand} hand")
        yield axes, network.measured.bands[name].course, network.links_of(name, hand), hand


def _significant_times(course: Series, row: int, links: Sequence[Link]) -> Bools:
    times = np.zeros(len(course.times_s), bool)
    for link in links:
        if _row(course, link) == row:
            times |= course.during(link.start_s, link.stop_s)
    return times


def _row(course: Series, link: Link) -> int:
    return [set(row.split("-")) for row in course.rows].index({link.source, link.target})

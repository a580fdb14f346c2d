"""The equivalents of the paper's figures 2b and 3, and every link over time."""

from collections.abc import Iterator
from typing import Any

import mne
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch

from rtbci.analysis import figures
from rtbci.analysis.connectivity import method
from rtbci.analysis.connectivity.results import Link, Network
from rtbci.analysis.epochs import SIDES
from rtbci.analysis.series import Series

PUBLISHED_LINKS = {"F3-C3": figures.ORANGE, "F4-C4": figures.BLUE}
_CHANGES = {"rises": (figures.RED, "solid"), "falls": (figures.BLUE, (0, (3, 1)))}
_CHANGE_LABEL = "ΔRMD (bits)"
_SPREAD = 1.45  # the twelve channels are drawn this much further apart, to leave room for links


def paint_heads(figure: Figure, network: Network) -> None:
    strongest = max((abs(link.bits) for link in network.links), default=1.0)
    for axes, course, links, _ in _panels(figure, network):
        places = _paint_head(axes, course)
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
            axes.text(0.5, 0.14, "No link changes", ha="center", transform=axes.transAxes)
    keys = [Line2D([], [], color=c, ls=ls, label=f"RMD {key}") for key, (c, ls) in _CHANGES.items()]
    figure.legend(handles=keys, loc="outside lower center", ncols=2)


def paint_published_links(figure: Figure, network: Network) -> None:
    for axes, course, links, hand in _panels(figure, network, sharex=True, sharey="row"):
        for name, colour in PUBLISHED_LINKS.items():
            bold = np.zeros(len(course.times_s), bool)
            for link in links:
                if _row(course, link) == course.rows.index(name):
                    bold |= course.during(link.start_s, link.stop_s)
            values = course.hands[hand][:, course.rows.index(name)]
            figures.plot_mean(axes, course.times_s, values, colour, name, bold)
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
        links = [link for link in network.links if (link.band, link.hand) == (name, hand)]
        yield axes, network.measured.bands[name].course, links, hand


def _row(course: Series, link: Link) -> int:
    return [set(row.split("-")) for row in course.rows].index({link.source, link.target})


def _paint_head(axes: Axes, course: Series) -> dict[str, tuple[float, float]]:
    """MNE's head, seen from above, with the channels in use. Gives their places."""
    names = [name for name in method.CHANNELS if any(name in r.split("-") for r in course.rows)]
    info = mne.create_info(names, method.RATE_HZ, "eeg").set_montage("spherical_1005")
    mne.viz.plot_sensors(info, axes=axes, show=False, pointsize=330, verbose="error")
    sensors = axes.collections[0]
    offsets = np.asarray(sensors.get_offsets())
    offsets = (offsets - [0, 0.008]) * _SPREAD
    sensors.set(offsets=offsets, facecolor="white", edgecolor="black", linewidth=0.7, zorder=3)
    places = {name: (x, y) for name, (x, y) in zip(names, offsets, strict=True)}
    for name, place in places.items():
        axes.annotate(name, place, ha="center", va="center", fontsize=7, zorder=4)
    return places

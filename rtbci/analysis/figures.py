"""The look of every figure: a journal's page width, colours safe for colour-blind readers, SVG."""

import io
import re
import warnings
from collections.abc import Callable, Iterable, Mapping
from string import ascii_uppercase
from typing import Any

import matplotlib as mpl
import mne
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from rtbci.analysis.report import Picture
from rtbci.arrays import Bools, Floats

WIDTH_IN = 7.2
BLUE, ORANGE, GREEN, RED, PURPLE = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#882e72"
GREY = "#666666"
HAND_COLOURS = {"left": PURPLE, "right": GREEN}
DIVERGING = "RdBu_r"
TIME_LABEL = "Time from the cue (s)"
MONTAGE = "spherical_1005"

_SPREAD = 1.45  # electrodes are drawn this much further apart, to leave room for names and links
_STYLE: dict[Any, Any] = {
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.linewidth": 0.7,
    "axes.titlesize": 9,
    "axes.xmargin": 0,
    "figure.constrained_layout.use": True,
    "font.size": 8,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "legend.frameon": False,
    "lines.linewidth": 1.1,
    "savefig.dpi": 200,
    "svg.fonttype": "none",  # text stays editable
    "svg.hashsalt": "rtbci",  # the same results give the same bytes
    "text.parse_math": False,  # a name may hold dollar signs
    "text.usetex": False,
}
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def draw(paint: Callable[[Figure], object], caption: str, height_in: float) -> Picture:
    """Let `paint` fill a new figure in the house style, whatever the user's own style is."""
    text = io.StringIO()
    with mpl.rc_context(), warnings.catch_warnings():
        mpl.rcdefaults()
        mpl.rcParams.update(_STYLE)
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # the browser's fonts draw it
        figure = Figure(figsize=(WIDTH_IN, height_in))
        paint(figure)
        figure.savefig(text, format="svg", metadata={"Date": None})
    return Picture(_NOT_IN_XML.sub("\ufffd", text.getvalue()), caption)


def plot_mean(
    axes: Axes,
    times_s: Floats,
    observations: Floats,
    colour: str,
    label: str,
    bold: Bools | None = None,
) -> None:
    """The mean of (observations, times) with its standard error, thick where `bold`."""
    mean = observations.mean(axis=0)
    if len(observations) > 1:
        error = observations.std(axis=0, ddof=1) / np.sqrt(len(observations))
        axes.fill_between(times_s, mean - error, mean + error, color=colour, alpha=0.2, lw=0)
    axes.plot(times_s, mean, color=colour, label=label)
    if bold is not None:
        axes.plot(times_s, np.where(bold, mean, np.nan), color=colour, lw=3)


def plot_rows(axes: Axes, times_s: Floats, values: Floats, limit: float) -> AxesImage:
    """(rows, times) in colour from -`limit` to `limit`. Row i is centred on y = i, from the top."""
    half_step_s = (times_s[1] - times_s[0]) / 2
    extent = (times_s[0] - half_step_s, times_s[-1] + half_step_s, len(values) - 0.5, -0.5)
    style: dict[str, Any] = {"cmap": DIVERGING, "aspect": "auto", "interpolation": "nearest"}
    return axes.imshow(values, vmin=-limit, vmax=limit, extent=extent, **style)


def plot_electrodes(axes: Axes, colours: Mapping[str, Any]) -> dict[str, tuple[float, float]]:
    """A head from above, with these frontal and central electrodes. Gives their places."""
    info = mne.create_info(list(colours), 1.0, "eeg").set_montage(MONTAGE)
    mne.viz.plot_sensors(info, axes=axes, show=False, pointsize=330, verbose="error")
    discs = axes.collections[0]
    offsets = (np.asarray(discs.get_offsets()) - [0, 0.008]) * _SPREAD
    discs.set(
        offsets=offsets, facecolor=list(colours.values()), edgecolor="black", lw=0.7, zorder=3
    )
    places = {name: (x, y) for name, (x, y) in zip(colours, offsets, strict=True)}
    for name, place in places.items():
        axes.annotate(name, place, ha="center", va="center", fontsize=7, zorder=4)
    return places


def mark_cue(axes: Axes, end_s: float) -> None:
    """The zero line, and dashes at the cue and at the trial's end."""
    axes.axhline(0, color="black", lw=0.6, zorder=1)
    for time_s in (0.0, end_s):
        axes.axvline(time_s, color=GREY, lw=0.8, ls="--", zorder=1)


def letter_panels(panels: Iterable[Axes]) -> None:
    for letter, axes in zip(ascii_uppercase, panels, strict=False):
        axes.set_title(letter, loc="left", fontweight="bold")

"""One series of a person's runs, drawn over the visits."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from scipy import stats

from rtbci.analysis.figures import BLUE, GREY, HAND_COLOURS, ORANGE, RED, draw, letter_panels
from rtbci.analysis.report import Picture
from rtbci.session.results.trials import ASKED, ASYMMETRIES, COMMAND, Row

KINDS = {ASKED: "asked trials", COMMAND: "first commands"}
_CUES = {"left": "<", "right": ">", "rest": "o"}
_MOST_TICKS = 8


def scores_figure(scores: Sequence[Row], visits: Sequence[str], about: str) -> Picture:
    """Each kind of answer has its own lines, since their scores can't be compared."""
    both = scores[0]["hands"] == "both"
    has_wrong = both or any(row["balanced_wrong"] for row in scores)
    kinds = [kind for kind in KINDS if any(row["kind"] == kind for row in scores)]
    apart = 0.25 * (len({row["visit"] for row in scores}) < len(scores))  # two kinds in one visit
    has_no_attempts = any(row["no_attempt_trials"] for row in scores)

    def plot(axes: Axes, key: str, ends: str | None, colour: str, marker: str, dx: float) -> None:
        for index, kind in enumerate(kinds):
            rows = [row for row in scores if row["kind"] == kind and row.get(key) is not None]
            x = [visits.index(row["visit"]) + dx + index * apart for row in rows]
            y, face = [100 * row[key] for row in rows], colour if kind == ASKED else "white"
            line = "-" if ends else ":"
            axes.plot(x, y, line, color=colour, marker=marker, mfc=face, ms=4 if ends else 10)
            if ends:
                low, high = ([100 * row[f"{ends}_{e}"] for row in rows] for e in ("low", "high"))
                axes.vlines(x, low, high, colour, lw=0.8, zorder=1)

    def paint(figure: Figure) -> None:
        panels = figure.subplots(1, 2 + has_no_attempts)
        plot(panels[0], "guess_hits", None, GREY, "_", 0)
        plot(panels[0], "balanced_hits", "hits", BLUE, "o", -0.04)
        if has_wrong:
            plot(panels[0], "balanced_wrong", "wrong", RED, "s", 0.04)
        plot(panels[1], "balanced_chance", None, GREY, "_", 0)
        plot(panels[1], "balanced_accuracy", "accuracy", "black", "D", 0)
        if has_no_attempts:
            plot(panels[2], "no_attempt_answers", "no_attempt", ORANGE, "^", 0)
        labels = ("Trials with an attempt", "Accuracy", "Answered with no attempt")
        for axes, label in zip(panels, labels, strict=False):
            axes.set(ylabel=f"{label} (%)", ylim=(-4, 104))
            _label_visits(axes, visits)
        letter_panels(panels)
        keys = [Line2D([], [], color=BLUE, marker="o", ms=4, label="hits")]
        keys += [Line2D([], [], color=RED, marker="s", ms=4, label="wrong")] if has_wrong else []
        keys += [Line2D([], [], color=GREY, ls=":", label="guessing")]
        for kind in kinds:
            face = GREY if kind == ASKED else "white"
            keys.append(Line2D([], [], color=GREY, ls="", marker="o", mfc=face, label=KINDS[kind]))
        figure.legend(handles=keys, loc="outside lower center", ncols=len(keys))
        figure.suptitle(about)

    caption = (
        f"Balanced scores over the visits, with 95% intervals. {about}. A: the answers, from "
        f"{' and from '.join(KINDS[kind] for kind in kinds)}, and the hits that guessing would "
        "give, where that is known. B: a choice forced in every trial. Guessing stays below the "
        "grey in 19 tries of 20."
    )
    third = " C: trials with no attempt that got a hand for an answer." if has_no_attempts else ""
    return draw(paint, caption + third, 2.9)


def asymmetry_figure(trials: Sequence[Row], visits: Sequence[str], about: str) -> Picture:
    def paint(figure: Figure) -> None:
        panels = figure.subplots(1, len(ASYMMETRIES))
        for axes, (key, name) in zip(panels, ASYMMETRIES.items(), strict=True):
            for index, (cue, marker) in enumerate(_CUES.items()):
                cued = [row for row in trials if row["trial_type"] == cue]
                groups = ([row[key] for row in cued if row["visit"] == v] for v in visits)
                points = [
                    (x + 0.06 * (index - 1), np.mean(g), stats.sem(g) if len(g) > 1 else 0.0)
                    for x, g in enumerate(groups)
                    if g
                ]
                if points:
                    label = "no attempt" if cue == "rest" else f"{cue} hand"
                    colour, (x, y, error) = HAND_COLOURS.get(cue, GREY), np.transpose(points)
                    axes.errorbar(x, y, error, color=colour, marker=marker, ms=5, label=label)
            axes.axhline(0, color="black", lw=0.6, zorder=1)
            axes.set_ylabel(name)
            _label_visits(axes, visits)
        letter_panels(panels)
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
        figure.suptitle(about)

    caption = "The asymmetries over the visits: the mean of the trials and its standard error"
    return draw(paint, f"{caption}, calibrations included. {about}.", 2.7)


def _label_visits(axes: Axes, visits: Sequence[str]) -> None:
    shown = range(0, len(visits), -(-len(visits) // _MOST_TICKS))
    labels = [visits[index].removeprefix("ses-") for index in shown]
    axes.set_xticks(shown, labels, rotation=45 if max(map(len, labels)) > 3 else 0)
    axes.set(xlabel="Visit", xlim=(-0.5, len(visits) - 0.5))

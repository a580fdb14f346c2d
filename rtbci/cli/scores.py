"""Scores as people read them."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import click

from rtbci.analysis.clusters import ALPHA
from rtbci.calibration.verdict import WORDS, judge
from rtbci.cli.output import print_table, print_text
from rtbci.decoding.model.budget import choose_row
from rtbci.link.wire import DEFAULT_WITHIN_S
from rtbci.recordings.recording import SIMULATED_NOTE
from rtbci.recordings.text import printable

_BUDGETS_SHOWN = (0.25, 0.5, 1.0, 2.0)


def percent(share: float | None, digits: int = 0) -> str:
    return "-" if share is None else f"{share:.{digits}%}"


def number(value: float | None, digits: int) -> str:
    return "-" if value is None else f"{value:.{digits}f}"


COMMAND_HEADER = ("hits", "wrong", "same\nhand", "other\nhand", "delay\ns", "false\n/min")
_BALANCED = (
    "Same hand, other hand: hits/wrong in percent, by the hand of the trial before. The other "
    "shares are balanced: the mean of those two kinds of trial."
)
_COLUMNS = (
    "Hits and wrong: trials whose first command is for the cued hand, or the other. Delay: from "
    "the cue to a hit. False: commands outside the trials."
)


def outcome_cells(scores: Mapping[str, Any]) -> list[str]:
    def pair(kind: str) -> str:
        return "/".join(percent(scores[f"{kind}_{key}"]).rstrip("%") for key in ("hits", "wrong"))

    balanced = (percent(scores[f"balanced_{key}"]) for key in ("hits", "wrong"))
    return [*balanced, pair("repeat"), pair("change"), number(scores["delay_s"], 1)]


def command_cells(scores: Mapping[str, Any]) -> list[str]:
    return [*outcome_cells(scores), number(scores["false_per_minute"], 2)]


def print_calibration(summary: Mapping[str, Any]) -> None:
    if summary["simulated"]:
        print_text(SIMULATED_NOTE)
    click.secho(f"Verdict: {WORDS[summary['verdict']]}", bold=True)
    for line in summary["advice"]:
        print_text(line, "  ")
    accuracy, low, high = map(
        percent, [summary["balanced_accuracy"], *summary["balanced_interval"]]
    )
    dropped = f" ({n} more left out: broken or aborted)" if (n := summary["trials_dropped"]) else ""
    hand = summary["hand"]
    told = f"The {hand} hand against rest" if hand else "Left against right"
    click.echo()
    for line in (
        f"{summary['trials']} trials{dropped}, {len(summary['channels'])} channels, "
        f"{summary['mains_hz']:g} Hz mains. Each trial is scored by a fit that left it out.",
        f"{told}: accuracy {accuracy} (95% interval {low} to {high}).",
        f"Guessing stays below {percent(summary['balanced_chance'])} in 19 tries of 20.",
        f"Movement against rest: AUC {number(summary['movement_auc'], 2)}, where guessing gives "
        "0.5 and 1 is perfect.",
    ):
        print_text(line)
    if not hand:
        _print_clusters(summary["clusters"])
    click.echo()
    _print_trade_off(summary)
    allowed = f"--wrong-answers {summary['wrong_answers']:g}"
    _print_asked([(allowed, summary["asked"])])
    print_text(_COLUMNS if hand else f"{_COLUMNS} {_BALANCED}")


def _print_trade_off(summary: Mapping[str, Any]) -> None:
    chosen, rows = summary["budget_per_minute"], []
    for budget in sorted({*_BUDGETS_SHOWN, chosen}):
        row = choose_row(summary["trade_off"], budget)
        name = f"{budget:g}" + (" (this model)" if budget == chosen else "")
        rows.append([name, f"{row['threshold']:g}", *command_cells(row)])
    header = ["budget,\nfalse/min", "threshold", *COMMAND_HEADER]
    print_table("Commands, at each --false-per-minute", header, rows)
    print_text(
        "A larger budget can give fewer hits, since a hasty command may be the wrong one; and "
        "fewer false commands, since a late one then falls within its trial."
    )
    click.echo()


def _print_asked(named: Sequence[tuple[str, Mapping[str, Any]]]) -> None:
    header = ["", *COMMAND_HEADER[:-1], "answers with\nno attempt"]
    rows = [[name, *outcome_cells(s), percent(s["no_attempt_answers"])] for name, s in named]
    print_table(f"Answers within {DEFAULT_WITHIN_S:g} s, when asked at each cue", header, rows)


def _print_clusters(clusters: Sequence[Mapping[str, Any]]) -> None:
    found = [
        f"{c['measure']} from {c['start_s']:.1f} to {c['stop_s']:.1f} s (p = {c['p']:.2g})"
        for c in clusters
        if c["p"] < ALPHA
    ]
    where = ", ".join(found) or f"nowhere at p < {ALPHA}"
    print_text(f"After the cue, the hands' asymmetries differ in a cluster test: {where}.")


def print_evaluation(result: Mapping[str, Any], hand: str | None) -> None:
    """`hand` is the model's. A model of both hands can be scored on one hand's trials too."""
    if result["simulated"]:
        print_text(SIMULATED_NOTE)
    people, ours = result["people"], result["settings"]["decoder"]
    decoders, overall = list(result["overall"]), result["overall"][ours]
    _print_verdicts([person["scores"][ours] for person in people.values()], hand)
    everyone = ", ".join(people) if len(people) == 1 else f"All {len(people)} people"
    title = everyone
    if overall["trials"]:
        luck = percent(overall["balanced_chance"], 1)
        title += f": {overall['trials']} trials; guessing stays below {luck} in 19 tries of 20"
    rows = [[name, *_cells(scores)] for name, scores in result["overall"].items()]
    print_table(title, ["decoder", *_HEADER], rows)
    each = [(name, person["scores"]) for name, person in people.items() if len(people) > 1]
    if "asked" in overall:
        _print_asked([(everyone, overall["asked"]), *((n, s[ours]["asked"]) for n, s in each)])
    if each:
        rows = [[name, *_cells(scores[ours])] for name, scores in each]
        print_table(f"Each person, with {ours}", ["person", *_HEADER], rows)
    if each and len(decoders) > 1:
        rows = [[n, *(percent(s[d]["balanced_accuracy"], 1) for d in decoders)] for n, s in each]
        print_table("Each person's accuracy", ["person", *decoders], rows)
    told = f"the {hand} hand against rest" if hand else "left against right"
    print_text(
        f"Accuracy: {told}, with its 95% interval. {_COLUMNS} In rest runs: false commands a "
        "minute in recordings without cues. AUC: movement against rest, where guessing gives 0.5."
        + ("" if hand else f" {_BALANCED}")
    )
    if ours == "generic":
        print_text("The generic model was not fitted to these people.")
    if rest_runs := [run for person in people.values() for run in person["rest_runs"]]:
        print_text(printable(f"Taken for rest, having no cues: {', '.join(rest_runs)}"))


def _print_verdicts(people: Sequence[Mapping[str, Any]], hand: str | None) -> None:
    """By the rule of `calibrate`, on these scores."""
    counts = Counter(judge(dict(scores), 0, hand)[0] for scores in people if scores["trials"])
    each = [
        words + (f" for {counts[verdict]} of {len(people)} people" if len(people) > 1 else "")
        for verdict, words in WORDS.items()
        if counts[verdict]
    ]
    click.secho(f"Verdict: {'; '.join(each) or 'none, since no trial was cued'}\n", bold=True)


_HEADER = ("accuracy", "95%", *COMMAND_HEADER, "in\nrest\nruns", "AUC")


def _cells(scores: Mapping[str, Any]) -> list[str]:
    return [
        percent(scores["balanced_accuracy"], 1),
        "-".join(f"{100 * end:.0f}" for end in scores["balanced_interval"] or ()) or "-",
        *command_cells(scores),
        number(scores["false_per_minute_in_rest_runs"], 2),
        number(scores["movement_auc"], 2),
    ]

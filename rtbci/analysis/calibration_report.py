"""The report of `rtbci calibrate --report`: the evidence behind the verdict."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from scipy.stats.contingency import crosstab

from rtbci.analysis import calibration_figures as figures
from rtbci.analysis import courses
from rtbci.analysis.asymmetry import ASYMMETRIES, around_cues, cued_sides, trial_length_s
from rtbci.analysis.clusters import ALPHA, PERMUTATIONS
from rtbci.analysis.courses import Records
from rtbci.analysis.epochs import hands_alternate
from rtbci.analysis.figures import draw
from rtbci.analysis.report import Report, Section, Sheet, Table, write_report
from rtbci.analysis.rhythm_findings import band_changes, findings, power_change
from rtbci.analysis.rhythms import REST_S, WINDOW_S, Rhythms, measure_rhythms
from rtbci.analysis.series import Series
from rtbci.arrays import Ints
from rtbci.calibration.calibrate import Calibration, Pattern
from rtbci.calibration.verdict import WORDS
from rtbci.channels import kind_of, locate
from rtbci.dsp.quality import assess
from rtbci.evaluation.spans import ANSWER_S, GRACE_S
from rtbci.link.wire import DEFAULT_WITHIN_S
from rtbci.recordings.recording import SIMULATED_NOTE

_QUALITY_BLOCK_S = 2.0
_WORTH_LISTING = 0.02  # of the time


def write_calibration_report(
    calibration: Calibration, clusters: Records, path: Path, overwrite: bool = False, seed: int = 0
) -> None:
    """`clusters` are what `asymmetry_clusters` gave with `seed`."""
    model, summary = calibration.model, calibration.model.summary
    asymmetries = [around_cues(calibration, name, values) for name, values in ASYMMETRIES.items()]
    output = around_cues(
        calibration, "P(right) − P(left)", lambda run: run.trace.p_move * run.trace.laterality
    )
    quality = _quality(calibration)
    used = [name for name in summary["channels"] if kind_of(name) == "eeg"]
    rhythms = measure_rhythms([(run.recording, run.trials) for run in calibration.runs], used)
    confusion = _confusion(calibration)
    files = [run.recording.name for run in calibration.runs]
    report = Report(
        notes={"": [note for note in calibration.notes if note not in summary["warnings"]]},
        title=f"Calibration: {WORDS[model.verdict]}",
        summary=[*_summary(summary, files), *findings(rhythms), *_advice(summary)],
        sections=[
            *([] if model.hand else [_order_section(summary)]),
            *([_pattern_section(calibration.patterns)] if calibration.patterns else []),
            _spectrum_section(rhythms),
            _time_frequency_section(rhythms),
            _threshold_section(summary),
            *([] if model.hand else [_confusion_section(confusion)]),
            _course_section(calibration, [*asymmetries, output], clusters),
            _quality_section(summary, quality),
        ],
        settings={
            "decoder": model.decoder,
            "rate_hz": model.rate_hz,
            "window_s": model.window_s,
            "step_s": model.step_s,
            "alpha": ALPHA,
            "permutations": PERMUTATIONS,
            "seed": seed,
            "files": files,
        },
        results={
            **summary,
            "clusters": clusters,
            "quality": quality,
            "confusion": confusion,
            "patterns": [pattern._asdict() for pattern in calibration.patterns],
            "band_changes": band_changes(rhythms),
            "muscle_db": rhythms.muscle_db(),
        },
        sheets={
            "clusters": Sheet(courses.CLUSTER_COLUMNS, clusters),
            "trade-off": Sheet.of(summary["trade_off"]),
            "trials": Sheet.of(_trial_rows(calibration)),
            "asymmetry": Sheet.of(courses.single_trials(asymmetries, cued_sides(calibration))),
        },
    )
    write_report(report, path, overwrite)


def _summary(summary: dict[str, Any], files: list[str]) -> Iterator[str]:
    low, high = summary["balanced_interval"]
    dropped = (
        f"; {n} more met a break and were left out" if (n := summary["trials_dropped"]) else ""
    )
    if summary["simulated"]:
        yield SIMULATED_NOTE
    yield f"{summary['trials']} trials from {', '.join(files)}{dropped}."
    told = f"The {hand} hand against rest" if (hand := summary["hand"]) else "Left against right"
    yield (
        f"{told}: {summary['balanced_accuracy']:.0%} of held-out trials (95% interval {low:.0%} "
        f"to {high:.0%}). Guessing stays below {summary['balanced_chance']:.0%} in 19 tries of 20."
    )
    if summary["movement_auc"] is not None:
        yield (
            f"Movement against rest: the area under the ROC curve is {summary['movement_auc']:.2f}"
            ", where guessing gives 0.5."
        )
    yield (
        f"Commands: {_outcomes(summary, hand)}, and {summary['false_per_minute']:.1f} false ones "
        f"a minute.{_delay(summary)}"
    )
    yield f"Asked at each cue: {_outcomes(summary['asked'], hand)}.{_delay(summary['asked'])}"


def _outcomes(scores: dict[str, Any], hand: str | None) -> str:
    wrong = "" if hand else f", {scores['balanced_wrong']:.0%} for the wrong side"
    return f"{scores['balanced_hits']:.0%} hits{wrong}"


def _delay(scores: dict[str, Any]) -> str:
    return "" if scores["delay_s"] is None else f" A hit takes {scores['delay_s']:.1f} s."


def _order_section(summary: dict[str, Any]) -> Section:
    text = (
        "After a movement its hemisphere's rhythms rebound, which looks like the other hand. A "
        "decoder that is misled by that does well when the hand changes, and badly when it "
        "repeats. A person who chooses freely does both about equally often, so the verdict and "
        "the figures above are balanced: the mean of the two."
    )
    asked = summary["asked"]
    columns = [
        (summary, "accuracy"),
        *((s, key) for s in (summary, asked) for key in ("hits", "wrong")),
    ]
    rows = [
        [name, *("-" if (x := s[f"{kind}_{key}"]) is None else f"{x:.0%}" for s, key in columns)]
        for kind, name in (
            ("repeat", f"The same hand again ({summary['repeats']})"),
            ("change", f"The other hand ({summary['changes']})"),
            ("balanced", "Balanced"),
        )
    ]
    header = ["Trials", "Accuracy", "Hits", "Wrong", "Hits, asked", "Wrong, asked"]
    caption = (
        "Held-out trials, by the hand of the trial before. When asked, the decoder is told when a "
        f"trial starts, and has {DEFAULT_WITHIN_S:g} s to answer."
    )
    return Section("Repeats and changes of hand", [text, Table(caption, header, rows)])


def _advice(summary: dict[str, Any]) -> list[str]:
    lines = dict.fromkeys([*summary["warnings"], *summary["advice"]])
    return [line.replace("`", "") for line in lines]


def _pattern_section(patterns: Sequence[Pattern]) -> Section:
    text = (
        "The model mixes the electrodes into a few sources, and reads those. A source in the motor "
        "cortex is a smooth patch around C3 or C4. Suspect muscle where one above 20 Hz sits on "
        "the edge alone, and a poor contact where one is a single electrode. With few trials the "
        "sources lean on other people's, so check them against the spectra below."
    )
    caption = (
        "How strongly each source shows at each electrode, seen from above. The left and right "
        "sources tell the hands apart; the fading one weakens with any movement."
    )
    height_in = figures.patterns_height_in(patterns)
    picture = draw(lambda figure: figures.paint_patterns(figure, patterns), caption, height_in)
    return Section("Where the model listens", [text, picture])


def _spectrum_section(rhythms: Rhythms) -> Section:
    text = (
        "The motor cortex idles in two rhythms, mu and beta. Moving a hand, or imagining it, "
        "weakens them, most on the opposite side. Muscle does the reverse: it adds power, above "
        "all at high frequencies and at the edge of the cap."
    )
    caption = (
        f"Spectra in the {REST_S:g} s before a cue, and during the trial. A, B: less the mean of "
        "the neighbouring electrodes, if the cap has them. C: the electrode whose high "
        "frequencies rise most, as recorded."
    )
    picture = draw(lambda figure: figures.paint_spectra(figure, rhythms), caption, 2.7)
    rows = [
        [str(band), str(hand), power_change(float(opposite)), power_change(float(same))]
        for band, hand, opposite, same in (row.values() for row in band_changes(rhythms))
    ]
    header = ["Band", "Hand", "Opposite side", "Same side"]
    table = Table("Change in power from rest to movement, at C3 and C4.", header, rows)
    return Section("Rest and movement", [text, picture, table])


def _time_frequency_section(rhythms: Rhythms) -> Section:
    text = (
        "Look for blue bands at 8 to 30 Hz that last from soon after the cue to the trial's end, "
        "deepest on the opposite side. Blue that fades early means that the person lets go. Red "
        "near 20 Hz after the end is the normal rebound. Red at all high frequencies is muscle."
    )
    caption = (
        f"Power around the cue, in windows of {WINDOW_S:g} s, against the rest before the cues. "
        "−3 dB is half the power. Dashes mark the cue and the trial's end."
    )
    height_in = 0.5 + 1.8 * len(rhythms.power)
    picture = draw(lambda figure: figures.paint_time_frequency(figure, rhythms), caption, height_in)
    return Section("Time and frequency", [text, picture])


def _quality(calibration: Calibration) -> dict[str, Counter[str]]:
    """For each EEG channel, how many stretches of the raw signal got each word."""
    summary = calibration.model.summary
    names = [*summary["channels"], *summary["channels_left_out"]]
    counts: dict[str, Counter[str]] = {name: Counter() for name in names if kind_of(name) == "eeg"}
    for recording in (run.recording for run in calibration.runs):
        columns = {name: at for name, at in locate(recording.channels).items() if name in counts}
        for _, samples in recording.blocks(list(columns.values()), _QUALITY_BLOCK_S):
            if len(samples) >= recording.rate_hz:
                words = assess(samples, recording.rate_hz)
                for name, word in zip(columns, words, strict=True):
                    counts[name][word] += 1
    return counts


def _quality_section(summary: dict[str, Any], quality: dict[str, Counter[str]]) -> Section:
    left_out = ", ".join(f"{name} ({why})" for name, why in summary["channels_left_out"].items())
    text = (
        f"The decoder had no answer for {summary['unknown']:.1%} of the time, warming up or "
        f"distrusting the signal. The mains was taken to be {summary['mains_hz']:g} Hz. "
        + (f"Channels left out: {left_out}." if left_out else "No channel was left out.")
    )
    rows = [
        [name, ", ".join(f"{word} {n / count.total():.0%}" for word, n in count.most_common())]
        for name, count in quality.items()
        if count["good"] < (1 - _WORTH_LISTING) * count.total()
    ]
    if not rows:
        good = f"Every electrode was good for {1 - _WORTH_LISTING:.0%} of the time or more."
        return Section("Signal quality", [f"{good} {text}"])
    caption = (
        f"Electrodes with faults, judged in stretches of {_QUALITY_BLOCK_S:g} s. Mains is filtered "
        "out before decoding, but a lot of it suggests a poor contact."
    )
    return Section("Signal quality", [text, Table(caption, ["Electrode", "Time"], rows)])


def _threshold_section(summary: dict[str, Any]) -> Section:
    text = (
        f"A command starts when its probability passes {summary['threshold']:g}. That "
        f"is expected to keep within --false-per-minute {summary['budget_per_minute']:g}. "
        "It was chosen on these same held-out decisions, so expect somewhat more false commands in "
        "use; rtbci evaluate scores runs that played no part in it."
    )
    caption = (
        "The trade between hits and false commands, as the threshold rises. A hit or a wrong "
        f"command is the first from a cue until {GRACE_S:g} s after the trial; any outside those "
        "spans is false. The threshold follows the expected rate, which pools this person's few "
        "minutes of rest with a typical person's."
    )
    picture = draw(lambda figure: figures.paint_trade_off(figure, summary), caption, 2.8)
    return Section("Threshold", [text, picture])


def _confusion(calibration: Calibration) -> dict[str, Ints]:
    """Counts of (cue, outcome)."""
    tally, levels = calibration.tally, [[*figures.CUES.values()], [*figures.OUTCOMES.values()]]
    return {
        "side": crosstab(tally.cued, tally.answers, levels=levels).count,
        "command": crosstab(tally.cued, tally.commands, levels=levels).count,
    }


def _confusion_section(confusion: dict[str, Ints]) -> Section:
    caption = (
        f"Held-out trials. A: the side that the decoder leant to from {ANSWER_S[0]:g} to "
        f"{ANSWER_S[1]:g} s after the cue, which gives the accuracy. B: the first command that a "
        "subscriber would have received."
    )
    picture = draw(lambda figure: figures.paint_confusion(figure, confusion), caption, 2.2)
    return Section("Confusion", [picture])


def _course_section(calibration: Calibration, series: list[Series], clusters: Records) -> Section:
    one_hand = calibration.model.hand is not None
    tested = f"Yellow marks clusters in which the hands differ (p < {ALPHA}, corrected). "
    caption = (
        "The asymmetries, right hemisphere minus left and relative to ordinary EEG, and the "
        "decoder's held-out output. Above: mean ± standard error. "
        f"{'' if one_hand else tested}Below: single trials, in order. Times are those of the end "
        f"of a {calibration.model.window_s:g} s window, and moments without good signal count as 0."
    )
    end_s = trial_length_s(calibration)
    picture = draw(lambda f: courses.paint_asymmetries(f, series, clusters, end_s), caption, 5.0)
    measures = (
        "Determinism (DET) says how regular a rhythm is, and recurrence time entropy (RTE) how "
        "varied its returns to an earlier state are. In Pitsik et al. (2020) the left hand has the "
        "higher DETᴿᴸ and the lower RTEᴿᴸ."
    )
    if one_hand:
        return Section("Around the cue", [measures, picture])
    text = f"The tests only describe: they set nothing in the model. {courses.CLUSTER_CAUTION}"
    if hands_alternate(run.trials for run in calibration.runs):
        text += (
            " These cues alternate more often than by chance, so the trial before can make the "
            "hands differ, even ahead of the cue."
        )
    table = courses.cluster_table(clusters, False)
    return Section("Left against right", [measures, picture, text, table])


def _trial_rows(calibration: Calibration) -> Iterator[dict[str, object]]:
    words = {sign: word for word, sign in figures.OUTCOMES.items()}
    trials = [(run.recording.name, trial) for run in calibration.runs for trial in run.trials]
    outcomes = zip(trials, calibration.tally.answers, calibration.tally.commands, strict=True)
    for number, ((file, trial), side, command) in enumerate(outcomes, 1):
        where = {"trial": number, "file": file, "hand": trial.side, "onset_s": trial.onset_s}
        yield {**where, "side": words[side], "command": words[command]}

"""The report of one person's course, or of several people's."""

from collections.abc import Iterator, Sequence

from rtbci.analysis.parallel import Cohort
from rtbci.analysis.report import Picture, Report, Section, Sheet, Table, who
from rtbci.recordings.recording import SIMULATED_NOTE
from rtbci.session.results.course import SERIES, Course
from rtbci.session.results.figures import KINDS, asymmetry_figure, scores_figure
from rtbci.session.results.table import COLUMNS
from rtbci.session.results.trials import Row

_PLACE = {
    "person": "Whose trial it is.",
    "visit": "The visit's folder, or else the day.",
    "date": "The day of the run.",
    "run": "The recording.",
    "task": "Executed or imagined movement, if the recording's name says.",
    "hands": "The hands that the run cued: left, right or both.",
    "trial": "The trial's number within the run.",
}
_METHOD = (
    "Every figure comes from decoding the recordings again, each with the model that the run used, "
    "and equals what rtbci evaluate gives for that model. A visit's runs are pooled if they "
    "agree in task, hands and kind of answer. A calibration has trials, but no model to score.",
    "There are two kinds of answer, whose scores can't be compared. With asked trials, the decoder "
    "was told when each trial began, and gave one answer. With first commands, as in the runs of "
    "rtbci 0.2, it was told nothing, and its first command in the trial counts.",
    "A hit is an answer for the cued hand, and a wrong answer is one for the other. Shares are "
    "balanced: the mean over trials that repeat the hand before and trials that change it. "
    "A run's first trial does neither, and so counts only where there are no others. "
    "Intervals are Wilson's. Accuracy forces a choice from the evidence 2 to 4 s after each cue: "
    "left or right, or for a model of one hand, whether it moved more than before the cue.",
    "Between two hands, guessing means answering as often, but with either hand at random. With "
    "one hand, it means answering as often as in the trials with no attempt, and is unknown "
    "without such trials.",
    "DET^RL and RTE^RL are the right hemisphere's determinism and recurrence time entropy less the "
    "left's: two measures of how regular the rhythms are. They are read by the generic model in "
    "every run, so that a new calibration can't pass for a change in the person.",
)


def course_report(cohort: Cohort[Course]) -> Report:
    courses = cohort.results
    trials = [row for course in courses.values() for row in course.trials]
    scores = [row for course in courses.values() for row in course.scores]
    simulated = [name for name, c in courses.items() if any(r["simulated"] for r in c.trials)]
    summary = [line for name, course in courses.items() for line in _verdicts(name, course)]
    if simulated:
        whose = "" if all(row["simulated"] for row in trials) else "Where it is marked simulated: "
        summary.insert(0, whose + SIMULATED_NOTE)
    meanings = _PLACE | {name: _meaning(column) for name, column in COLUMNS.items()}
    legend = Table("The table of all trials.", ("column", "meaning"), list(meanings.items()))
    sections = [Section(name, list(_blocks(course))) for name, course in courses.items()]
    return Report(
        f"The course of training: {who(courses)}",
        summary,
        [*sections, Section("Method", [*_METHOD, legend])],
        settings={},
        results={"simulated": bool(simulated), "visits": scores, "columns": meanings},
        sheets={"trials": Sheet(list(meanings), trials), "visits": Sheet(_VISIT_COLUMNS, scores)},
        notes={name: course.notes for name, course in courses.items()},
        failures=cohort.failures,
        for_spreadsheets=True,
    )


_VISIT_COLUMNS = (
    *("person", "visit", *SERIES, "kind", "runs", "trials"),
    *("balanced_hits", "hits_low", "hits_high", "guess_hits"),
    *("balanced_wrong", "wrong_low", "wrong_high", "delay_s"),
    *("balanced_accuracy", "accuracy_low", "accuracy_high", "balanced_chance"),
    *("no_attempt_trials", "no_attempt_answers", "no_attempt_low", "no_attempt_high"),
    "false_per_minute",
)


def _verdicts(name: str, course: Course) -> Iterator[str]:
    """The first visit and the last, of each series and kind."""
    if not course.scores:
        yield f"{name}: {len(course.trials)} trials, none of them in a run with a model to score."
    for about, scores in _series(course.scores).items():
        for kind, words in reversed(KINDS.items()):
            if rows := [row for row in scores if row["kind"] == kind and row["trials"]]:
                hits = "; ".join(
                    f"{_share(row, 'balanced_hits', 'hits')} in {row['visit']}"
                    + (
                        f", against {guess} by guessing"
                        if (guess := _share(row, "guess_hits"))
                        else ""
                    )
                    for row in rows[:: max(len(rows) - 1, 1)]
                )
                yield f"{name}: {about}, by {words}. Hits, with their 95% interval: {hits}."


def _blocks(course: Course) -> Iterator[Picture | Table]:
    for about, trials in _series(course.trials).items():
        visits = list(dict.fromkeys(row["visit"] for row in trials))
        if scores := _series(course.scores).get(about):
            yield scores_figure(scores, visits, about)
            yield _scores_table(scores, about)
        if measured := [row for row in trials if "det_rl" in row]:
            yield asymmetry_figure(measured, visits, about)


def _scores_table(scores: Sequence[Row], about: str) -> Table:
    def cells(row: Row) -> dict[str, str]:
        return {
            "visit": row["visit"].removeprefix("ses-"),
            "answers from": KINDS[row["kind"]],
            "trials": str(row["trials"]),
            "hits": _share(row, "balanced_hits", "hits"),
            "by guessing": _share(row, "guess_hits"),
            "wrong": _share(row, "balanced_wrong", "wrong"),
            "delay, s": _number(row["delay_s"]),
            "accuracy": _share(row, "balanced_accuracy", "accuracy"),
            "answered with no attempt": _share(row, "no_attempt_answers", "no_attempt"),
            "false a minute": _number(row.get("false_per_minute")),
        }

    rows = list(map(cells, scores))
    header = [name for name in rows[0] if any(row[name] for row in rows)]
    caption = (
        f"{about}. Shares are balanced, with 95% intervals. The delay is the median from the cue "
        "to a hit. False commands are those outside the trials."
    )
    return Table(caption, header, [[row[name] for name in header] for row in rows])


def _series(rows: Sequence[Row]) -> dict[str, list[Row]]:
    """The rows of each series, under its description."""
    found: dict[str, list[Row]] = {}
    for row in rows:
        hands = "both hands" if row["hands"] == "both" else f"the {row['hands']} hand"
        about = f"{row['task'] or 'cued'} movement of {hands}".capitalize()
        found.setdefault(about + (" (simulated EEG)" if row["simulated"] else ""), []).append(row)
    return found


def _share(row: Row, key: str, ends: str | None = None) -> str:
    if row.get(key) is None:
        return ""
    if ends is None:
        return f"{row[key]:.0%}"
    low, high = (100 * row[f"{ends}_{end}"] for end in ("low", "high"))
    return f"{row[key]:.0%} ({low:.0f}\N{NO-BREAK SPACE}to\N{NO-BREAK SPACE}{high:.0f})"


def _number(value: float | None) -> str:
    return "" if value is None else f"{value:.1f}"


def _meaning(column: Row) -> str:
    levels = "; ".join(f"{name}: {text}" for name, text in column.get("Levels", {}).items())
    unit = "In seconds." if "Units" in column else ""
    return " ".join(filter(None, [column["Description"], unit, levels]))

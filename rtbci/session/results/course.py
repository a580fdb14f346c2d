"""A person's course: their runs sorted into visits, and each visit's scores."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from rtbci.errors import RtbciError
from rtbci.evaluation.scoring import Tally, interval
from rtbci.recordings.cohort import Person, named_session
from rtbci.recordings.text import printable
from rtbci.session.results.trials import ASKED, Row, RunResults, read_results
from rtbci.session.visits.visits import provenance

# Runs are pooled, and followed over the visits, only where all of these agree.
SERIES = ("task", "hands", "simulated")


@dataclass
class Course:
    """`trials` has a row for each trial, and `scores` one for each visit, series and kind."""

    trials: list[Row] = field(default_factory=list)
    scores: list[Row] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def read_course(person: Person) -> Course:
    """A file that names no visit counts among those of its day."""
    course = Course()
    pools: defaultdict[tuple[tuple[str, object], ...], list[RunResults]] = defaultdict(list)
    for path in sorted(person.paths, key=_order):
        try:
            run = read_results(path)
        except RtbciError as error:
            course.notes.append(f"Left out {printable(path.name)}. {error}")
            continue
        course.notes += run.notes if run.rows else [f"{printable(path.name)} holds no trials."]
        origin = provenance(path.parent, path.name)
        place = {
            "person": person.name,
            "visit": named_session(path) or f"{origin.made:%Y-%m-%d}",
            "task": origin.task,
            "hands": run.hands,
            "simulated": run.simulated,
        }
        about = place | {"run": printable(path.name), "date": f"{origin.made:%Y-%m-%d}"}
        course.trials += [about | {"trial": n} | row for n, row in enumerate(run.rows, 1)]
        if run.tally.cued or run.tally.unattempted:
            pools[*place.items(), ("kind", run.kind)].append(run)
    if not course.trials:
        raise RtbciError(f"{' '.join(course.notes[:3])} Give a folder with the page's cued runs.")
    course.scores = [dict(key) | _scores(runs) for key, runs in pools.items()]
    return course


def _order(path: Path) -> tuple[object, ...]:
    visit = named_session(path) or ""
    return len(visit), visit, provenance(path.parent, path.name).made, path.name


def _scores(runs: Sequence[RunResults]) -> Row:
    """As `evaluate` gives them for these runs, and what guessing would give.

    Between two hands, a guesser answers as often, and is right in half of those trials. With one
    hand, they answer as often as the decoder does in the trials with no attempt.
    """
    tally = sum((run.tally for run in runs), Tally())
    found, n = tally.answer_scores(), tally.balanced_trials
    found["runs"] = len(runs)
    if runs[0].kind != ASKED:
        found["false_per_minute"] = tally.false_per_minute
    if count := found["no_attempt_trials"]:
        found["no_attempt_low"], found["no_attempt_high"] = interval(
            found["no_attempt_answers"], count
        )
    if not n:
        return found
    found["hits_low"], found["hits_high"] = interval(found["balanced_hits"], n)
    found["wrong_low"], found["wrong_high"] = interval(found["balanced_wrong"], n)
    guess = (found["balanced_hits"] + found["balanced_wrong"]) / 2
    found["guess_hits"] = guess if runs[0].hands == "both" else found["no_attempt_answers"]
    side = tally.side_scores()
    found["accuracy_low"], found["accuracy_high"] = side["balanced_interval"]
    return found | {key: side[key] for key in ("balanced_accuracy", "balanced_chance")}

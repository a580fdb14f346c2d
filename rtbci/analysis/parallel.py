"""Working on several people at once, where one's failure must not stop the others."""

import logging
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

import joblib

from rtbci.errors import RtbciError
from rtbci.recordings.cohort import Person

log = logging.getLogger(__name__)

Result = TypeVar("Result")


@dataclass(frozen=True)
class Cohort(Generic[Result]):
    """The results of one person or many, by name, and why the others gave none."""

    results: dict[str, Result]
    failures: dict[str, str] = field(default_factory=dict)


def map_people(
    work: Callable[[Person], Result],
    people: Sequence[Person],
    jobs: int | None = None,
    progress: Callable[[Iterable[Any]], Iterable[Any]] = iter,
) -> Cohort[Result]:
    """Run `work` on everyone, `jobs` at once: by default one to a core. It fails only if all do."""
    workers = max(1, min(jobs or joblib.cpu_count(), len(people)))
    tasks = (joblib.delayed(_attempt)(work, person) for person in people)
    outcomes = progress(joblib.Parallel(workers, return_as="generator")(tasks))
    cohort: Cohort[Result] = Cohort({})
    for person, outcome in zip(people, outcomes, strict=True):
        if isinstance(outcome, RtbciError):
            cohort.failures[person.name] = str(outcome)
        else:
            cohort.results[person.name] = outcome
    if not cohort.results:
        name, error = next(iter(cohort.failures.items()))
        prefix = f"Nobody could be analysed. {name}: " if len(people) > 1 else ""
        raise RtbciError(prefix + error)
    return cohort


def _attempt(work: Callable[[Person], Result], person: Person) -> Result | RtbciError:
    try:
        return work(person)
    except RtbciError as error:
        return RtbciError(str(error))  # a subclass may not survive the way back
    except Exception as error:
        log.debug("Unexpected failure for %s", person.name, exc_info=True)
        return RtbciError(f"Unexpected {type(error).__name__}: {error}")

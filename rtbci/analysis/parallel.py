"""Working on several people at once, where one's failure must not stop the others."""

import logging
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Generic, TypeVar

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
    work: Callable[[Person], Result], people: Sequence[Person], jobs: int | None = None
) -> Iterator[tuple[Person, Result | None, str | None]]:
    """Each person in order, with either the result of `work` or the reason that there is none.

    `jobs` people are worked on at once, in other processes; by default one to a core.
    """
    import joblib

    workers = max(1, min(jobs or joblib.cpu_count(), len(people)))
    tasks = (joblib.delayed(_attempt)(work, person) for person in people)
    yield from joblib.Parallel(workers, return_as="generator")(tasks)


def _attempt(
    work: Callable[[Person], Result], person: Person
) -> tuple[Person, Result | None, str | None]:
    try:
        return person, work(person), None
    except RtbciError as error:
        return person, None, str(error)
    except Exception as error:
        log.debug("Unexpected failure for %s", person.name, exc_info=True)
        return person, None, f"Unexpected {type(error).__name__}: {error}"

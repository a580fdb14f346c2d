"""The one loop over people, for every command that takes a cohort."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from rtbci.analysis.parallel import Cohort, map_people
from rtbci.cli.output import progress
from rtbci.errors import RtbciError
from rtbci.recordings.cohort import Person

Result = TypeVar("Result")


def each_person(
    work: Callable[[Person], Result], people: Sequence[Person], jobs: int | None, doing: str
) -> Cohort[Result]:
    """Run `work` on everyone, in parallel, under a progress bar. It fails only if all do."""
    cohort: Cohort[Result] = Cohort({})
    for person, result, error in progress(map_people(work, people, jobs), len(people), doing):
        if result is None:
            cohort.failures[person.name] = str(error)
        else:
            cohort.results[person.name] = result
    if not cohort.results:
        name, error = next(iter(cohort.failures.items()))
        prefix = f"Nobody could be analysed. {name}: " if len(people) > 1 else ""
        raise RtbciError(prefix + error)
    return cohort

import asyncio

import pytest

from rtbci.errors import RtbciError
from rtbci.session.processes.tasks import Job, race


async def endless(log):
    try:
        await asyncio.Event().wait()
    finally:
        await asyncio.sleep(0)
        log.append("cleaned up")


async def failing():
    raise RtbciError("Mend it.")


async def test_a_race_cleans_up_the_others_before_it_raises():
    log = []
    with pytest.raises(RtbciError, match="Mend it"):
        await race(endless(log), failing())
    assert log == ["cleaned up"]


async def test_a_job_ends_the_one_before_and_reports_its_failure():
    log = []
    job = Job(log.append)
    await job.start(endless(log))
    assert job.running
    await job.start(failing())
    assert log == ["cleaned up", "Mend it."]
    assert not job.running

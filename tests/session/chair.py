"""A simulated person in the chair, in simulated time, and a page that shows them cues."""

import asyncio
from types import SimpleNamespace

import numpy as np
from click.testing import CliRunner

from rtbci.cli.main import main
from rtbci.errors import RtbciError
from rtbci.service.inlet.timing import Chunk
from rtbci.service.settings import Settings
from rtbci.session.page import Page
from rtbci.session.runs.protocol_file import shipped_protocols
from rtbci.session.runs.training import Training
from rtbci.session.signal.origins import Origin, person_seed
from rtbci.session.signal.signal_check import SignalCheck
from rtbci.session.signal.supply import Supply
from rtbci.session.visits.archive import Archive
from rtbci.session.visits.folder import Folder
from rtbci.session.visits.visits import Visit
from rtbci_drivers.physiology import CHANNELS, KINDS, RATE_HZ, SimulatedPerson
from tests.processes import unique_name

CHUNK = 50
CALIBRATION = shipped_protocols()[0]


async def run_here(*arguments):
    """`children.run`, spared the seconds that a new process spends on imports."""
    result = CliRunner().invoke(main, arguments, catch_exceptions=False)
    if result.exit_code:
        raise RtbciError(result.stderr)


class Chair(Supply):
    """A source with no inlet behind it. `flat` electrodes read 0, and `cues` are what went out."""

    silent_s = 0.0

    def __init__(self, root, person="P01", visit=1, channels=CHANNELS):
        super().__init__(Origin("the chair", unique_name()), listener=None)
        self.inlet = SimpleNamespace(
            channels=channels,
            kinds=KINDS,
            rate_hz=RATE_HZ,
            simulated=True,
            timing=SimpleNamespace(doubt=None),
        )
        self._check = SignalCheck(channels, KINDS, RATE_HZ)
        self._person, self._count = SimulatedPerson(person_seed(person), 0, 0.7, visit or 1), 0
        self.flat, self.cues, self.problems = [], ["rest"], []
        self.page_s = 0.0
        self.page = Page(clock=lambda: self.page_s)
        folder = Folder(root)
        self.archive, place = Archive(folder), Visit(folder.path, person, visit)
        self.training = Training(
            folder, self.archive, place, self, Settings(), self.problems.append
        )

    def now(self):
        return 1000 + self._count / RATE_HZ

    def mark(self, label, age_s=0.0):
        self.cues.append(label)
        return self.now()

    def shown(self):
        return self.training.snapshot(self.page)

    async def settle(self):
        """Until no model is on its way."""
        await self.training.supervise()
        while self.training.busy:
            await asyncio.sleep(0.01)

    async def end_run(self, keep=True):
        await self.training.end_run(keep, go_on=False)
        await self.training.finished()

    async def play(self, seconds):
        for _ in range(round(seconds * RATE_HZ / CHUNK)):
            samples = self._person.generate(CHUNK, self.cues[-1]).astype(np.float32)
            samples[:, [CHANNELS.index(name) for name in self.flat]] = 0
            stamps = self.now() + np.arange(1, CHUNK + 1) / RATE_HZ
            self._count += CHUNK
            self._check.push(samples)
            if self._count % (3 * CHUNK) == 0:
                await self._check.judge()
            if run := self.training.run:
                run.push(Chunk(samples, stamps, due_at=self.now(), trusted=True))
                run.supervise()

    async def follow_cues(self, trials):
        """As the page does: resume, and show this many trials unless the run pauses first."""
        run = self.training.run
        run.resume(self.page)
        plan = run.snapshot(self.page)
        await self.play(plan["lead_s"])
        for trial in plan["remaining"][:trials]:
            run.shown(self.page, trial["side"], 0.0)
            await self.play(trial["move_s"])
            run.shown(self.page, "rest", 0.0)
            await self.play(trial["rest_s"])
        run.pause()

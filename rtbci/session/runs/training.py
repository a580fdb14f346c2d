"""Step 3: cued runs, and fitting and choosing the model."""

import asyncio
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from rtbci.decoding.decoder import Decoder, warm_up
from rtbci.errors import RtbciError
from rtbci.recordings.cues.labels import SIDES, Cues, Side, as_side
from rtbci.service.settings import Settings
from rtbci.session.page import Json, Page
from rtbci.session.processes import children
from rtbci.session.processes.children import flags
from rtbci.session.processes.tasks import Job, Work
from rtbci.session.results import run_files
from rtbci.session.runs.cue_run import CueRun
from rtbci.session.runs.feedback import Feedback
from rtbci.session.runs.protocols import Protocol
from rtbci.session.signal.supply import Supply
from rtbci.session.visits.archive import GENERIC, Archive, SavedModel, SavedRun
from rtbci.session.visits.folder import Folder
from rtbci.session.visits.pool import Pool
from rtbci.session.visits.visits import Visit, provenance


class Training:
    """One person under one cap: made anew for each source and each visit.

    `task` and `hand` say which trials are wanted, to record and to fit. With `earlier`, those of
    the person's earlier visits are pooled with today's.
    """

    def __init__(
        self,
        folder: Folder,
        archive: Archive,
        visit: Visit,
        source: Supply,
        outputs: Settings,
        report: Callable[[str], None],
    ) -> None:
        self.task: str = "executed"
        self.hand: Side | None = None
        self.earlier = True
        self.run: CueRun | None = None
        self.chosen: SavedModel | None = None
        self.budget_per_minute: float | None = None  # once the operator has moved it
        self.cues = Cues()  # of a replayed recording
        self._folder, self._archive, self._visit, self._source = folder, archive, visit, source
        self._job, self._doing = Job(report), ""
        self._outputs, self._serving = outputs, Job(report)
        self._surveying = asyncio.Lock()
        self._made: list[str] = []  # with no person, only these recordings are pooled
        self._saved_runs: list[SavedRun] = []
        self._progress: list[Json] = []
        self._scores: Json | None = None  # of the last feedback run
        self._offered = False
        self._finished: str | None = None  # the last run that got to its end

    @property
    def busy(self) -> str | None:
        """`fitting` or `loading`, while a model is on its way, or `scoring`."""
        return self._doing if self._job.running else None

    async def survey(self) -> None:
        """Read what is new among the person's files."""
        person = self._visit.person
        async with self._surveying:
            await asyncio.to_thread(self._folder.scan, f"sub-{person}")
            unfinished = self._archive.unfinished()
            names = [
                name
                for name in self._folder.recordings
                if (name.startswith(f"sub-{person}/") if person else name in self._made)
                and name not in unfinished
            ]
            self._saved_runs = await asyncio.to_thread(self._archive.runs, names)
            self._progress = await asyncio.to_thread(self._archive.scores, person) if person else []

    async def supervise(self) -> None:
        """Offer the last model once the signal is there, and finish a run after its last rest."""
        if self._source.inlet and not self._offered:
            self._offered = True
            if self._visit.person and not self.busy:
                await self._start("loading", self._offer())
        if run := self.run:
            run.supervise()
            if run.complete and not run.running and not self.busy:
                await self.end_run()

    async def begin_run(self, protocol: Protocol) -> None:
        protocol = protocol.chosen(self.task, self.hand)
        path = self._visit.new_file(f"{{}}-{protocol.task}.xdf")
        saved = self._model_for(protocol.hand) if protocol.feedback else None
        about = {"protocol": protocol.title, "task": protocol.task, "hand": protocol.hand}
        run_files.begin(path, about | {"model": saved and saved.name})
        feedback = Feedback(saved, protocol, path) if saved else None
        self.task, self.hand = protocol.task or self.task, protocol.hand
        self.run = CueRun(protocol, self._source, path, feedback)
        if feedback:
            await self._serving.start(feedback.serve(self.service_options))

    async def end_run(self, keep: bool = True, go_on: bool = True) -> None:
        """A calibration that got to its end will `go_on` to a model, if it can."""
        run, self.run = self.run, None
        if run:
            run.close()
            await self._start("scoring", self._finish(run, keep and bool(run.trials), go_on))

    async def service_options(self) -> list[str]:
        """Those of `rtbci serve` for this source, the operator's choices and the outputs."""
        outputs, source = self._outputs, self._source
        options = flags(
            stream=await source.address(),
            exclude=",".join(source.marked),
            publish=outputs.publish,
            websocket=outputs.websocket,
            **{"lsl-outlet": outputs.lsl_outlet, "false-per-minute": self.budget_per_minute},
        )
        origins = [flag for url in outputs.origin for flag in flags(origin=url)]
        return [*options, *source.origin.overrides, *origins]

    async def finished(self) -> None:
        await self._job.wait()

    async def _finish(self, run: CueRun, keep: bool, go_on: bool) -> None:
        if run.feedback:
            await run.feedback.settle()
            await self._serving.stop()
        self._scores = await asyncio.to_thread(run_files.finish, run.path, keep) or self._scores
        self._made.append(self._folder.name(run.path))
        self._finished = run.protocol.title if run.complete else self._finished
        await self.survey()
        if go_on and keep and run.complete and not (run.feedback or self._pool().shortfall):
            self._doing = "fitting"
            await self._fit(*self._pooled(), Cues(hand=self.hand))

    async def fit(self, cues: Cues | None = None) -> None:
        """Fit a model to the pool, or to the recording that is being replayed, by its `cues`."""
        cues = replace(cues or Cues(), hand=self.hand)
        if recording := self._source.origin.recording:
            origin = provenance(self._folder.path, self._folder.name(recording))
            theirs = origin.person and origin.visit  # a model belongs with its person's EEG
            visit = Visit(self._folder.path, origin.person, origin.visit) if theirs else self._visit
            paths, output = [recording], visit.new_file("model-{}.json")
        else:
            await self.survey()
            paths, output = self._pooled()
        await self._start("fitting", self._fit(paths, output, cues))

    def _pooled(self) -> tuple[list[Path], Path]:
        """The recordings to fit to, and the model's file."""
        if (pool := self._pool()).shortfall:
            raise RtbciError(f"A model needs {pool.shortfall} more trials. Run more cues.")
        return [run.path for run in pool.runs], self._visit.new_file(f"model-{{}}-{self.task}.json")

    async def choose(self, name: str, confirmed: bool) -> None:
        if self.run and self.run.feedback:
            raise RtbciError("A feedback run keeps its model. End the run first.")
        await self._start("loading", self._choose(name, confirmed))

    async def close(self) -> None:
        if self.busy != "scoring":
            await self._job.stop()
        await self.finished()
        await self.end_run(go_on=False)
        await self.finished()

    def snapshot(self, page: Page) -> Json:
        has_earlier = any(run.origin.visit != self._visit.number for run in self._saved_runs)
        return {
            "run": self.run and self.run.snapshot(page),
            "fitting": self.busy == "fitting",
            "loading": self.busy == "loading",
            "scoring": self.busy == "scoring",
            "finished": self._finished,
            "model": self.chosen and self._describe(self.chosen),
            "wanted": {"task": self.task, "hand": self.hand or "", "earlier": self.earlier},
            "pool": self._pool().describe() | {"has_earlier": has_earlier},
            "scores": self._scores,
            "progress": [
                scores
                for scores in self._progress
                if (scores["task"], scores["hand"], scores["simulated"])
                == (self.task, self.hand or "", self._source.simulated)
            ],
        }

    def _model_for(self, hand: Side | None) -> SavedModel:
        if self.chosen is None:
            raise RtbciError("Feedback needs a model. Choose one, or calibrate first.")
        if (own := self.chosen.model.hand) not in (None, hand):
            raise RtbciError(f"This model knows only the {own} hand. Cue that hand alone.")
        self.chosen.model.lacking(self._source.layout()[0], self._source.marked)
        return self.chosen

    def _pool(self) -> Pool:
        """With the run under way. Simulated and real EEG are never pooled."""
        simulated = self._source.simulated
        runs = [run for run in self._saved_runs if run.simulated == simulated]
        if self.run and (path := self.run.path).exists():
            origin = provenance(self._folder.path, self._folder.name(path))
            trials = Counter({side: self.run.trials.count(side) for side in SIDES})
            runs.append(SavedRun(path, origin, simulated, trials))
        return Pool(runs, self.task, self.hand, None if self.earlier else self._visit.number)

    def _describe(self, saved: SavedModel) -> Json:
        details: Json = {"path": saved.location, "summary": saved.model.summary, "lacking": []}
        try:
            details["lacking"] = saved.model.lacking(self._source.layout()[0], self._source.marked)
        except RtbciError as error:  # too many electrodes were marked since it was chosen
            details["unusable"] = str(error)
        return saved.describe() | details

    async def _start(self, doing: str, work: Work) -> None:
        self._doing = doing
        await self._job.start(work)

    async def _fit(self, recordings: Sequence[Path], output: Path, cues: Cues) -> None:
        """A failure changes nothing: the model stays chosen, and a paused run can go on."""
        options = flags(left=cues.left, right=cues.right, hand=cues.hand, output=output)
        options += flags(exclude=",".join(self._source.marked))
        await children.run("calibrate", *map(str, recordings), *options)
        self.cues = cues
        await self.survey()
        if not (self.run and self.run.feedback):  # which keeps the model that it began with
            await self._choose(self._folder.name(output), confirmed=True)

    async def _offer(self) -> None:
        """Choose the person's newest model, leaving simulated and real EEG apart."""
        await self.survey()
        for saved in await asyncio.to_thread(self._archive.models):
            theirs = saved.origin.person == self._visit.person
            if theirs and saved.simulated == self._source.simulated:
                await self._adopt(saved)
                return

    async def _choose(self, name: str, confirmed: bool) -> None:
        saved = await asyncio.to_thread(self._archive.model, name)
        if name != GENERIC and saved.origin.person != self._visit.person and not confirmed:
            raise RtbciError(f"{name} may be another person's model. Confirm that you want it.")
        await self._adopt(saved)

    async def _adopt(self, saved: SavedModel) -> None:
        layout = self._source.layout()
        try:
            await asyncio.to_thread(Decoder, saved.model, *layout, exclude=self._source.marked)
        except RtbciError as error:
            raise RtbciError(f"This source can't feed {saved.name}. {error}") from error
        await asyncio.to_thread(warm_up, saved.model)  # or its service would begin by compiling
        self.chosen = saved
        if saved.name != GENERIC and not self.run:
            self.task, self.hand = saved.origin.task or self.task, as_side(saved.model.hand)

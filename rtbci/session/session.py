"""The four steps of a session: connect, check the signal, calibrate, go live."""

import asyncio
import logging
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

from rtbci.errors import RtbciError
from rtbci.recordings.cues.labels import SIDES, Cues, as_side
from rtbci.service.inlet.choice import offers
from rtbci.service.inlet.streams import Stream, list_streams
from rtbci.service.inlet.timing import Chunk
from rtbci.service.settings import Settings
from rtbci.session.live import LiveView
from rtbci.session.page import Feed, Json, Page, Request
from rtbci.session.processes import children
from rtbci.session.processes.children import Child, flags
from rtbci.session.processes.tasks import Job, race
from rtbci.session.results import run_files
from rtbci.session.runs.feedback import Feedback
from rtbci.session.runs.protocol_file import offered_protocols
from rtbci.session.runs.protocols import FORMER_TITLES, LIMITS, Protocol
from rtbci.session.runs.training import Training
from rtbci.session.signal.origins import brainflow_boards, read_origin
from rtbci.session.signal.supply import Supply
from rtbci.session.visits import visits
from rtbci.session.visits.archive import GENERIC, Archive
from rtbci.session.visits.folder import Folder
from rtbci.session.visits.visits import SET_ASIDE, TASKS, Visit

_SUPERVISE_S = 0.05
_SURVEY_S = 1.0
_BAR_S = 0.25
_NOT_NOW = "That cannot be done at this step."
_SERVICE_GONE = "No commands are going out. Start the service again, in step 4."


class _Alarm(logging.Handler):
    """Brings logged errors, such as a full disk, to the page: nobody is watching the terminal."""

    def __init__(self, report: Callable[[str], None]) -> None:
        super().__init__(logging.ERROR)
        self._report = report

    def emit(self, record: logging.LogRecord) -> None:
        self._report(record.getMessage())


class Session:
    """Holds everything, so that a tab can close and another carry on.

    Sources, fitting and the service are child processes of the ordinary commands. `outputs` says
    where the service publishes.
    """

    def __init__(self, folder: Path, outputs: Settings) -> None:
        self.problem: str | None = None
        self.report: Path | None = None
        self._folder = Folder(folder)
        self._archive = Archive(self._folder)
        self._visit = Visit(self._folder.path)
        self._outputs = outputs
        self._protocols, _ = offered_protocols(self._folder)
        self._choices = Feed(1)
        self._streams: list[Stream] = []
        self._boards: list[Json] = []
        self._source: Supply | None = None
        self._training: Training | None = None  # while there is a source
        self._live: LiveView | None = None
        self._prompter: Page | None = None
        self._window: Page | None = None  # the person's own
        self._receiving, self._serving, self._reporting = (Job(self._report) for _ in range(3))

    async def follow(self) -> None:
        """Keep the session going until cancelled, then end everything that it started."""
        log, alarm = logging.getLogger("rtbci"), _Alarm(self._report)
        log.addHandler(alarm)
        try:
            await race(self._survey(), self._supervise())
        finally:
            log.removeHandler(alarm)
            await self._reporting.stop()
            await self._disconnect()

    def snapshot(self, page: Page) -> Json:
        outputs, visit = self._outputs, self._visit
        if page.step == "person" or (page.step == "hidden" and not self._person_window()):
            self._window = page
        session = {
            "window": self._person_window() is not None,
            "report": {"busy": self._reporting.running, "path": self.report and str(self.report)},
            "endpoint": outputs.publish,
            "websocket": outputs.websocket,
            "lsl_outlet": outputs.lsl_outlet,
            "visit": {"person": visit.person, "number": visit.number, "folder": str(visit.folder)},
            "source": self._source and self._source.snapshot(page),
            **(self._training.snapshot(page) if self._training else {}),
        }
        for choices in self._choices.news(page):
            session["choices"] = choices
        return {"session": session, **(self._live.snapshot(page) if self._live else {})}

    async def next_bar(self) -> Json | None:
        if feedback := self._feedback():
            with suppress(TimeoutError):
                await asyncio.wait_for(feedback.view.next_message(), _BAR_S)
        return feedback.bar() if feedback else None

    async def act(self, page: Page, request: Request) -> None:
        match request.action:
            case "add_person" | "pick_person" | "new_visit":
                await self._change_visit(request)
            case "connect" if not self._source:
                origin = read_origin(request, self._folder, self._visit, self._streams)
                await self._receiving.start(self._receive(Supply(origin, self._push)))
            case "disconnect":
                await self._disconnect()
            case "mark":
                await self._mark(request.get("name", str), request.get("bad", bool))
            case "load_model":
                self._check_idle()
                if (name := request.get("name", str)) != GENERIC:
                    self._folder.find(name)
                await self._connected()[1].choose(name, bool(request.optional("confirmed", bool)))
            case "go_live":
                self._check_idle()
                await self._serving.start(self._serve(request.get("record", bool)))
            case "prompt" if self._live:
                self._prompt(page, request.get("label", str), _age_s(page, request))
            case "pause" if self._live:
                await self._live.act(page, request)
            case "budget" if (view := await self._view()) and self._training:
                await view.act(page, request)
                self._training.budget_per_minute = request.get("per_minute", float)
            case "device" if feedback := self._feedback():
                await feedback.switch_device(request.get("on", bool))
            case "recover" if (name := request.get("name", str)) in self._unfinished():
                keep = request.get("keep", bool)
                await asyncio.to_thread(run_files.finish, self._folder.find(name), keep)
                await asyncio.to_thread(self._folder.scan)
                await self._list_choices()
            case "report":
                await self._reporting.start(self._write_report(request.get("everyone", bool)))
            case "stop":
                await self._serving.stop()
            case _:
                await self._train(page, request)

    async def _train(self, page: Page, request: Request) -> None:
        """Runs of cues, and fits. A `cue` or a `pause_cues` may cross with the run's end."""
        if (training := self._training) is None:
            raise RtbciError(f"{_NOT_NOW} Connect a source first.")
        run = training.run
        match request.action:
            case "want_trials":
                _read_wanted(request, training)
            case "calibrate" if not run:
                self._check_idle()
                _read_wanted(request, training)
                await training.begin_run(self._read_protocol(request))
            case "resume_cues" if run:
                self._check_idle()
                if (window := self._person_window()) and window.step == "hidden":
                    raise RtbciError("The person's window is hidden. Show it, or close it.")
                run.resume(page, window)
            case "cue":
                if run:
                    run.shown(page, request.get("label", str), _age_s(page, request))
            case "pause_cues" | "pause":
                if run:
                    run.pause()
            case "end_run" | "abandon":
                self._check_not_fitting()
                await training.end_run(keep=request.action == "end_run", go_on=False)
                await training.finished()
            case "fit":
                self._check_idle()
                _read_wanted(request, training)
                if run:
                    run.pause()
                left, right = (request.optional(side, str) or None for side in SIDES)
                await training.fit(Cues(left, right))
            case _:
                raise RtbciError(_NOT_NOW)

    def _report(self, problem: str) -> None:
        self.problem = problem

    def _connected(self) -> tuple[Supply, Training]:
        if self._source is None or self._training is None:
            raise RtbciError("Connect a source first.")
        return self._source, self._training

    def _feedback(self) -> Feedback | None:
        return self._training.run.feedback if self._training and self._training.run else None

    async def _view(self) -> LiveView | None:
        """Of the service, whether it is live or behind a run of cues."""
        feedback = self._feedback()
        return await feedback.started() if feedback and not feedback.ended else self._live

    def _person_window(self) -> Page | None:
        return self._window if self._window and not self._window.closed else None

    def _unfinished(self) -> list[str]:
        """The runs that an earlier start left behind. None are offered beside one of today's."""
        training = self._training
        is_under_way = training and (training.run or training.busy == "scoring")
        return [] if is_under_way else self._archive.unfinished()

    def _check_idle(self) -> None:
        self._check_not_live()
        self._check_not_fitting()

    def _check_not_live(self) -> None:
        if self._serving.running:
            raise RtbciError("The service is live. Stop it first, in step 4.")

    def _check_not_fitting(self) -> None:
        if self._training and self._training.busy:
            raise RtbciError("A model or a run's scores are on their way. Wait for them.")

    async def _survey(self) -> NoReturn:
        """Keep the lists of people, streams and files current, except while timing matters."""
        while True:
            training = self._training
            if not (self._live or (training and training.run and training.run.running)):
                await (training.survey() if training else asyncio.to_thread(self._folder.scan))
                await self._list_choices()
            if not self._source:  # these take a second or so, which nothing else should wait for
                self._boards = await asyncio.to_thread(brainflow_boards)
                self._streams = await asyncio.to_thread(list_streams)
                await self._list_choices()
            await asyncio.sleep(_SURVEY_S)

    async def _list_choices(self) -> None:
        people = await asyncio.to_thread(visits.list_people, self._folder.path)
        models = await asyncio.to_thread(self._archive.models)
        self._protocols, faults = await asyncio.to_thread(offered_protocols, self._folder)
        unfinished = self._unfinished()
        runs = await asyncio.to_thread(self._archive.runs, unfinished)
        trials = {self._folder.name(run.path): run.trials.total() for run in runs}
        choices = {
            "unfinished": [(name, trials.get(name, 0)) for name in unfinished],
            "protocol_faults": faults,
            "folder": str(self._folder.path),
            "people": list(people.items()),
            "recordings": self._folder.recordings,
            "models": [saved.describe() for saved in models],
            "streams": offers(self._streams),
            "boards": self._boards,
            "protocols": [vars(protocol) for protocol in self._protocols.values()],
            "limits": LIMITS,
        }
        self._choices.extend([choices])

    async def _supervise(self) -> NoReturn:
        while True:
            try:
                if self._training:
                    await self._training.supervise()
            except RtbciError as error:
                self._report(str(error))
            if self._prompter and self._prompter.closed and self._source:
                self._prompt(self._prompter, "rest", 0.0)
            await asyncio.sleep(_SUPERVISE_S)

    async def _change_visit(self, request: Request) -> None:
        self._check_not_live()
        former = self._training
        if former and former.busy != "loading":  # a load begins unasked, and can be given up
            self._check_not_fitting()
        if former and former.run:
            raise RtbciError("A run of cues is under way. End it first, in step 3.")
        root, code = self._folder.path, request.get("code", str)
        if request.action == "add_person":
            self._visit = visits.add_person(root, code)
        elif code:
            self._visit = visits.begin_visit(root, code, anew=request.action == "new_visit")
        else:
            self._visit = Visit(root)
        if self._source:
            self._source.marked = []  # the cap has been put on anew
            self._begin_training(self._source)
        if former:
            await former.close()
        await self._list_choices()

    def _begin_training(self, source: Supply) -> None:
        place = self._folder, self._archive, self._visit
        self._training = Training(*place, source, self._outputs, self._report)

    async def _receive(self, source: Supply) -> None:
        self._source = source
        self._begin_training(source)
        try:
            await source.run()
        finally:
            training, self._source, self._training = self._training, None, None
            await self._serving.stop()
            if training:
                await training.close()

    def _push(self, chunk: Chunk) -> None:
        if self._training and self._training.run:
            self._training.run.push(chunk)

    async def _disconnect(self) -> None:
        await self._serving.stop()
        await self._receiving.stop()

    async def _mark(self, name: str, bad: bool) -> None:
        """Whatever is decoding must agree first, or the page would show a mark that isn't true."""
        source, _ = self._connected()
        marked = source.marks_with(name, bad)
        if view := await self._view():
            await view.steer("exclude", marked)
        source.marked = marked

    def _read_protocol(self, request: Request) -> Protocol:
        title = request.get("protocol", str)
        if (protocol := self._protocols.get(FORMER_TITLES.get(title, title))) is None:
            raise RtbciError("Choose one of the protocols.")
        return protocol.adjusted(*(request.optional(key, float) for key in LIMITS))

    async def _serve(self, record: bool) -> None:
        _, training = self._connected()
        if training.chosen is None:
            raise RtbciError("There is no model yet. Calibrate, or choose the generic one.")
        if self._feedback():  # whose service has the outputs
            await training.end_run()
            await training.finished()
        elif training.run:
            training.run.pause()
        visit = self._visit
        recordings = visit.folder / SET_ASIDE if visit.person else visit.folder
        options = await training.service_options() + flags(record=recordings if record else None)
        try:
            with (
                LiveView(self._outputs.publish, training.cues) as self._live,
                Child("serve", training.chosen.location, *options) as service,
            ):
                await race(self._live.follow(), service.guard(_SERVICE_GONE))
        finally:
            self._live = None

    async def _write_report(self, everyone: bool) -> None:
        visit = self._visit
        folder = visit.folder.parent if visit.person and not everyone else visit.root
        self.report, output = None, Visit(folder).new_file("report-{}.html")
        await children.run("report", str(folder), "-o", str(output))
        self.report = output

    def _prompt(self, page: Page, label: str, age_s: float) -> None:
        """A practice cue while live."""
        self._connected()[0].mark(label, age_s)
        self._prompter = None if label == "rest" else page


def _read_wanted(request: Request, training: Training) -> None:
    """Take the task, hand and pooling that a request names. A run keeps its own task and hand."""
    task, hand = request.optional("task", str), request.optional("hand", str)
    if task not in (None, *TASKS) or hand not in (None, "", *SIDES):
        raise RtbciError("Choose executed or imagined movement, of one hand or both.")
    if not training.run:
        training.task = task or training.task
        if hand is not None:
            training.hand = as_side(hand)
    if (earlier := request.optional("earlier", bool)) is not None:
        training.earlier = earlier


def _age_s(page: Page, request: Request) -> float:
    return page.age_s(request.get("shown_ms", float))

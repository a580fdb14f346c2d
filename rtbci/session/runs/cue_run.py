"""One pass through a protocol. The page keeps the time, since only it knows when a cue is seen."""

import math
import random
from pathlib import Path

from rtbci.channels import name_faults
from rtbci.errors import RtbciError
from rtbci.recordings.cues.trials import ABORTED
from rtbci.recordings.writing.recorder import SessionRecorder
from rtbci.service.inlet.timing import Chunk
from rtbci.session.page import Json, Page
from rtbci.session.runs.feedback import Feedback, outcome
from rtbci.session.runs.protocols import Protocol
from rtbci.session.runs.trial_recorder import TrialRecorder
from rtbci.session.signal.supply import Supply

# The Encephalan's ordinary dropouts last up to 3 s; the trials across them are left out later.
_NO_SIGNAL_S = 4.0
_FROZEN_S = 3.0
_BAD_SIGNAL_S = 3.0  # longer than one blip stays in the signal check's window, or in the decoder's
_LATE_CUE_S = 1.0
_ENDED = "The service has ended. End or discard this run, and begin another."


class CueRun:
    """Paused until a page resumes it. A trial that a pause cuts short is cued again.

    With `feedback` the service records the run to `path`, and says when the signal won't do.
    Without, there may be no model, so the run is recorded and its signal judged here.
    """

    def __init__(
        self, protocol: Protocol, source: Supply, path: Path, feedback: Feedback | None = None
    ) -> None:
        self.protocol = protocol
        self.path = path
        self.feedback = feedback
        self.trials: list[str] = []  # the cues of the finished ones
        self._source = source
        self._plan = protocol.plan(random.Random())
        self._lead_s = protocol.baseline_s
        self._in_trial = False
        self._usable_at = self._heard_at = math.inf
        self._pages: tuple[Page, Page] | None = None  # the operator's, and the one with the cues
        self.running = False  # which, with feedback, waits for the service to be decoding
        self._recorder: TrialRecorder | None = None
        self._why_paused = ""

    @property
    def complete(self) -> bool:
        return len(self.trials) == len(self._plan)

    def resume(self, page: Page, presenter: Page | None = None) -> None:
        inlet = self._source.inlet
        if self._pages:
            raise RtbciError("The cues are running in another tab. Pause them there first.")
        if inlet is None or self._source.silent_s > _NO_SIGNAL_S:
            raise RtbciError("No signal is arriving. Check the amplifier, then resume.")
        if self.feedback:
            self.feedback.failure = None
        if obstacle := self._failure() or self._obstacle():
            raise RtbciError(obstacle)
        if not (self._recorder or self.feedback):
            signal = self._source.origin.stream, inlet.channels, inlet.kinds, inlet.rate_hz
            about = inlet.simulated, self.path.stem, self.protocol.to_json()
            self._recorder = TrialRecorder(SessionRecorder(self.path.parent, *signal, None, *about))
        self._pages, self._why_paused = (page, presenter or page), ""
        self._usable_at = self._heard_at = self._source.now()
        self.supervise()

    def shown(self, page: Page, label: str, age_s: float) -> None:
        """The page showed a cue. One that crossed with a pause is ignored."""
        keeper = self.feedback or self._recorder
        if not self._is_presenting(page) or keeper is None or self.complete:
            return
        trial = self._plan[len(self.trials)]
        if label != ("rest" if self._in_trial else trial.side):
            self.pause("The page lost its place in the protocol.")
        elif self.feedback and not self._in_trial and age_s > _LATE_CUE_S:
            self.pause("The cue was reported too late to open a trial.")
        elif not self._in_trial:
            keeper.begin_trial(trial, self._source.mark(label, age_s))
            self._in_trial, self._lead_s = True, self.protocol.rest_s[1]
        elif not self.feedback and (obstacle := self._obstacle()):
            self.pause(obstacle)
        else:
            keeper.end_trial(self._source.mark(label, age_s))
            self.trials.append(trial.side)
            self._in_trial = False

    def pause(self, why: str = "") -> None:
        if self._pages is None:
            return
        cut_short = self._in_trial
        if cut_short and self.feedback and self.feedback.asked[-1].answer in ("left", "right"):
            self.trials.append(self.feedback.asked[-1].cue)  # a device may have moved: it counts
            cut_short = False
        if cut_short:
            self._source.mark(ABORTED)
        now = self._source.mark("rest")
        if self.feedback and self.running:
            self.feedback.pause(why, cut_short)
        elif self._recorder:
            self._recorder.pause(now)
        repeated = " The trial that was cut short will be repeated." * cut_short
        self._pages, self._why_paused = None, (why + repeated).strip()
        self.running = self._in_trial = False

    def supervise(self) -> None:
        """Pause when there is nobody to show the cues, or nothing worth recording."""
        if self._pages is None:
            return
        (operator, presenter), now = self._pages, self._source.now()
        obstacle, reason = self._obstacle(), self.feedback and self.feedback.reason
        if not (obstacle or reason):
            self._usable_at = now
        if reason != "no_signal" or not self.running:
            self._heard_at = now
        if operator.closed:
            self.pause("The tab was closed.")
        elif presenter.closed or presenter.step == "hidden":
            self.pause("The person's window was hidden or closed.")
        elif presenter.silent_s > _FROZEN_S:
            self.pause("The page stopped answering.")
        elif failure := self._failure():
            self.pause(failure)
        elif max(self._source.silent_s, now - self._heard_at) > _NO_SIGNAL_S:
            self.pause("The signal stopped.")
        elif obstacle and now - self._usable_at > _BAD_SIGNAL_S:
            self.pause(obstacle)
        elif not (self.running or reason) and (keeper := self.feedback or self._recorder):
            keeper.resume()
            self.running = True

    def push(self, chunk: Chunk) -> None:
        if self._recorder:
            self._recorder.push(chunk)

    def close(self) -> None:
        self.pause()
        if self._recorder:
            self._recorder.file.close()

    def snapshot(self, page: Page) -> Json:
        protocol, feedback = self.protocol, self.feedback
        asked = feedback.asked if feedback else []
        return {
            **{key: getattr(protocol, key) for key in ("title", "task", "feedback", "words")},
            "no_attempt_trials": protocol.no_attempt_trials,
            "bar": feedback and feedback.bar(),
            "device": feedback and feedback.device,
            "device_allowed": feedback and feedback.can_answer and protocol.device,
            "service_is_up": feedback and feedback.is_up,
            "service_ended": feedback and feedback.ended,
            "outcomes": [(each.cue, outcome(each.cue, each.answer)) for each in asked]
            or [(cue, None) for cue in self.trials],
            "running": self.running,
            "starting": bool(self._pages) and not self.running,
            "mine": self._is_presenting(page),
            "why_paused": _ENDED if feedback and feedback.ended else self._why_paused,
            "warnings": self._warnings(),
            "done": len(self.trials),
            "total": len(self._plan),
            "lead_s": self._lead_s,
            "remaining": [vars(trial) for trial in self._plan[len(self.trials) :]],
            "recordings": [self.path.name] if feedback or self._recorder else [],
        }

    def _is_presenting(self, page: Page) -> bool:
        return self.running and self._pages is not None and page is self._pages[1]

    def _obstacle(self) -> str | None:
        return (self.feedback or self._source).obstacle()

    def _failure(self) -> str | None:
        """What stops the run at once."""
        keeper = self.feedback or self._recorder
        if fault := keeper and keeper.disk_fault():
            return f"The run can't be recorded: {fault}. Free some space or check the disk."
        if self.feedback and self.feedback.ended:
            return _ENDED
        return self.feedback.failure if self.feedback else None

    def _warnings(self) -> list[str]:
        faults = name_faults(self._source.faults())
        warnings = [f"Check {faults}."] if faults else []
        if self.feedback and (status := self.feedback.view.status):
            if unmarked := [name for name in status.left_out if name not in self._source.marked]:
                warnings.append(f"Decoding without {', '.join(unmarked)}.")
            warnings += status.warnings
            if self.feedback.device and status.verdict in ("chance", "untested"):
                warnings.append("With this model, the device may well move at random.")
        if self.feedback and not self.feedback.can_answer:
            warnings.append("This model is too old to answer trials or drive a device. Fit anew.")
        return warnings

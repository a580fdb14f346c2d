"""Events: whatever changes a decision, other than the samples.

`Steering.apply` is their one way in, live and in a replay. Recordings store them, so their kinds
and values are a format:

    ask              {"within_s": 4.0, "hand": null, "cue": null}; the cue is never read here
    abort            null: the signal was lost or stale, or the service stopped
    earlier_trial    [number, answer] of the last trial before this decoder's first sample
    pause            true or false
    only_when_asked  true or false
    exclude          the names of all the electrodes to do without
    budget           false commands for each minute of rest
    wrong_answers    their share of the trials

A recording begins with what its decoder was built from: `model`, as the text of its file, and the
first `exclude`.
"""

import logging
from collections.abc import Callable
from typing import Any, get_args

from rtbci.decoding.decoder import Decoder
from rtbci.errors import RtbciError
from rtbci.link.wire import Answer, Decision, State

HOLD_S = 1.0  # of signal, for which an answer is the state when only answers are
TRIAL_EVENTS = ("ask", "abort", "earlier_trial")

Note = Callable[[str, Any], None]

_log = logging.getLogger(__name__)


class Steering:
    """Applies events to a decoder, and gives its decisions the form that subscribers get.

    It outlasts the decoder, so that the count of trials and the `choices` do. It has no clock.
    """

    def __init__(self, decoder: Decoder) -> None:
        self.decoder = decoder
        self.choices: dict[str, Any] = {}  # the latest value of each kind that is not a trial's
        self.trial = 0
        self.answer: Answer | None = None
        self._note: Note | None = None
        self._progress = 0.0
        self._held: State | None = None
        self._held_until_s = 0.0

    def apply(self, kind: str, value: Any = None) -> None:
        """Let an event take effect from the next sample. One that is refused changes nothing."""
        match kind, value:
            case "ask", {"within_s": within_s, "hand": hand}:
                if self.answer == "open":
                    raise RtbciError(f"Trial {self.trial} is still open. Wait for its answer.")
                self.decoder.ask(within_s, hand)
                self.trial, self.answer = self.trial + 1, "open"
                self._progress, self._held = 0.0, None
                if self.choices.get("pause"):
                    self._abort()
            case ("abort", None) | ("pause", True):
                self._abort()
            case "pause", False:
                pass
            case "earlier_trial", [int(trial), answer] if answer in get_args(Answer):
                self.trial, self.answer = trial, answer
            case "only_when_asked", bool(only):
                self._held = self._held if only else None
            case "exclude", [*names] if all(isinstance(name, str) for name in names):
                self.decoder.exclude(names)
            case "budget", float(per_minute) | int(per_minute):
                self.decoder.set_budget(per_minute)
            case "wrong_answers", float(share) | int(share):
                self.decoder.set_wrong_answers(share)
            case _:
                raise RtbciError(f"There is no event {kind!r:.30} with the value {value!r:.60}.")
        if kind not in TRIAL_EVENTS:
            self.choices[kind] = value
        if self._note:
            self._note(kind, value)

    def interrupt(self) -> None:
        """There is no fresh signal: an open trial is `unknown`, and a held hand is let go."""
        if self.answer == "open" or self._held:
            self.apply("abort")

    def use(self, decoder: Decoder, note: Note | None) -> None:
        """Carry on with a new decoder. `note` hears every event, from those that set it up."""
        self.interrupt()
        self.decoder, self._note = decoder, note
        if self.trial:
            self.apply("earlier_trial", [self.trial, self.answer])
        for kind, value in self.choices.items():
            try:
                self.apply(kind, value)
            except RtbciError as error:
                _log.error("The operator's choice does not hold for this source. %s", error)

    def shape(self, decision: Decision) -> Decision:
        """What to publish for the decoder's next decision, or for a heartbeat, which has no `t`."""
        if not (self.trial or self.choices):
            return decision
        progress = self._progress if self.answer == "open" else None
        if decision.t is not None:
            progress = self._follow(decision, decision.t)
        if self.choices.get("pause") and decision.reason != "stopped":
            decision = Decision(t=decision.t, reason="paused")
        state = decision.state
        if self.choices.get("only_when_asked") and state != "unknown":
            state = self._held or "rest"
        if state == decision.state and not (self.trial or decision.trial):
            return decision
        values = vars(decision).copy()  # `replace` takes several times as long
        values.update(state=state, trial=self.trial, answer=self.answer, progress=progress)
        return Decision(**values)

    def _follow(self, decision: Decision, t: float) -> float | None:
        if decision.state == "unknown" or t >= self._held_until_s:
            self._held = None
        if self.answer != "open":
            return None
        self.answer, self._progress = decision.answer, decision.progress or 0.0
        if self.answer in ("left", "right") and self.choices.get("only_when_asked"):
            self._held, self._held_until_s = self.answer, t + HOLD_S
        return decision.progress

    def _abort(self) -> None:
        self.decoder.abort_trial()
        self._held = None
        if self.answer == "open":
            self.answer = "unknown"

"""Trials and other events in the service's loop, on a clock that the test turns, and replayed."""

import json
import tempfile
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
import pyxdf
from click.testing import CliRunner
from hypothesis import example, given, settings
from hypothesis import strategies as st

from rtbci.cli.main import main
from rtbci.decoding.decoder import Decoder
from rtbci.decoding.model.model import Model
from rtbci.decoding.steering import HOLD_S
from rtbci.errors import RtbciError
from rtbci.evaluation.replay import Ask, decode_recording
from rtbci.recordings.cues.trials import find_trials
from rtbci.recordings.reading import read_recording
from rtbci.recordings.recording import Event
from rtbci.recordings.writing.recorder import SessionRecorder
from rtbci.service.control.desk import MOST_A_SECOND
from tests.service.rig import decided
from tests.service.schedules import RATE_HZ, START, Bench, Link

HANDS = ("left", "right")


class Session(Bench):
    """`plan` holds (seconds, kind, value): requests, and the operator's events."""

    def __init__(self, model, recording, plan=(), folder=None):
        super().__init__(model, recording.read().astype(np.float32), recording.channels)
        self.replies, self._plan = [], sorted(plan, key=lambda step: step[0])
        self.each_turn = self._follow_plan
        if folder:
            signal = "amp", recording.channels, recording.kinds, RATE_HZ
            self.recorder = SessionRecorder(folder, *signal, model.to_json())

    @property
    def messages(self):
        return [message for _, message in self.sent]

    def closing(self, trial):
        return next(m for m in self.messages if m.trial == trial and m.answer != "open")

    def finish(self):
        self._loop.stop()
        self.recorder.close()
        return read_recording(self.recorder.path)

    def _follow_plan(self):
        while self._plan and START + self._plan[0][0] <= self.now:
            _, kind, value = self._plan.pop(0)
            if kind in ("ask", "mark"):
                stamp = {"id": "x", "run": self.announcer.run, "t_mono": self.now}
                self.requests.append(({"request": kind, **stamp, **value}, self.replies.append))
            else:
                with suppress(RtbciError):
                    self.steering.apply(kind, value)


def cued(recording, until_s, cue=lambda side: side):
    trials = [trial for trial in find_trials(recording).kept if trial.onset_s < until_s]
    return [(trial.onset_s, "ask", {"cue": cue(trial.side)}) for trial in trials]


ONLY = (0.5, "only_when_asked", True)
EVENTS = st.one_of(
    st.tuples(
        st.just("ask"),
        st.fixed_dictionaries(
            {"within_s": st.floats(1, 4), "hand": st.sampled_from([None, *HANDS])}
        ),
    ),
    st.tuples(st.sampled_from(["pause", "only_when_asked"]), st.booleans()),
    st.tuples(st.just("exclude"), st.lists(st.sampled_from(["C5", "c6", "FC3", "Fz"]), max_size=2)),
    st.tuples(st.just("budget"), st.sampled_from([0.2, 1, 30])),
    st.tuples(st.just("wrong_answers"), st.sampled_from([0.03, 0.2])),
)
PIECES = st.tuples(
    st.integers(1, 40), st.sampled_from([0, 0, 0.1, 0.6]), st.sampled_from(["hold", "lose"])
)


@settings(max_examples=10)
@given(
    st.lists(st.tuples(st.floats(1, 19), EVENTS), min_size=8, max_size=20),
    st.lists(PIECES, min_size=5, max_size=5),
)
@example([(t, ("ask", {})) for t in range(2, 20)], [(7, 0.6, "hold"), (9, 0.1, "lose")] * 2)
def test_a_recording_decodes_as_the_session_went(model, recording, events, pieces):
    link = Link()
    for size, fault_s, fault in pieces:
        getattr(link.play(4, size), fault)(fault_s)
    with tempfile.TemporaryDirectory() as folder:
        session = Session(model, recording, [(t, *event) for t, event in events], folder).run(link)
        replayed = {d.t: d for d in decode_recording(model, session.finish())}
    live = decided(session.messages)
    assert len(live) > 100
    assert live == {t: replayed[t] for t in live}


@pytest.fixture(scope="module")
def game(model, recording, tmp_path_factory):
    plan = [ONLY, (0.5, "budget", 5), (3, "mark", {"label": "level 1"}), *cued(recording, 40)]
    session = Session(model, recording, plan, tmp_path_factory.mktemp("game")).run(Link().play(48))
    session.recorded = session.finish()
    return session


def test_a_hand_is_the_state_only_as_an_answer_and_for_the_stated_time(model, game):
    closings = [game.closing(reply["trial"]) for reply in game.replies if reply["trial"]]
    answered = [message for message in closings if message.answer in HANDS]
    assert len(answered) >= 2
    for message in decided(game.messages).values():
        held = [m.answer for m in answered if m.t <= message.t < m.t + HOLD_S]
        assert message.state in (held or ["rest", "unknown"])
    assert game.messages[-1].command == len(answered)


def test_the_cue_reaches_the_recording_and_never_the_answer(model, recording, game):
    misled = Session(model, recording, [ONLY, *cued(recording, 40, lambda side: "rest")])
    assert decided(misled.run(Link().play(48)).messages) == decided(game.messages)
    true = [trial for trial in find_trials(recording).kept if trial.onset_s < 40]
    found = find_trials(game.recorded).kept
    assert [trial.side for trial in found] == [trial.side for trial in true]
    assert [t.onset_s for t in found] == pytest.approx([t.onset_s for t in true], abs=0.1)
    assert [t.duration_s for t in found] == pytest.approx([4] * len(true), abs=0.01)
    assert game.recorded.markers[0] == (pytest.approx(3, abs=0.03), 0, "level 1")


def test_decode_needs_only_the_recording(model, model_path, game, tmp_path):
    def decode(*arguments):
        result = CliRunner().invoke(main, ["decode", *map(str, arguments)], catch_exceptions=False)
        return [json.loads(line) for line in result.stdout.splitlines()]

    alone = tmp_path / "alone.xdf"
    alone.write_bytes(game.recorder.path.read_bytes())
    lines = decode(alone)
    assert lines == decode(model_path, alone)
    live = decided(game.messages)
    assert [(line["state"], line["answer"]) for line in lines if line["t"] in live] == [
        (decision.state, decision.answer) for decision in live.values()
    ]
    streams = {stream["info"]["type"][0]: stream for stream in pyxdf.load_xdf(alone)[0]}
    assert json.loads(streams["rtbci-events"]["time_series"][0][0])["kind"] == "model"


def test_info_lists_the_trials_and_events(game):
    text = CliRunner().invoke(main, ["info", str(game.recorder.path)]).stdout
    assert f"Asked {game.messages[-1].trial} in all: " in " ".join(text.split())
    assert "only_when_asked (1)" in text
    assert "level 1 (1)" in text


def test_given_asks_replace_the_recorded_trials(model, game):
    decisions = list(decode_recording(model, game.recorded, asks=[Ask(2500, 1.0, None)]))
    assert [d.trial for d in decisions] == [int(d.t >= 10) for d in decisions]


def test_an_event_that_cannot_be_applied_is_named_once(model, game, caplog):
    events = (Event(5, "newer"), Event(9, "newer"), Event(9, "exclude", 3))
    plain = replace(game.recorded, events=(), n_samples=1000)
    assert list(decode_recording(model, replace(plain, events=events))) == list(
        decode_recording(model, plain)
    )
    assert [text.count("passing over") for text in caplog.messages] == [1, 1]


def test_an_answer_from_stale_samples_moves_nothing(model, recording, game):
    answer = next(message for message in game.messages if message.answer in HANDS)
    session = Session(model, recording, [ONLY, *cued(recording, answer.t)])
    link = Link().play(answer.t + 2)
    # The service is held up just before the answer, and then finds a backlog in one piece.
    follow_plan = session.each_turn

    def stall():
        follow_plan()
        if answer.t - 0.07 < session.now - START < answer.t:
            session.now += 0.5

    session.each_turn = stall
    session.run(link)
    assert session.closing(answer.trial).answer == "unknown"
    assert session.messages[-1].state == "rest"
    assert not [message for message in session.messages if message.state in HANDS]


def test_requests_that_are_refused_say_why_and_open_nothing(model, recording):
    refused = {
        "still open": {},
        "too late": {"t_mono": START + 3},
        "restarted": {"run": "another"},
        "newest message": {"t_mono": float("nan")},
        "within_s": {"within_s": 10**400},
        "'ask' or 'mark'": {"request": "move"},
    }
    asks = [(5, "ask", value) for value in ({}, *refused.values())]
    marks = [(7, "mark", {"label": "x"})] * (MOST_A_SECOND + 1)
    session = Session(model, recording, asks + marks).run(Link().play(8))
    errors = [reply["error"] for reply in session.replies if reply["error"]]
    for words, error in zip([*refused, "Send fewer"], errors, strict=True):
        assert words in error
    assert session.messages[-1].trial == 1


def test_each_answer_stays_for_a_ttl_however_eagerly_the_game_asks(model, recording):
    asks = [(t, "ask", {"within_s": 1}) for t in np.arange(4, 12, 0.05)]
    sent = Session(model, recording, asks).run(Link().play(12)).sent
    assert sent[-1][1].trial >= 4
    for trial in range(1, sent[-1][1].trial):
        shown = [at for at, m in sent if m.trial == trial and m.answer != "open"]
        assert next(at for at, m in sent if m.trial > trial) - shown[0] >= 0.25


def test_trials_and_choices_outlast_the_decoder(model, recording):
    session = Session(model, recording, [ONLY, (5, "ask", {})]).run(Link().play(5.1))
    noted = []
    session.steering.use(
        Decoder(Model.load("generic"), model.channels, 500), lambda *e: noted.append(e)
    )
    session.steering.apply("ask", {"within_s": 1, "hand": None})
    assert session.steering.trial == 2
    assert noted[:2] == [("earlier_trial", [1, "unknown"]), ("only_when_asked", True)]

"""Asking a Decoder, on simulated EEG."""

from functools import cache

import numpy as np
import pytest

from rtbci import Decoder, Model, RtbciError, calibrate
from rtbci.calibration.fitting import measure
from rtbci.calibration.preparation import run_through
from rtbci.calibration.thresholds import Scored, bound_tables
from rtbci.decoding.model.designs import DESIGNS
from rtbci.evaluation.people import score_asked
from rtbci.recordings.cues.trials import find_trials
from rtbci_drivers.simulator import CHANNELS, RATE_HZ
from tests.people import acted, model, run

SECOND = round(RATE_HZ)


@cache
def left_hand():
    return calibrate(run(0), hand="left")


def asked(doing, before="rest", of=None, spoil=None, **question):
    """The decisions from the opening of a trial on, while the person is `doing` that."""
    samples = acted((12, "rest"), (4, before), (1, "rest"), (5, doing))
    decoder = Decoder(of or model(), CHANNELS, RATE_HZ)
    assert {(d.trial, d.answer, d.progress) for d in decoder.push(samples[: 17 * SECOND])} == {
        (0, None, None)
    }
    assert decoder.ask(**question) == 1
    during = samples[17 * SECOND :]
    if spoil:
        spoil(during[SECOND // 2 :])
    return decoder.push(during)


@pytest.mark.parametrize("before", ["rest", "left", "right"])
@pytest.mark.parametrize(("hand", "end"), [("left", -1), ("right", 1)])
def test_evidence_starts_from_nothing_whatever_came_before(before, hand, end):
    decisions = asked(hand, before)
    n_open = [d.answer for d in decisions].count("open")
    assert [d.answer for d in decisions[n_open:]] == [hand] * (len(decisions) - n_open)
    assert [d.progress for d in decisions[:6]] == [0] * 6
    assert all(-1 < d.progress < 1 for d in decisions[:n_open])
    assert [d.progress for d in decisions[n_open:][:2]] == [end, None]


def test_asking_changes_no_state():
    samples = acted((12, "rest"), (4, "rest"), (1, "rest"), (5, "left"))
    unasked = Decoder(model(), CHANNELS, RATE_HZ).push(samples)
    decisions = asked("left")
    assert [d.p_left for d in decisions] == [d.p_left for d in unasked[-len(decisions) :]]


@pytest.mark.parametrize(
    ("doing", "answer"), [("left", "left"), ("right", "none"), ("rest", "none")]
)
def test_is_this_hand_trying(doing, answer):
    decisions = asked(doing, hand="left", within_s=3)
    assert decisions[-1].answer == answer
    assert all(d.progress <= 0 for d in decisions if d.progress is not None)
    if answer == "none":
        assert next(d.t for d in decisions if d.answer == "none") == pytest.approx(20, abs=0.09)


def test_a_model_of_one_hand_answers_for_that_hand_alone():
    assert [asked(doing, of=left_hand())[-1].answer for doing in ("left", "rest")] == [
        "left",
        "none",
    ]
    with pytest.raises(RtbciError, match="for the left hand"):
        asked("right", of=left_hand(), hand="right")


def test_a_dead_electrode_is_done_without_and_a_dead_cap_gives_unknown():
    def one(samples):
        samples[:, CHANNELS.index("FC3")] = 0

    assert asked("left", spoil=one)[-1].answer == "left"
    assert asked("left", spoil=lambda samples: samples.fill(np.nan))[-1].answer == "unknown"


def test_fewer_wrong_answers_take_longer():
    def delay(share):
        decisions = asked("right", of=model().with_wrong_answers(share))
        return [d.answer for d in decisions].index("right")

    assert delay(0.3) < delay(0.001)


def test_mistakes_are_named():
    decoder = Decoder(Model.load("generic"), CHANNELS, RATE_HZ)
    for question in ({"within_s": 0}, {"within_s": np.nan}, {"within_s": "4"}, {"hand": "foot"}):
        with pytest.raises(RtbciError, match=f"{next(iter(question))} must be"):
            decoder.ask(**question)
    with pytest.raises(RtbciError, match="a share between"):
        model().with_wrong_answers(10)
    decoder.ask()
    with pytest.raises(RtbciError, match="Trial 1 is still open"):
        decoder.ask()
    assert decoder.push(run(1).read(0, 20))[0].answer == "unknown"  # it is warming up
    assert decoder.ask() == 2


@pytest.mark.parametrize("hand", [None, "left"])
def test_calibrations_table_is_what_the_decoder_answers(hand):
    of, design = left_hand() if hand else model(), DESIGNS["rqa"]
    trials = find_trials(run(1))
    trials = trials._replace(kept=tuple(t for t in trials.kept if hand in (None, t.side)))
    seen = run_through(run(1), of.stages.front, design)
    scores = of.stages.readout.scores(measure(seen, of.stages.trajectories, None, design))
    tables = bound_tables(
        [Scored(seen.t, seen.gate, scores, trials)], of.stages.states, of.window_s
    )
    (row,) = (
        r
        for r in tables["attempt" if hand else "side"]
        if r["bound"] == of.summary["asked"]["bound"]
    )
    decoded = score_asked(of, run(1), trials).answer_scores()
    assert decoded == pytest.approx({key: row[key] for key in decoded})
    assert decoded["hits"] > 0.8

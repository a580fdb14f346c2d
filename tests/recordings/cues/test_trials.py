from dataclasses import replace

import numpy as np
import pytest

from rtbci.errors import RtbciError
from rtbci.recordings.cues.trials import Cues, Trial, find_trials, meaning
from rtbci.recordings.recording import Event, Gap, Marker, Recording
from tests.recordings.writers import recording


@pytest.mark.parametrize(
    ("side", "labels"),
    [
        ("left", ["left", "Left_Hand", "LeftHand", "Левая рука", "ЛЕВО", "Comment/imagine left"]),
        ("right", ["RIGHT hand ", "right-fist", "Правая  рука", "движение правой рукой"]),
        ("rest", ["Rest", "Покой"]),
        (None, ["T1", "1", "769", "L", "left foot", "left end", "bright", "left right", "правда"]),
    ],
)
def test_only_plain_words_have_a_meaning(side, labels):
    assert {meaning(label) for label in labels} == {side}


def test_codes_are_listed_with_their_counts_and_never_guessed():
    coded = recording([(1, 4, "T1"), (10, 4, "T2"), (20, 4, "T1")])
    with pytest.raises(RtbciError, match=r"T1 \(2\), T2 \(1\).*--left and --right"):
        find_trials(coded)
    assert [trial.side for trial in find_trials(coded, "T2", "t1").kept] == [
        "right",
        "left",
        "right",
    ]
    with pytest.raises(RtbciError, match="both hands"):
        find_trials(coded, "T1", "T1")
    with pytest.raises(RtbciError, match="no right cue 'T3'"):
        find_trials(coded, "T1", "T3")


def test_brainvision_labels_need_neither_their_type_nor_their_padding():
    coded = recording([(1, 0, "Stimulus/S  1"), (10, 0, "Stimulus/S 11")])
    assert find_trials(coded, "S1", "S 11").kept == (Trial(1, 4, "left"), Trial(10, 4, "right"))


def test_how_long_a_trial_lasts():
    markers = [(0, 3, "left"), (5, 0, "right"), (11, 0, "rest"), (12, 0.01, "left")]
    markers += [(30, 0, "rest"), (31, 0, "left"), (34, 1.25, "right"), (34, 0, "RIGHT")]
    assert [trial.duration_s for trial in find_trials(recording(markers)).kept] == [3, 6, 4, 3, 4]


def test_trials_that_are_not_whole_are_left_out_and_counted():
    markers = [(-1, 4, "left"), (6, 4, "left"), (11, 4, "right"), (12, 4, "left")]
    markers += [(20, 4, "right"), (22, 0, "aborted"), (58, 4, "right"), (59, 4, "left")]
    trials = find_trials(recording(markers, [Gap(1000, 2.0)]))
    assert [trial.onset_s for trial in trials.kept] == [6, 12, 58]
    assert [trial.onset_s for trial in trials.spoiled] == [-1, 11, 20, 59]
    assert trials.dropped == 4


def sides(markers, *cues, **more):
    labelled = recording([(10 * i, 0, label) for i, label in enumerate(markers)])
    return [trial.side for trial in find_trials(labelled, Cues(*cues, **more)).kept]


@pytest.mark.parametrize(
    ("labels", "left", "right"),
    [
        (["2.000000000000000", "+3", "20"], "2", 3),
        (["0", "1,0"], 0, "1"),
        (["left_1", "Right_7", "cleft"], "left_*", "right_?"),
        (["a[1]", "b", "a1"], "a[1]", "b"),  # a label that matches exactly wins
        (["OVTK_GDF_Left", "OVTK_GDF_Right"], None, None),
        (["OVTK_GDF_Left", "OVTK_GDF_Right"], 769, 770),
        (["769", "770", "768"], None, None),
        (["right", "left"], "right", "left"),
    ],
)
def test_cues_by_word_number_or_pattern(labels, left, right):
    assert sides(labels, left, right) == ["left", "right"]


def test_a_rest_marker_ends_a_trial_and_another_task_is_set_apart():
    coded = recording([(1, 0, "1"), (7, 0, "9"), (10, 0, "4"), (13, 0, "9"), (20, 0, "2")])
    trials = find_trials(coded, Cues(1, 2, rest=9, ignore=4))
    assert trials.kept == ((1, 6, "left"), (20, 4, "right"))
    assert trials.ignored == ((10, 3, "4"),)
    one_hand = find_trials(coded, Cues(1, 2, rest=9, hand="right"))
    assert (one_hand.kept, one_hand.ignored) == (((20, 4, "right"),), ((1, 6, "1"),))


@pytest.mark.parametrize("with_rest", [False, True])
@pytest.mark.parametrize("every_s", [0.1, 1, 2])
def test_a_cue_repeated_while_its_movement_lasts_is_one_trial(every_s, with_rest):
    onsets = {0: "left", 9: "left", 18: "right", 27: "right", 36: "left"}
    markers = [(at + s, 0, side) for at, side in onsets.items() for s in np.arange(0, 4, every_s)]
    markers += [(at + 4, 0, "rest") for at in onsets] * with_rest
    assert find_trials(recording(markers)).kept == tuple((at, 4, s) for at, s in onsets.items())


def test_quick_trials_of_one_hand_in_a_row_are_no_repeats():
    labels = ["left", "left", "right", "right", "right", "left"]
    quick = recording([(3 * i, 0, label) for i, label in enumerate(labels)])
    assert [trial.side for trial in find_trials(quick).kept] == labels


def test_a_trial_that_is_marked_as_bad_is_left_out():
    marked = recording([(1, 4, "left"), (5, 3, "BAD_jaw"), (7, 4, "right"), (20, 4, "right")])
    assert [trial.onset_s for trial in find_trials(marked).spoiled] == [7]


def test_the_movement_starts_at_its_go_and_a_trial_without_one_is_left_out():
    markers = [(0, 0, "left"), (2, 0, "go"), (7, 0, "rest"), (10, 2, "right"), (13, 0, "go")]
    markers += [(15, 0, "go"), (20, 0, "left"), (30, 8, "right"), (32, 0, "go")]
    trials = find_trials(recording(markers), Cues(go="go"))
    assert trials.kept == ((2, 5, "left"), (13, 4, "right"), (32, 6, "right"))
    assert trials.spoiled == ((20, 4, "left"),)
    later = find_trials(recording(markers), Cues(go="go", cue_delay_s=1))
    assert later.kept == ((3, 4, "left"), (14, 4, "right"), (33, 5, "right"))
    with pytest.raises(RtbciError, match=r"no marker that fits --go beep.*go \(4\)"):
        find_trials(recording(markers), Cues(go="beep"))


@pytest.mark.parametrize("delay_s", [-1, 2000, float("nan"), "2"])
def test_a_delay_must_be_seconds(delay_s):
    with pytest.raises(RtbciError, match="--cue-delay takes 0 to 60 seconds"):
        Cues(cue_delay_s=delay_s)


def test_a_rest_marker_after_every_cue_ends_a_trial_however_late():
    def lengths(labels, **cues):
        blocks = recording([(15 * i, 0, label) for i, label in enumerate(labels)], seconds=200)
        return {trial.duration_s for trial in find_trials(blocks, Cues(**cues)).kept}

    assert lengths(["left", "rest", "left", "rest", "right", "rest"]) == {15}
    assert lengths(["left", "right", "rest", "left", "rest", "right"]) == {4}
    assert lengths(["left", "left", "rest", "left", "left", "rest"], hand="left") == {4}


def test_a_rest_marker_cuts_a_longer_cue_short():
    held = recording([(0, 9, "left"), (5, 0, "rest"), (10, 4, "right")])
    assert find_trials(held).kept == ((0, 5, "left"), (10, 4, "right"))


def test_a_pattern_takes_no_end_for_a_cue():
    marked = recording([(1, 0, "LeftStart"), (7, 0, "LeftEnd"), (9, 0, "r on"), (12, 0, "r off")])
    assert find_trials(marked, "left*", "r *").kept == ((1, 6, "left"), (9, 3, "right"))


def test_a_skipped_start_is_not_rest():
    late = recording([(30, 4, "left"), (40, 4, "right")])
    assert [span[:2] for span in find_trials(late, Cues(skip_start=True)).ignored] == [(0, 30)]


def test_a_rest_marker_that_ends_nothing_is_a_trial_with_no_attempt():
    times = {"left": [10], "right": [40], "rest": [0, 14, 20, 24, 30, 38, 44]}
    markers = tuple(Marker(t, 0, label) for label, onsets in times.items() for t in onsets)
    recording = Recording("run", 100.0, ("C3",), ("eeg",), 6000, None, markers)
    assert find_trials(recording).no_attempts_s == (20, 30)
    asks = [Event(row, "ask", {"cue": cue}) for row, cue in ((1000, "left"), (1420, "rest"))]
    assert find_trials(replace(recording, events=tuple(asks))).no_attempts_s == (14.2,)

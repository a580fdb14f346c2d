import pytest

from rtbci.errors import RtbciError
from rtbci.recordings.cues import Trial, find_trials, meaning
from rtbci.recordings.recording import Gap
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

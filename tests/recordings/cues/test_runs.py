from dataclasses import replace

import pytest

from rtbci.errors import RtbciError
from rtbci.recordings.cohort import Person
from rtbci.recordings.cues.labels import Cues
from rtbci.recordings.cues.runs import Inputs, read_runs, sort_runs
from tests.recordings import writers
from tests.recordings.writers import recording

CUED = recording([(1, 4, "left"), (11, 4, "right")])


def test_a_run_without_cues_is_rest_unless_it_has_cues_of_its_own():
    rest = recording([(0, 0, "start")])
    coded = recording([(5 * i, 4, f"T{i % 2}") for i in range(8)])
    runs = sort_runs([rest, CUED, coded], Cues())
    assert [[run.recording for run in kind] for kind in runs[:2]] == [[CUED], [rest]]
    assert ["T0 (4), T1 (4)" in str(error) for error in runs.refused] == [True]
    with pytest.raises(RtbciError, match="--left and --right"):
        sort_runs([rest, coded], Cues())


def test_an_unreadable_file_is_refused_and_the_others_are_kept(tmp_path):
    paths = writers.edf(tmp_path / "a.edf"), tmp_path / "b.edf"
    runs = read_runs(Person("a", paths), Inputs())
    assert (len(runs.cued), len(runs.refused)) == (1, 1)


@pytest.mark.parametrize(
    ("recordings", "cues", "note"),
    [
        ([replace(CUED, name=f"S00{i}R03.edf") for i in (1, 2)], Cues(), "people: S001, S002"),
        ([replace(CUED, name=f"mi_Subject{i}.csv") for i in (1, 2)], Cues(), "Subject1, Subject2"),
        ([CUED], Cues(ignore="feet"), "--ignore feet fits no marker"),
        ([recording([*CUED.markers, (20, 4, "Feet")])], Cues(), "after Feet counts as rest"),
        ([recording([*CUED.markers, (12, 1, "BAD_blink")])], Cues(), "left out: right at 11.0 s"),
    ],
)
def test_what_would_otherwise_pass_in_silence_is_noted(recordings, cues, note):
    (said,) = sort_runs(recordings, cues).notes
    assert note in said


def test_runs_of_one_hand_each_are_pooled_with_a_warning():
    left, right = (recording([(10 * i, 4, side) for i in range(3)]) for side in ("left", "right"))
    runs = sort_runs([left, right], Cues())
    assert [len(run.trials.kept) for run in runs.cued] == [3, 3]
    assert "differ by run too" in runs.notes[0]
    with pytest.raises(RtbciError, match="no right cue"):
        sort_runs([left, left], Cues())
    misspelt = recording([*left.markers, *((10 * i + 5, 4, "rihgt") for i in range(3))])
    (refusal,) = sort_runs([CUED, misspelt], Cues()).refused
    assert "rihgt (3)" in str(refusal)

import pytest

from rtbci.analysis.parallel import map_people
from rtbci.errors import RtbciError
from rtbci.recordings.cohort import Person, find_people


def make(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()
    return [folder / name for name in names]


def found(paths, match=()):
    return {p.name: [path.name for path in p.paths] for p in find_people(paths, match)}


def test_files_given_directly_are_one_person_each_counted_once(tmp_path):
    paths = make(tmp_path, "p/b.edf", "q/a.edf")
    assert found([*paths, paths[0]]) == {"p": ["b.edf", "a.edf"]}
    assert found(paths[:1]) == {"b": ["b.edf"]}


def test_our_own_reports_are_no_recordings(tmp_path):
    make(tmp_path, "p/a.csv", "p/out/study-results.json", "p/out/study-trials.csv")
    assert found([tmp_path / "p"]) == {"p": ["a.csv"]}


def test_names_that_tell_people_apart(tmp_path):
    paths = make(tmp_path, "sub-01_run-1_eeg.edf", "sub-02_eeg.edf", "S001R03.edf", "S002R03.edf")
    assert list(found(paths)) == ["sub-01", "sub-02", "S001", "S002"]
    assert len(found([tmp_path])) == 4


def test_a_folder_of_folders_without_its_notes_and_parts(tmp_path):
    make(tmp_path / "data", "ages.csv", "a/day1/x.vhdr", "a/day1/x.eeg", "a/day2/y.EDF", "a/n.txt")
    make(tmp_path / "data", "b/z.csv", "b/README.txt", "b/._z.csv", "c/r.fif", "c/r-1.fif")
    assert found([tmp_path]) == {"a": ["x.vhdr", "y.EDF"], "b": ["z.csv"], "c": ["r.fif"]}
    assert found([tmp_path / "data" / "b"]) == {"b": ["z.csv"]}


def test_bids(tmp_path):
    make(tmp_path, "participants.tsv", "derivatives/sub-01/sub-01_eeg.fif")
    make(tmp_path, "sub-01/eeg/sub-01_eeg.edf", "sub-01/eeg/sub-01_events.tsv")
    assert found([tmp_path]) == {"sub-01": ["sub-01_eeg.edf"]}


def test_match_chooses_runs(tmp_path):
    make(tmp_path, "a/R03.edf", "a/R04.edf", "a/R07.edf", "b/R04.edf")
    assert found([tmp_path], ["*R03*", "*r07*"]) == {"a": ["R03.edf", "R07.edf"]}
    with pytest.raises(RtbciError, match="--match"):
        find_people([tmp_path], ["*R05*"])
    with pytest.raises(RtbciError, match="no file or folder"):
        find_people([tmp_path / "c"])


@pytest.mark.parametrize("jobs", [1, 2])
def test_one_failure_does_not_lose_the_rest(jobs):
    def work(person):
        if person.name == "bad":
            raise RtbciError("No cues.")
        return 6 // int(person.name)

    people = [Person(name, ()) for name in ("2", "bad", "0", "3")]
    cohort = map_people(work, people, jobs)
    assert list(cohort.results.items()) == [("2", 3), ("3", 2)]
    assert list(cohort.failures) == ["bad", "0"]
    assert cohort.failures["bad"] == "No cues."
    assert "ZeroDivisionError" in cohort.failures["0"]

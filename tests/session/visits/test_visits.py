import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtbci.errors import RtbciError
from rtbci.recordings.cohort import find_people
from rtbci.session.visits.visits import add_person, begin_visit, list_people, provenance, set_aside
from tests.processes import posix_only


@pytest.mark.parametrize("code", ["Anna", "Anna Ivanova", "Иванов1", "P_01", "../P01", "", "p01"])
def test_a_name_a_path_or_a_taken_code_is_refused(tmp_path, code):
    add_person(tmp_path, "P01")
    with pytest.raises(RtbciError, match="code"):
        add_person(tmp_path, code)
    assert list_people(tmp_path) == {"P01": 0}


@settings(max_examples=40)
@given(st.text(max_size=6) | st.from_regex(r"[A-Za-z0-9]{1,16}", fullmatch=True))
def test_any_accepted_code_is_one_person_to_the_analyses(tmp_path_factory, code):
    root = tmp_path_factory.mktemp("lab")
    try:
        visit = add_person(root, code)
    except RtbciError:
        assert not list(root.iterdir())
        return
    (path := visit.new_file("{}-imagined.xdf")).touch()
    (person,) = find_people([root])
    assert (person.name, list(person.sessions())) == (f"sub-{visit.person}", ["ses-1"])
    name = path.relative_to(root).as_posix()
    assert provenance(root, name)[:3] == (visit.person, 1, "imagined")


def test_a_visit_lasts_for_the_day_and_the_next_day_is_a_new_one(tmp_path):
    add_person(tmp_path, "P01")
    assert begin_visit(tmp_path, "P01").number == 1
    (path := begin_visit(tmp_path, "P01").new_file("{}.xdf")).touch()
    assert begin_visit(tmp_path, "P01").number == 1
    assert begin_visit(tmp_path, "P01", anew=True).number == 2
    path.rename(path.with_name("20200101-120000.xdf"))
    assert begin_visit(tmp_path, "P01").number == 2
    (tmp_path / "sub-P01/ses-9").mkdir()
    assert begin_visit(tmp_path, "P01").number == 10


def test_a_new_file_never_takes_an_old_ones_name(tmp_path):
    visit = add_person(tmp_path, "P01")
    (first := visit.new_file("model-{}.json")).touch()
    assert visit.new_file("model-{}.json") != first


def test_what_is_set_aside_is_kept_from_the_analyses(tmp_path):
    visit = add_person(tmp_path, "P01")
    (kept := visit.new_file("{}-a.xdf")).touch()
    (discarded := visit.new_file("{}-b.xdf")).touch()
    set_aside(discarded)
    assert find_people([tmp_path])[0].paths == (kept,)
    assert len(list(tmp_path.rglob("*.xdf"))) == 2


@posix_only
def test_nothing_is_written_through_a_link_out_of_the_folder(tmp_path):
    root, outside = tmp_path / "lab", tmp_path / "outside"
    for folder in (root / "sub-P01", outside):
        folder.mkdir(parents=True)
    (outside / "today.xdf").touch()
    (root / "sub-P02").symlink_to(outside)
    (root / "sub-P01/ses-1").symlink_to(outside)
    assert list(list_people(root)) == ["P01"]
    assert begin_visit(root, "P01").new_file("{}.xdf").resolve().is_relative_to(root)

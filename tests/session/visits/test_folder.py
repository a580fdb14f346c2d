import pytest

from rtbci.errors import RtbciError
from rtbci.session.visits.folder import Folder
from tests.processes import posix_only


@pytest.fixture
def folder(tmp_path):
    for name in (
        "in/a.edf",
        "in/день 2/b.XDF",
        "in/m.json",
        "in/notes.doc",
        "in/.git/c.edf",
        "out.edf",
    ):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    (tmp_path / "in/link.edf").symlink_to(tmp_path / "out.edf")
    (tmp_path / "in/up").symlink_to(tmp_path)
    folder = Folder(tmp_path / "in")
    folder.scan()
    return folder


@posix_only
def test_lists_recordings_and_models(folder):
    assert folder.recordings == ["a.edf", "день 2/b.XDF"]
    assert folder.documents == ["m.json"]
    assert folder.find("день 2/b.XDF").is_file()


@pytest.mark.parametrize("name", ["../out.edf", "{top}/out.edf", "link.edf", "up/out.edf", "", "."])
@posix_only
def test_nothing_outside_can_be_named(folder, tmp_path, name):
    with pytest.raises(RtbciError, match="is not in"):
        folder.find(name.format(top=tmp_path))


@posix_only
def test_a_file_that_became_a_link_after_the_scan_is_refused(folder):
    (folder.path / "link.edf").replace(folder.path / "a.edf")
    with pytest.raises(RtbciError, match="is not in"):
        folder.find("a.edf")


def test_a_missing_folder_is_made(tmp_path):
    assert Folder(tmp_path / "new/recordings").path.is_dir()
    (tmp_path / "file").touch()
    with pytest.raises(RtbciError, match="--folder"):
        Folder(tmp_path / "file/recordings")

import sys

import pytest

from rtbci import lsl
from rtbci.errors import RtbciError
from rtbci.service.streams import list_streams
from tests.processes import Child, unique_name, wait_for
from tests.service.rig import make_outlet

WITHOUT_LIBLSL = """
import sys
sys.modules["pylsl"] = None
from rtbci.cli.main import main
main()
"""


def test_the_users_own_configuration_comes_first(tmp_path, monkeypatch):
    monkeypatch.delenv("LSLAPICFG")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(lsl.Path, "home", lambda: tmp_path / "home")
    assert lsl.config_path() == lsl.LOCAL_CONFIG
    for path in (tmp_path / "home" / "lsl_api" / "lsl_api.cfg", tmp_path / "lsl_api.cfg"):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
        assert lsl.config_path() == path
    monkeypatch.setenv("LSLAPICFG", str(tmp_path / "absent.cfg"))
    with pytest.raises(RtbciError, match="not a file"):
        lsl.config_path()


def test_our_configuration_is_well_formed_and_local():
    assert lsl.LOCAL_CONFIG.read_text().count("ResolveScope = machine") == 1
    lsl.check_config(lsl.LOCAL_CONFIG)


@pytest.mark.parametrize(
    ("text", "line"),
    [("# mine\n[lab]\n", 1), ("[lab]\nKnownPeers = {127.0.0.1}\n\nKnownPeers = {}\n", 4)],
)
def test_a_file_that_liblsl_would_drop_is_refused_before_it_is_loaded(
    text, line, tmp_path, monkeypatch
):
    (tmp_path / "own.cfg").write_text(text)
    monkeypatch.setenv("LSLAPICFG", str(tmp_path / "own.cfg"))
    monkeypatch.setattr(lsl, "import_module", pytest.fail)
    with pytest.raises(RtbciError, match=f"line {line}"):
        lsl.load()


def test_every_local_stream_is_found():
    outlets = {name: make_outlet(name, 1, 0, "string", "test") for name in map(unique_name, "abc")}
    assert wait_for(lambda: outlets.keys() <= {stream.name for stream in list_streams()}, 10)


def test_without_liblsl_live_commands_give_the_remedy_and_offline_ones_work(tmp_path):
    program = (sys.executable, "-c", WITHOUT_LIBLSL)
    with (
        Child("streams", program=program) as live,
        Child("simulate", "--trials", 2, "-o", tmp_path / "a.edf", program=program) as offline,
    ):
        assert (live.wait(), offline.wait()) == (1, 0)
        assert "pip install --force-reinstall pylsl" in live.stderr
        assert "Traceback" not in live.stderr

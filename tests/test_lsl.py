import locale
import sys
from pathlib import Path

import pytest

from rtbci import lsl
from rtbci.errors import RtbciError
from rtbci.service.inlet.streams import list_streams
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
    monkeypatch.setattr(Path, "home", lambda: tmp_path / "home")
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
    ("text", "line", "fix"),
    [
        ("# mine\n[lab]\n", 1, "each comment line"),
        ("[lab]\nKnownPeers = {127.0.0.1}\n\nKnownPeers = {}\n", 4, "once"),
        ("[multicast]\nResolveScope = Machine", 2, "one of: machine"),
        ("[multicast]\nResolveScope = machine ; private", 2, "line of its own"),
        ("[multicast]\nresolvescope = machine", 2, "Spell it `ResolveScope`"),
        ("[lab]\nResolveScope = machine", 2, r"under `\[multicast"),
        ("[multicast]\nMachineAddresses = {localhost}", 2, "numeric"),
        ("[multicast]\nInterfaces = {127.0.0.1, eth0}", 2, "numeric"),
        ("[multicast]\nIPv6MulticastGroup = 113D", 2, "IPv6 address"),
        ("[ports]\nIPv6 = off", 2, "one of: disable"),
        ("[lab]\nKnownPeers = 127.0.0.1", 2, "braces"),
        ("[log]\nlevel = -4", 2, "-3 to 9"),
    ],
)
def test_a_file_that_liblsl_would_drop_is_refused_before_it_is_loaded(
    text, line, fix, tmp_path, monkeypatch
):
    (tmp_path / "own.cfg").write_text(text)
    monkeypatch.setenv("LSLAPICFG", str(tmp_path / "own.cfg"))
    monkeypatch.setattr(lsl, "import_module", pytest.fail)
    with pytest.raises(RtbciError, match=f"line {line} .*{fix}"):
        lsl.load()


def test_what_liblsl_obeys_is_accepted(tmp_path):
    (path := tmp_path / "own.cfg").write_bytes(
        b"; mine\r\n[log] ; quiet\r\nlevel = -2 ; errors\r\n"
        b"[multicast]\r\n  ResolveScope=machine\r\n"
        b"MachineAddresses = {127.0.0.1, ::1,}\r\nSiteAddresses = {}\r\n"
        b"[lab]\r\nKnownPeers = {localhost}\r\nSessionID = a;b\r\n"
    )
    lsl.check_config(path)


def test_on_windows_the_runtime_and_an_unreachable_path_are_named(tmp_path, monkeypatch):
    (path := tmp_path / "Иван.cfg").write_bytes(lsl.LOCAL_CONFIG.read_bytes())
    with monkeypatch.context() as windows:
        windows.setattr(sys, "platform", "win32")
        windows.setattr(locale, "getencoding", lambda: "cp1252")
        windows.setitem(sys.modules, "pylsl", None)
        with pytest.raises(RtbciError, match=r"Visual C\+\+"):
            lsl.load()
        with pytest.raises(RtbciError, match="cannot open"):
            lsl.check_config(path)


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

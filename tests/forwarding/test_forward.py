"""What all the forwarders share, mostly seen through `forward udp`."""

import json
import signal
import sys
import time

import pytest
from click.testing import CliRunner

from rtbci.cli.commands import forward
from rtbci.cli.main import main
from rtbci.link import wire
from rtbci.service.outputs.publisher import Publisher
from tests.processes import Child, free_endpoint, full_pipe, posix_only


def next_with(receiver, **wanted):
    while not wanted.items() <= (message := json.loads(receiver.recv(65535))).items():
        pass
    return message


def test_messages_pass_whole_and_silence_becomes_unknown_again_and_again(
    service, receiver, address
):
    with service.forward("udp", address) as child:
        assert next_with(receiver)["state"] == "unknown"
        child.wait_for_log(f"Nothing arrives from {service.endpoint}")
        for state in ("left", "rest", "right"):
            sent = service.say(state, p_left=0.25, trial=2, answer="open")
            assert next_with(receiver, state=state) == vars(sent)
        sent = service.say("right", ttl_ms=250)
        next_with(receiver, state="unknown", reason="no_signal")
        assert 0.24 < time.time() - sent.t_unix < 2
        assert [next_with(receiver)["state"] for _ in range(2)] == ["unknown"] * 2


@posix_only
def test_a_stuck_console_holds_up_neither_messages_nor_the_last_word(service, receiver, address):
    with full_pipe() as console, service.forward("udp", address, stderr=console) as child:
        next_with(receiver, state="unknown")
        service.say("left", trial=1, answer="open")
        next_with(receiver, state="left")
        child.process.send_signal(signal.SIGTERM)
        last = next_with(receiver, reason="stopped")
        assert (last["state"], last["trial"], last["answer"]) == ("unknown", 1, "unknown")


def test_it_takes_a_services_keys(tmp_path, receiver, address):
    for name in ("service", "game"):
        assert CliRunner().invoke(main, ["keys", str(tmp_path / name)]).exit_code == 0
    endpoint = free_endpoint()
    publisher = Publisher(endpoint, tmp_path / "service.key_secret", [tmp_path / "game.key"])
    given = "--key", tmp_path / "game.key_secret", "--server-key", tmp_path / "service.key"
    try:
        with Child("forward", "udp", address, "--from", endpoint, *given):
            while next_with(receiver)["state"] != "left":
                publisher.send(wire.Message(state="left", run="a", seq=0, command=1))
    finally:
        publisher.close()


def test_a_forwarder_loads_neither_numpy_nor_numba(service, receiver, address):
    program = (sys.executable, "-X", "importtime", "-m", "rtbci")
    with service.forward("osc", address, program=program) as child:
        receiver.recv(65535)
        assert "pythonosc" in child.stderr
        assert "numpy" not in child.stderr and "numba" not in child.stderr


@pytest.mark.parametrize(
    ("kind", "module", "package"),
    [
        ("osc", "pythonosc", "python-osc"),
        ("serial", "serial", "pyserial"),
        ("keys", "pynput", "pynput"),
    ],
)
def test_a_missing_extra_gets_its_install_command(
    service, address, tmp_path, monkeypatch, kind, module, package
):
    monkeypatch.setitem(sys.modules, module, None)
    target = {"osc": [address], "serial": [str(tmp_path / "port")], "keys": []}[kind]
    result = CliRunner().invoke(main, ["forward", kind, *target, "--from", service.endpoint])
    assert result.exit_code == 1
    assert f"pip install {package}" in result.stderr


def test_each_forwarder_has_a_table_in_the_options_file(tmp_path, monkeypatch):
    received = {}
    monkeypatch.setattr(forward.serial, "callback", received.update)

    def run(text):
        (path := tmp_path / "rtbci.toml").write_text(text)
        return CliRunner().invoke(main, ["--config", str(path), "forward", "serial"])

    assert run("[forward.serial]\nport = 'COM3'\nbaud = 9600\nfrom = 'ipc://a'").exit_code == 0
    assert (received["port"], received["baud"], received["endpoint"]) == ("COM3", 9600, "ipc://a")
    assert "[forward.serial]" in run("[forward]\nport = 'COM3'").stderr

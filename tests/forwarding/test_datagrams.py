import json
import shutil
import socket
from contextlib import closing

import pytest

from rtbci.errors import RtbciError
from rtbci.forwarding.datagrams import JsonOutput, OscOutput
from tests.examples.running import message
from tests.processes import Child, wait_for

each_output = pytest.mark.parametrize("Output", [JsonOutput, OscOutput])


@pytest.fixture
def names(receiver, monkeypatch):
    """Stands in for DNS: only `stage` is known, and it is the test's own socket."""

    def resolve(host, port, type):
        if host != "stage":
            raise socket.gaierror(socket.EAI_NONAME, "Name or service not known")
        return [(socket.AF_INET, type, 0, "", receiver.getsockname())]

    monkeypatch.setattr(socket, "getaddrinfo", resolve)


@pytest.mark.skipif(not shutil.which("oscdump"), reason="needs oscdump, from liblo-tools")
def test_liblo_reads_the_osc_and_unknown_clears_every_value(service, receiver, address):
    port = receiver.getsockname()[1]
    receiver.close()

    def heard():
        rows = [line.split(maxsplit=3)[1:] for line in dump.stdout.splitlines()]
        return {row[0].removeprefix("/rtbci/"): " ".join(row[1:]) for row in rows if row}

    with Child("-L", port, program=["oscdump"]) as dump, service.forward("osc", address):
        wait_for(heard)
        values = {"p_left": 0.75, "p_right": 0.25, "p_rest": 0, "laterality": -0.5, "progress": -1}
        service.say("left", command=3, trial=2, answer="left", **values)
        wait_for(lambda: heard().get("progress") == "f -1.000000")
        assert heard() == {
            "state": 's "left"',
            "direction": "i -1",
            "reason": 's ""',
            "command": "i 3",
            "p_left": "f 0.750000",
            "p_right": "f 0.250000",
            "p_rest": "f 0.000000",
            "laterality": "f -0.500000",
            "trial": "i 2",
            "answer": 's "left"',
            "progress": "f -1.000000",
        }
        service.say("left", ttl_ms=50, **values)
        wait_for(lambda: heard()["progress"] == "f 0.000000")
        cleared = {"state": 's "unknown"', "reason": 's "no_signal"', "direction": "i 0"}
        assert (cleared | {"p_left": "f 0.000000"}).items() <= heard().items()


@each_output
def test_another_machine_needs_insecure(Output, names, receiver, caplog):
    with pytest.raises(RtbciError, match="--insecure"):
        Output("stage:9000")
    with closing(Output("stage:9000", insecure=True)) as output:
        output.send(message("left"))
    assert b"left" in receiver.recv(65535)
    assert "in the clear" in caplog.text


@pytest.mark.parametrize(
    "address", ["9000", "stage", "stage:", ":9000", "stage:0", "stage:65536", "udp://stage:9000"]
)
def test_a_malformed_address_is_shown_the_form(address, names):
    with pytest.raises(RtbciError, match="not HOST:PORT"):
        JsonOutput(address, insecure=True)


def test_an_unknown_host_is_named(names):
    with pytest.raises(RtbciError, match=r"Cannot send to stgae:9000.*not known"):
        JsonOutput("stgae:9000", insecure=True)


def test_a_port_where_nothing_listens_is_reported_once_and_a_late_receiver_misses_nothing(
    receiver, caplog
):
    bound = receiver.getsockname()
    receiver.close()
    with closing(JsonOutput(f"localhost:{bound[1]}")) as output:
        for _ in range(5):
            output.send(message("left"))
        with socket.socket(type=socket.SOCK_DGRAM) as late:
            late.bind(bound)
            late.settimeout(30)
            output.send(message("right"))
            assert json.loads(late.recv(65535))["state"] == "right"
    assert caplog.text.count("Nothing receives") == 1

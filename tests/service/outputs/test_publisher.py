import asyncio
import os
import socket
import time
from contextlib import ExitStack, closing

import pytest
import zmq
from click.testing import CliRunner

from rtbci.cli.main import main
from rtbci.client import Subscriber
from rtbci.errors import RtbciError
from rtbci.link import keys, sockets, wire
from rtbci.service.outputs.publisher import Publisher
from rtbci.service.watching import Watcher
from tests.processes import free_endpoint, wait_for

LEFT = wire.Sequencer(ttl_ms=60_000).stamp(wire.Decision(state="left"))
WIDE = ["tcp://*:5556", "tcp://0.0.0.0:5556", "tcp://[::]:5556", "tcp://eth0:5556"]


@pytest.fixture
def bound(monkeypatch):
    """The endpoints that would have been bound. None is."""
    endpoints = []
    monkeypatch.setattr(zmq.Socket, "bind", lambda _, endpoint: endpoints.append(endpoint))
    return endpoints


@pytest.mark.parametrize("endpoint", ["tcp://127.0.0.2:*", "tcp://[::1]:1", "ipc://decisions"])
def test_loopback_is_local(endpoint):
    assert sockets.is_local(endpoint)


@pytest.mark.parametrize("endpoint", [*WIDE, "tcp://127.0.0.1.example:1"])
def test_anything_else_needs_keys_or_insecure(endpoint, bound, caplog):
    with pytest.raises(RtbciError, match=r"rtbci keys.*--insecure"):
        Publisher(endpoint)
    assert bound == []
    Publisher(endpoint, insecure=True).close()
    assert bound == [endpoint]
    assert "without keys" in caplog.text


def test_keys_that_would_not_protect_are_refused(tmp_path, bound):
    public, secret = keys.create(tmp_path / "service")
    (empty := tmp_path / "empty").mkdir()
    (damaged := tmp_path / "damaged.key").write_text('curve\n    public-key = "short"\n')
    for arguments, advice in [
        ({"key": secret}, "both --key"),
        ({"allow": [public]}, "both --key"),
        ({"key": public, "allow": [public]}, "only a public key"),
        ({"key": secret, "allow": [empty]}, "no .key files"),
        ({"key": secret, "allow": [damaged]}, "not a readable key"),
        ({"key": secret, "allow": [public], "insecure": True}, "contradict"),
    ]:
        with pytest.raises(RtbciError, match=advice):
            Publisher(WIDE[0], **arguments)
    assert bound == []


def test_only_an_allowed_client_gets_anything(tmp_path, caplog, monkeypatch):
    # asyncio's loop on Windows cannot watch sockets.
    for loop in (asyncio.SelectorEventLoop, asyncio.selector_events.BaseSelectorEventLoop):
        monkeypatch.setattr(loop, "add_reader", asyncio.AbstractEventLoop.add_reader)
    (allowed := tmp_path / "allowed").mkdir()
    server, secret = keys.create(tmp_path / "service")
    friend, stranger = keys.create(allowed / "game")[1], keys.create(tmp_path / "stranger")[1]
    with ExitStack() as stack:
        publisher = stack.enter_context(closing(Publisher(free_endpoint(), secret, [allowed])))
        keyless, unlisted, listed = (
            stack.enter_context(Subscriber(publisher.endpoint, key=key, server_key=key and server))
            for key in (None, stranger, friend)
        )
        wait_for(lambda: "Refused a client" in caplog.text)
        for _ in range(20):
            wait_for(lambda: publisher.send(LEFT) or listed.receive().state == "left")
        assert keyless.receive().run == unlisted.receive().run == ""


def test_the_keys_command_keeps_the_secret_private_and_replaces_nothing(tmp_path):
    stem = tmp_path / "game"
    assert CliRunner().invoke(main, ["keys", str(stem)]).exit_code == 0
    public, secret = keys.read_pair(f"{stem}.key_secret")
    assert zmq.curve_public(secret) == public == keys.read_public(f"{stem}.key")
    assert secret not in stem.with_suffix(".key").read_bytes()
    assert os.name == "nt" or stem.with_suffix(".key_secret").stat().st_mode & 0o077 == 0
    assert "already exists" in CliRunner().invoke(main, ["keys", str(stem)]).stderr
    assert keys.read_pair(f"{stem}.key_secret") == (public, secret)


def test_a_port_in_use_is_explained():
    first = Publisher(free_endpoint().replace("127.0.0.1", "localhost"))
    with closing(first), pytest.raises(RtbciError, match="another endpoint with --publish"):
        Publisher(first.endpoint)


@pytest.mark.skipif(not hasattr(socket, "AF_UNIX"), reason="needs Unix sockets")
def test_an_ipc_endpoint_is_taken_over_only_from_a_service_that_has_died(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with socket.socket(socket.AF_UNIX) as dead:
        dead.bind("decisions")
    with closing(Publisher("ipc://decisions")) as first:
        with pytest.raises(RtbciError, match="Stop the service that is using it"):
            Publisher("ipc://decisions")
        with Subscriber("ipc://decisions") as client:
            assert wait_for(lambda: first.send(LEFT) or client.receive().state == "left")
    (notes := tmp_path / "notes").write_text("mine")
    with pytest.raises(RtbciError, match="File exists"):
        Publisher("ipc://notes")
    assert notes.read_text() == "mine"


def test_a_subscriber_that_never_reads_holds_up_neither_others_nor_the_shutdown():
    publisher = Publisher(free_endpoint())
    with (
        sockets.subscribe(publisher.endpoint, wire.TOPIC, newest_only=False) as stuck,
        Subscriber(publisher.endpoint) as reader,
    ):
        wait_for(lambda: publisher.send(LEFT) or stuck.poll(10))
        bulky = wire.Message(run="x" * 20_000, seq=0, command=0)
        for _ in range(100):  # 100 MB in all: more than every buffer on the way
            for _ in range(50):
                publisher.send(bulky)
            time.sleep(0.001)
        assert wait_for(lambda: publisher.send(LEFT) or reader.receive().state == "left")
        publisher.close()


def test_only_a_subscription_by_name_counts_as_watching():
    def watched():
        list(publisher.take_requests())
        return publisher.watched

    with closing(Publisher(free_endpoint())) as publisher:
        with sockets.subscribe(publisher.endpoint, b"") as everything:
            wait_for(lambda: publisher.send(LEFT) or everything.poll(10))
            assert not watched()
            with Watcher(publisher.endpoint):
                wait_for(watched)
        wait_for(lambda: not watched())

"""The service in a process of its own, with sources that behave."""

import json
import os
import signal
import socket
import sys
from pathlib import Path

import aiohttp
import numpy as np
import pytest
import pyxdf
from click.testing import CliRunner
from scipy.signal import resample_poly

from rtbci import lsl
from rtbci.cli.main import main
from rtbci.evaluation.replay import decode_recording
from rtbci.link import keys
from rtbci.recordings.reading import read_recording
from rtbci.service.outputs import outlet
from rtbci.service.watching import Watcher
from rtbci_drivers.simulated_edf import write_edf
from rtbci_drivers.simulator import simulate
from tests.processes import Child, free_endpoint, free_port, posix_only, unique_name, wait_for
from tests.service.rig import Amplifier, Service, decided, find, make_outlet

pytestmark = posix_only


def assert_as_offline(service, model, recording):
    """The same decisions, all of them unless this machine was too busy and the service said so."""
    live = decided(service.messages)
    offline = {decision.t: decision for decision in decode_recording(model, recording)}
    assert live == {t: offline[t] for t in live}
    assert len(live) >= len(offline) * (0.8 if "dropp" in service.stderr else 1)


def health(endpoint, *flags):
    result = CliRunner().invoke(main, ["health", endpoint, "--json", *map(str, flags)])
    return result.exit_code, json.loads(result.stdout)


@pytest.fixture(scope="module")
def edf(tmp_path_factory):
    path = tmp_path_factory.mktemp("replay") / "run.edf"
    write_edf(simulate(run=2, trials=4), path)
    return path


def test_a_replayed_file_gives_the_decisions_of_decode(model, model_path, edf):
    name, endpoint = unique_name(), free_endpoint()
    environment = os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    with (
        Child("listen", endpoint, "--json") as log,
        Child("listen", endpoint) as display,
        Service(model_path, name, endpoint=endpoint, env=environment) as service,
    ):
        wait_for(lambda: log.stdout and "no signal" in display.stdout)
        with Child("replay", edf, "--name", name, "--speed", 20, "--wait") as replay:
            assert replay.wait() == 0
        service.stop(signal.SIGINT)
        assert_as_offline(service, model, read_recording(edf))
        assert np.all(np.diff([message.seq for message in service.messages]) == 1)

        wait_for(lambda: "stopped" in log.stdout and "stopped" in display.stdout)
        printed = [json.loads(line) for line in log.stdout.splitlines()]
        assert printed[-300:] == [vars(message) for message in service.messages[-300:]]
        assert {"LEFT", "RIGHT", "REST"} <= set(display.stdout.split())
        display.process.send_signal(signal.SIGINT)
        assert display.wait() == 0

        imported = {line.split("|")[-1].strip() for line in service.stderr.splitlines()}
        assert "numba" in imported
        assert not imported & {"mne", "sklearn", "matplotlib", "aiohttp"}


def test_mne_lsls_player_is_decoded_and_its_annotations_are_recorded(model_path, edf, tmp_path):
    name = unique_name()
    program = (sys.executable, "-c", "from mne_lsl._commands.main import run; run()")
    with (
        Service(model_path, name, "--record", tmp_path, "--markers", f"{name}-annotations") as s,
        Child("player", edf, "--name", name, "--annotations", program=program, stdin=-1) as player,
        Watcher(s.endpoint) as watcher,
    ):
        s.tap.next(lambda message: message.state != "unknown")
        wait_for(lambda: (status := watcher.latest()) and status.markers)
        s.stop()
        player.process.stdin.close()
    recorded, original = read_recording(next(tmp_path.glob("*.xdf"))), read_recording(edf)
    samples = original.read(picks=[0, 1, 2])
    joined = np.abs(samples - recorded.read(0, 1, [0, 1, 2])).sum(axis=1).argmin()
    np.testing.assert_allclose(recorded.read(0, 99, [0, 1, 2]), samples[joined:][:99], rtol=1e-5)
    marker = recorded.markers[0]
    onset_s = marker.onset_s + joined / original.rate_hz
    assert any(
        m.label == marker.label and abs(m.onset_s - onset_s) < 0.02 for m in original.markers
    )


def test_a_wide_fast_unlabelled_integer_amplifier_is_decoded(model, model_path, recording):
    name, rate_hz, seconds = unique_name(), 2000, 20
    counts = np.zeros((seconds * rate_hz, 256), np.int32)
    counts[:, -len(recording.channels) :] = 1000 * resample_poly(recording.read(0, 5000), 8, 1)
    names = [f"X{n}" for n in range(256 - len(recording.channels))] + list(recording.channels)
    amplifier = make_outlet(name, 256, rate_hz, "int32", speed=100)
    options = ("--channels", ",".join(names), "--unit", "nV")
    environment = os.environ | {"NUMBA_DEBUG_CACHE": "1", "PYTHONUNBUFFERED": "1"}
    with Service(model_path, name, *options, env=environment) as service:
        service.wait_for_log("Decoding")
        kernels = service.stdout
        amplifier.push_chunk(counts, lsl.load().local_clock() + seconds)
        wait_for(lambda: max(decided(service.messages), default=0) > seconds - 0.5)
        assert "[cache]" in kernels
        assert service.stdout == kernels, "a kernel was compiled or loaded after the inlet opened"
    live = [d for d in decided(service.messages).values() if d.state != "unknown"]
    offline = [d for d in decode_recording(model, recording) if d.state != "unknown"]
    expected = np.interp([d.t for d in live], [d.t for d in offline], [d.p_rest for d in offline])
    assert np.corrcoef([d.p_rest for d in live], expected)[0, 1] > 0.9


async def test_keys_other_outputs_watching_pausing_and_health(model_path, recording, tmp_path):
    server, secret = keys.create(tmp_path / "service")
    public, key = keys.create(tmp_path / "game")
    client, flags = {"key": key, "server_key": server}, ("--key", key, "--server-key", server)
    amplifier, port, stream = Amplifier(recording), free_port(), unique_name()
    cues = make_outlet(f"{amplifier.name}-cues", 1, 0, "string", "Markers")
    options = ("--key", secret, "--allow", public, "--websocket", port, "--lsl-outlet", stream)
    with (
        Service(model_path, amplifier.name, *options, keys=client) as service,
        Watcher(service.endpoint, **client) as watcher,
    ):
        endpoint = service.endpoint
        assert health(endpoint, "--timeout", 0.3)[1]["alive"] is False
        assert health(endpoint, *flags, "--timeout", 0.3)[0] == 1
        assert health(endpoint, *flags, "--allow-unknown")[0] == 0
        numbers = lsl.load().StreamInlet(find(stream).handle)
        numbers.info(30)  # or pulling would wait for it, after the service has gone
        numbers.open_stream(30)
        async with aiohttp.ClientSession() as http, http.ws_connect(f"ws://127.0.0.1:{port}") as ws:
            wait_for(watcher.latest)
            amplifier.play(8, speed=10)
            cues.push_sample(["left"])

            def playing(condition):
                return wait_for(lambda: amplifier.play(0.08, speed=2) or condition())

            status = playing(lambda: (s := watcher.latest()) and s.recurrence and s.markers and s)
            assert (status.stream, status.markers[0][1]) == (amplifier.name, "left")
            assert status.recurrence.keys() == {"left", "right"}
            with Child("health", endpoint, *flags, "--timeout", 30) as check:
                playing(lambda: check.process.poll() is not None)
                assert check.wait() == 0

            watcher.steer("pause", True)
            playing(lambda: service.messages[-1].reason == "paused")
            watcher.steer("pause", False)
            playing(lambda: service.messages[-1].state != "unknown")
            service.stop()
            bodies = [json.loads(frame.data) async for frame in ws]

    by_seq = {message.seq: message for message in service.messages}
    assert bodies == [vars(by_seq[body["seq"]]) for body in bodies]
    assert (len(bodies) > 80, bodies[-1]["reason"]) == (True, "stopped")
    rows = [dict(zip(outlet.CHANNELS, row, strict=True)) for row in numbers.pull_chunk()[0]]
    assert {row["reason"] for row in rows} >= {0, 1, 4, 5}
    for row in rows:
        message = by_seq[row["seq"]]
        assert row["state"] == ["unknown", "left", "right", "rest"].index(message.state)
        assert row["p_left"] == pytest.approx(message.p_left or 0)


def test_a_recording_reproduces_the_session_across_a_restart_and_kill_9(
    model, model_path, recording, tmp_path
):
    amplifier = Amplifier(recording, clock_s=1.8e9)
    cues = make_outlet(f"{amplifier.name}-markers", 1, 0, "string", "Markers")
    with Service(model_path, amplifier.name, "--record", tmp_path / "new") as service:
        amplifier.play(10, speed=20)
        cues.push_sample(["on the amplifier's clock"], amplifier.origin + 9)
        for lost_s in (0.12, 2.0):
            amplifier.lose(lost_s)
            amplifier.play(5, speed=20)
        service.catch_up(amplifier)
        amplifier.close()

        amplifier = Amplifier(recording, amplifier.name)
        amplifier.play(10, speed=20)
        amplifier.play(1.2)
        service.process.kill()
    (path,) = (tmp_path / "new").glob("*.xdf")
    recorded, live = read_recording(path), decided(service.messages)
    offline = {decision.t: decision for decision in decode_recording(model, recorded)}
    assert max(offline) >= max(live) - 1
    assert len(live) > 0.8 * len(offline)
    assert all(decision == offline[t] for t, decision in live.items() if t <= max(offline))
    assert [gap.duration_s for gap in recorded.gaps[:2]] == pytest.approx([0.12, 2], abs=0.01)
    assert len(recorded.gaps) == 3
    onsets = {marker.label: marker.onset_s for marker in recorded.markers}
    assert onsets["on the amplifier's clock"] == pytest.approx(9, abs=0.01)
    assert path.with_suffix(".model.json").read_text() == model.to_json()
    streams = {s["info"]["name"][0]: s["time_series"] for s in pyxdf.load_xdf(path)[0]}
    stored = [json.loads(row[0]) for row in streams[f"{amplifier.name}-decisions"]]
    assert vars(next(m for m in service.messages if m.t is not None)) in stored


def test_a_stream_without_the_channels_ends_the_service_with_the_cause(model_path):
    amplifier = make_outlet(name := unique_name(), ["O1", "O2"], 250)
    with Service(model_path, name) as service:
        assert service.wait() == 1
        assert "lacks the channels" in service.stderr
        assert "O1, O2" in service.stderr
        wait_for(lambda: service.messages[-1].reason == "stopped")
    assert not amplifier.have_consumers()


def test_it_warns_of_a_chance_model_advises_on_searching_and_tells_systemd(model_path, tmp_path):
    text = Path(model_path).read_text().replace('"usable"', '"chance"')
    (chance := tmp_path / "chance.json").write_text(text)
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(address := str(tmp_path / "n"))
        systemd.settimeout(30)
        environment = os.environ | {"NOTIFY_SOCKET": address, "WATCHDOG_USEC": "400000"}
        with Service(chance, unique_name(), env=environment) as service:
            assert [systemd.recv(99), systemd.recv(99)] == [b"READY=1\nWATCHDOG=1", b"WATCHDOG=1"]
            assert "no better than chance" in service.stderr
            service.wait_for_log("KnownPeers")

"""Faults, with real processes and sockets.

Deadlines here are loose enough for a busy machine. test_announcer.py holds the exact ones on a
clock of its own.
"""

import os
import signal
import sys
import time

import numpy as np
import pytest

from rtbci.client import Subscriber
from rtbci.decoding.signal.alignment import JUDGED_S
from rtbci_drivers.simulated_edf import write_edf
from tests.processes import Child, posix_only, unique_name, wait_for
from tests.service.rig import Amplifier, Service, decided, make_outlet

pytestmark = posix_only


def known(message):
    return message.state != "unknown"


def no_signal(message):
    return message.reason == "no_signal"


def test_a_source_that_stalls_or_is_killed(model_path, recording, tmp_path):
    name = unique_name()
    write_edf(recording, edf := tmp_path / "run.edf")
    replay = ("replay", edf, "--name", name, "--speed", 4, "--loop")
    with Child(*replay) as source, Service(model_path, name) as service:

        def break_source(number):
            service.tap.next(known)
            source.process.send_signal(number)
            broken = time.time()
            silent = service.tap.next(no_signal)
            assert silent.t_unix - broken < 1
            later = service.tap.next(lambda message: message.seq > silent.seq + 3)
            assert (later.reason, later.t, later.p_left) == ("no_signal", None, None)

        break_source(signal.SIGSTOP)
        service.wait_for_log("No samples from")
        source.process.send_signal(signal.SIGCONT)
        break_source(signal.SIGKILL)

        stranger = make_outlet(unique_name(), recording.channels, recording.rate_hz)
        service.wait_for_log(repr(stranger.get_info().name()))
        assert not stranger.have_consumers()
        with Child(*replay):
            service.tap.next(known)
    assert np.all(np.diff([message.seq for message in service.messages]) == 1)
    assert np.all(np.diff(list(decided(service.messages))) > 0)


def test_a_second_headset_of_the_same_name_and_id_gives_no_command(model, model_path, recording):
    amplifier = Amplifier(recording)
    with Service(model_path, amplifier.name) as service:
        amplifier.play(JUDGED_S + 2, speed=10)
        other = Amplifier(recording, amplifier.name)
        wait_for(lambda: amplifier.play(0.2) or "ran beside" in service.stderr)
        amplifier.close()
        service.wait_for_log("Waiting for")
        assert no_signal(service.tap.next())
        assert not other.outlet.have_consumers()
        assert f"--stream {other.outlet.get_info().uid()}" in service.stderr


def test_gaps_bad_channels_and_bursts(model, model_path, recording):
    amplifier = Amplifier(recording)
    environment = os.environ | {"NUMBA_DEBUG_CACHE": "1", "PYTHONUNBUFFERED": "1"}
    with Service(model_path, amplifier.name, env=environment) as service:
        service.wait_for_log("Decoding")
        kernels = service.stdout

        def play(seconds):
            start_t = amplifier.t
            amplifier.play(seconds, speed=30)
            service.catch_up(amplifier)
            return [d for t, d in decided(service.messages).items() if t >= start_t]

        play(JUDGED_S + 8)
        amplifier.lose(0.2)
        assert all(map(known, play(2)))

        amplifier.lose(1)
        refilled_t = amplifier.t + JUDGED_S + 1
        after = play(JUDGED_S + 2)
        assert after[0].reason == "warming_up"
        assert all(known(decision) for decision in after if decision.t > refilled_t)

        def spoil(columns):
            amplifier.samples[amplifier.row :][: round(3 * recording.rate_hz), columns] = np.nan
            noticed_t = amplifier.t + 1
            return {decision.reason for decision in play(2.8) if decision.t > noticed_t}

        assert spoil(recording.channels.index("FC3")) == {None}
        service.wait_for_log("without FC3")
        play(JUDGED_S + 4)
        service.wait_for_log("Using FC3 again")
        assert spoil(slice(None)) == {"bad_signal"}
        service.wait_for_log("Bad signal on")
        assert known(play(JUDGED_S + 4)[-1])
        assert service.stdout == kernels, "a kernel was compiled or loaded in mid-session"

        amplifier.play(2, speed=2, chunk_s=0.04)
        for _ in range(3):
            amplifier.play(0.6, chunk_s=0.6)
        service.wait_for_log("in bursts")


def test_a_service_that_stalls_and_is_then_killed(model, model_path, recording):
    amplifier = Amplifier(recording)
    with Service(model_path, amplifier.name) as service:
        amplifier.play(JUDGED_S + 2, speed=10)
        service.catch_up(amplifier)
        amplifier.play(0.6)
        service.process.send_signal(signal.SIGSTOP)
        stalled_t = amplifier.t
        amplifier.play(5)
        service.process.send_signal(signal.SIGCONT)
        resumed_t, resumed = amplifier.t, time.time()
        amplifier.play(0.6)
        assert known(service.catch_up(amplifier))
        assert not [t for t in decided(service.messages) if stalled_t < t < resumed_t - 0.3]
        after = [message for message in service.messages if message.t_unix > resumed]
        assert no_signal(after[0]) or after[0].t > resumed_t - 0.3
        service.wait_for_log("held up")

        with Subscriber(service.endpoint) as client:
            wait_for(lambda: amplifier.play(0.08, speed=2) or known(client.latest()))
            service.process.kill()
            service.wait()
            time.sleep(0.25)
            last = client.latest()
            assert last.state == "unknown"
            with Service(model_path, amplifier.name, endpoint=service.endpoint):
                amplifier.play(0.04)
                wait_for(lambda: amplifier.play(0.4, speed=10) or known(client.latest()))
                assert client.latest().run not in ("", last.run)


def test_a_full_disk_is_reported_and_decisions_go_on(model_path, recording, tmp_path):
    resource = pytest.importorskip("resource")
    amplifier = Amplifier(recording)
    limit = f"import resource as r; r.setrlimit({resource.RLIMIT_FSIZE}, (100_000, 100_000))"
    program = (
        sys.executable,
        "-c",
        f"{limit}; import runpy; runpy.run_module('rtbci', run_name='__main__')",
    )
    with Service(model_path, amplifier.name, "--record", tmp_path, program=program) as service:
        amplifier.play(20, speed=30)
        service.wait_for_log("ERROR")
        amplifier.play(5, speed=30)
        assert known(service.catch_up(amplifier))
        service.stop()
    assert next(tmp_path.glob("*.xdf")).stat().st_size <= 100_000

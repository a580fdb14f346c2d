"""Sources whose samples are old or missing, in real time and over real sockets.

Deadlines here are loose enough for a busy machine. test_expiry.py holds the exact ones.
"""

import time

import numpy as np
import pytest

from rtbci import lsl
from rtbci.decoding.signal.alignment import JUDGED_S
from rtbci.evaluation.replay import decode_recording
from rtbci_drivers.encephalan import emulator
from tests.drivers.encephalan import by_hand
from tests.processes import Child, unique_name
from tests.service.rig import Amplifier, Service

WARM_S = 20  # of signal: more than a decoder needs before its first decision


def run_until(service, amplifier, *states, **faults):
    for _ in range(200):
        amplifier.run(0.1, **faults)
        if service.messages[-1].state in states:
            return
    pytest.fail(f"never {states}")


def known_after(service, t_mono=0.0):
    return [m for m in service.messages if m.state != "unknown" and m.t_mono > t_mono]


def test_a_command_ends_when_the_source_slows_to_a_trickle(model, model_path, recording):
    decisions = decode_recording(model, recording)
    command_t = next(d.t for d in decisions if d.t > WARM_S and d.state in ("left", "right"))
    amplifier = Amplifier(recording, live=True)
    with Service(model_path, amplifier.name) as service:
        amplifier.connect(command_t - 2)
        run_until(service, amplifier, "left", "right")
        slowed = time.monotonic()
        amplifier.run(2, size=1, lost=49)
        assert service.messages[-1].t_mono > slowed + 1
        assert not known_after(service, slowed + 0.5)


@pytest.mark.parametrize(("backlog_s", "unix"), [(60, False), (9, True)])
def test_a_backlog_on_connection_gives_no_old_decision(model_path, recording, backlog_s, unix):
    clock_s = time.time() - lsl.load().local_clock() if unix else 0.0
    amplifier = Amplifier(recording, clock_s=clock_s, live=True)
    with Service(model_path, amplifier.name) as service:
        amplifier.connect(backlog_s)
        run_until(service, amplifier, "left", "right", "rest")
        assert max(amplifier.age_s(m) for m in known_after(service) if m.t) < 0.5


def test_losing_half_the_samples_in_short_gaps_gives_unknown(model, model_path, recording):
    amplifier = Amplifier(recording)
    with Service(model_path, amplifier.name) as service:
        for kept_s, lost_s in ((0.04, 0.04), (0.1, 0.16), (0.008, 0.128)):
            amplifier.play(JUDGED_S + WARM_S * 0.75, speed=50)
            assert service.catch_up(amplifier).state != "unknown"
            begun_t = amplifier.t
            while amplifier.t < begun_t + 2 * JUDGED_S:
                amplifier.lose(lost_s)
                amplifier.play(kept_s, speed=50, chunk_s=kept_s)
            service.catch_up(amplifier)
            late_t = begun_t + 0.5 * JUDGED_S + 0.2  # a fifth of it is lost by then
            assert {m.state for m in service.messages if m.t and m.t > late_t} == {"unknown"}
        service.wait_for_log("samples are being lost")


def test_a_backlog_through_the_encephalan_bridge_gives_no_old_decision(model_path, recording):
    name, width = unique_name(), len(recording.channels)
    packets = emulator._session(recording, np.zeros(width), np.ones(width), True, False)
    with (
        by_hand.Amplifier() as program,
        Child("encephalan", "--port", program.port, "--name", name),
        Service(model_path, name) as service,
    ):
        program.listen()
        program.accept()
        program.send(next(packets)[1])
        service.wait_for_log("Decoding")
        start = time.monotonic()
        for time_s, packet in packets:  # the first minute has gathered, and takes 2 s to drain
            time.sleep(max(0.0, start + max(time_s - 60, time_s / 31) - time.monotonic()))
            program.send(packet)
            if known_after(service):
                break
        assert known_after(service)[0].t_mono > start + 2


def test_a_steady_delay_gives_unknown_unless_it_is_allowed(model_path, recording):
    amplifier = Amplifier(recording, live=True)
    with (
        Service(model_path, amplifier.name) as strict,
        Service(model_path, amplifier.name, "--max-delay", 6) as lenient,
    ):
        for service in (strict, lenient):
            service.wait_for_log("Decoding")
        amplifier.connect(WARM_S + 5)
        run_until(lenient, amplifier, "left", "right", "rest", late_s=5)
        amplifier.run(0.5, late_s=5)
        strict.wait_for_log("raise --max-delay")
        assert not known_after(strict)


@pytest.mark.parametrize("declared_hz", [125, 500])
def test_a_wrong_rate_gives_unknown_until_it_is_corrected(model_path, recording, declared_hz):
    amplifier = Amplifier(recording, live=True, declared_hz=declared_hz)
    with (
        Service(model_path, amplifier.name) as misled,
        Service(model_path, amplifier.name, "--rate", 250) as told,
    ):
        for service in (misled, told):
            service.wait_for_log("Decoding")
        amplifier.connect(2 * WARM_S)
        run_until(told, amplifier, "left", "right", "rest")
        amplifier.run(2.5)
        misled.wait_for_log(f"250 samples a second, not {declared_hz}", 5)
        assert not known_after(misled)

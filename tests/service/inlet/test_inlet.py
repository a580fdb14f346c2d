import socket
import sys
import time

import numpy as np
import pytest

from rtbci import lsl
from rtbci.errors import RtbciError
from rtbci.service.inlet.inlet import Inlet
from rtbci.service.inlet.streams import StreamLost
from tests.processes import unique_name, wait_for
from tests.service.rig import find, make_outlet

RATE_HZ = 250
LABELS = ("C3", "C4", "COUNTER")
SIGNAL_UV = np.random.default_rng(0).normal(0, 20, (1000, 3)).round()
TIMES = np.arange(1000) / RATE_HZ


def connected(labels=LABELS, overrides=None, **description):
    name = unique_name()
    outlet = make_outlet(name, labels, RATE_HZ, **description)
    inlet = Inlet(find(name), **(overrides or {}))
    inlet.open()
    wait_for(outlet.have_consumers)
    return outlet, inlet


def through(outlet, inlet, samples=SIGNAL_UV, times=TIMES):
    outlet.push_chunk(samples.astype(inlet.stream.format), list(lsl.load().local_clock() + times))
    chunks = []

    def complete():
        chunks.extend(inlet.pull(0.05))
        return sum(len(chunk.samples) for chunk in chunks) == len(samples)

    wait_for(complete)
    return chunks


def gaps(chunks):
    return [chunk.gap_s for chunk in chunks if chunk.gap_s is not None]


@pytest.mark.parametrize(
    ("format", "unit", "override", "per_uv"),
    [
        ("int16", "microvolts", None, 1),
        ("double64", "volts", None, 1e-6),
        ("float32", "0", None, 1e-6),
        ("float32", "microvolts", "mV", 1e-3),
    ],
)
def test_samples_come_out_in_microvolts(format, unit, override, per_uv):
    outlet, inlet = connected(format=format, unit=unit, overrides={"unit": override})
    samples = np.concatenate([c.samples for c in through(outlet, inlet, SIGNAL_UV * per_uv)])
    assert samples.dtype == np.float32
    np.testing.assert_allclose(samples[:, :2], SIGNAL_UV[:, :2], rtol=1e-6)
    assert (inlet.channels, inlet.kinds) == (LABELS, ("eeg", "eeg", "other"))


@pytest.mark.skipif(sys.platform == "win32", reason="pylsl cannot send them here")
def test_64_bit_integers_are_read_as_on_windows_without_pylsls_help(monkeypatch):
    pylsl = lsl.load()
    pulls = pylsl.lib.fmt2pull_chunk.copy()
    pulls[pylsl.cf_int64] = None
    monkeypatch.setattr(pylsl.inlet, "fmt2pull_chunk", pulls)
    outlet, inlet = connected(format="int64")
    samples = np.concatenate([chunk.samples for chunk in through(outlet, inlet)])
    np.testing.assert_array_equal(samples, SIGNAL_UV)


def test_channels_without_labels_are_numbered_unless_they_are_named():
    outlet, inlet = connected(labels=3)
    assert inlet.channels == ("1", "2", "3")
    assert Inlet(inlet.stream, channels=LABELS).channels == LABELS
    with pytest.raises(RtbciError, match=r"2 names, but .* has 3"):
        Inlet(inlet.stream, channels=LABELS[:2])
    del outlet
    with pytest.raises(StreamLost):
        wait_for(lambda: inlet.pull(0.05))


def test_jitter_is_no_gap_but_lost_samples_and_a_jump_back_are():
    outlet, inlet = connected()
    bunched = TIMES - TIMES % 0.036 * 0.97
    assert gaps(through(outlet, inlet, times=bunched)) == []
    broken = 4 + TIMES + 0.5 * (TIMES >= 2) - 1000 * (TIMES >= 3)
    chunks = through(outlet, inlet, times=broken)
    assert gaps(chunks)[-2:] == [pytest.approx(0.5, abs=0.01), 1.0]
    assert chunks[-1].timestamps[-1] == pytest.approx(lsl.load().local_clock(), abs=5)
    np.testing.assert_array_equal(np.concatenate([chunk.samples for chunk in chunks]), SIGNAL_UV)


def test_a_source_on_unix_time_is_moved_onto_the_lsl_clock(caplog):
    outlet, inlet = connected(unit="unheard of")  # so that the first samples are held back
    offset_s = min(-lsl.load().local_clock() + time.time() for _ in range(9))
    chunks = through(outlet, inlet, times=TIMES - 4 + offset_s)
    assert inlet.clock_shift_s == pytest.approx(-offset_s, abs=1 / RATE_HZ)
    assert chunks[-1].timestamps[-1] == pytest.approx(lsl.load().local_clock(), abs=5)
    assert gaps(chunks) == []
    assert "on Unix time" in caplog.text


def test_a_source_that_seems_remote_has_its_clock_measured(monkeypatch):
    monkeypatch.setattr(socket, "gethostname", lambda: "another machine")
    outlet, inlet = connected()
    start = lsl.load().local_clock()
    chunks = through(outlet, inlet)
    assert gaps(chunks) == []
    assert chunks[0].timestamps[0] == pytest.approx(start, abs=1)


def test_a_sender_that_gathers_seconds_is_asked_for_small_chunks():
    outlet, inlet = connected(chunk_size=1000)
    for sample in SIGNAL_UV[:100]:
        outlet.push_sample(sample, pushthrough=False)
    assert wait_for(lambda: inlet.pull(0.05), 20)

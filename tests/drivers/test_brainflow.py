"""Through the real library. Only its playback and synthetic boards are ever opened."""

import json
import signal
import subprocess
import sys

import numpy as np
import pytest
from click.testing import CliRunner

from rtbci import Decoder, calibrate, lsl, read_recording
from rtbci.dsp.timeline import Timeline
from rtbci.errors import RtbciError
from rtbci.evaluation.replay import decode_recording
from rtbci_drivers.brainflow import boards, bridge
from rtbci_drivers.brainflow.command import command
from tests.drivers.streams import Tap
from tests.processes import Child, posix_only, unique_name

pytest.importorskip("brainflow")

NAMES = ["FC3", "C3", "CP3", "Cz", "FC4", "C4", "CP4"]


def written(path, board_name, samples, rows):
    """The `rows` of the samples, as BrainFlow's file of that board holds them."""
    board = boards.find_board(board_name)
    table = np.zeros((len(rows), board.n_rows))
    table[:, board.eeg_rows[: samples.shape[1]]] = samples[rows]
    table[:, board.counter_row] = rows % 256
    table[:, board.time_row] = 1.7e9 + rows / board.rate_hz
    np.savetxt(path, table, "%.6f", "\t")
    return path


def playing(path, board_name, name, *flags):
    source = ("playback", "--file", path, "--master-board", board_name)
    return Child("brainflow", *source, "--name", name, "--wait", *flags)


def test_real_eeg_with_lost_packets_decodes_as_its_file_does(real_data, tmp_path):
    raw = read_recording(real_data / "eegmmidb/S042/S042R03.edf").to_raw()
    raw = raw.pick([name.capitalize().ljust(4, ".") for name in NAMES])
    model = calibrate(raw, left="T1", right="T2")
    samples = raw.resample(250, verbose="error").get_data().T * 1e6
    rows = np.r_[:500, 503:600, 900:2400]  # the second loss is more than a turn of the counter
    path = written(tmp_path / "a.csv", "cyton", samples, rows)
    name = unique_name()
    with playing(path, "cyton", name, "--channels", ",".join([*NAMES, "-"])):
        tap = Tap(name)
        received, stamps = (part[: len(rows)] for part in tap.wait_for(len(rows)))
    assert (tap.field("label"), set(tap.field("unit"))) == (NAMES, {"microvolts"})
    np.testing.assert_allclose(received, samples[rows], atol=1e-3)
    lost = np.diff(stamps) * 250 - 1  # up to a half is the clock catching up with a slow playback
    assert {row + 1: round(lost[row]) for row in np.flatnonzero(abs(lost) > 0.6)} == {
        500: 3,
        597: 300,
    }

    decoder, live = Decoder(model, NAMES, 250), []
    for part, gap_s in zip(np.split(received, [500, 597]), (0, 0.012, 1.2), strict=True):
        if gap_s:
            decoder.gap(gap_s)
        live += decoder.push(part)
    recording = read_recording(path, channels=["Counter", *NAMES, "...", "Timestamp", "Marker"])
    offline = list(decode_recording(model, recording))
    assert [(d.t, d.state) for d in live] == [(pytest.approx(d.t), d.state) for d in offline]
    assert [d.p_rest for d in live] == pytest.approx([d.p_rest for d in offline], abs=0.01)
    assert offline[-1].state != "unknown"


def test_after_a_loss_it_connects_again_and_the_same_stream_has_a_break(tmp_path):
    samples = np.arange(100.0)[:, None]
    path = written(tmp_path / "a.csv", "crown", samples, np.arange(100))  # its counter is not used
    name = unique_name()
    with playing(path, "crown", name) as child:
        tap = Tap(name)
        tap.wait_for(100)
        assert "Give the real positions with --channels" in child.stderr
        away = path.rename(tmp_path / "away")
        child.wait_for_log("Cannot connect")
        away.rename(path)
        received, stamps = tap.wait_for(200)
        now = lsl.load().local_clock()
    assert received[:200, 0].tolist() == 2 * list(range(100))
    assert dict(Timeline(256).push(stamps))[100] > 3
    assert stamps[-1] == pytest.approx(now, abs=60)  # not on Unix time


@posix_only
def test_the_synthetic_board_is_marked_as_simulated_and_stops_cleanly():
    name = unique_name()
    with Child("brainflow", "synthetic", "--name", name, "--channels", "C3,-,C4,EOG,...") as child:
        tap = Tap(name)
        tap.wait_for(10)
        child.process.send_signal(signal.SIGTERM)
        assert child.wait() == 0
    assert (tap.field("label"), tap.field("type")) == (["C3", "C4", "EOG"], ["EEG", "EEG", "EOG"])
    assert tap.info.desc().child_value("simulated") == "true"


@pytest.mark.parametrize("text", ["cyton-daisy", "CYTON_DAISY_BOARD", "Cyton Daisy", "2"])
def test_a_board_by_any_of_its_names(text):
    assert boards.find_board(text).rate_hz == 125


@pytest.mark.parametrize(
    ("text", "parameters", "message"),
    [
        ("cytn", {}, "Did you mean cyton"),
        ("cyton", {"serial_port": None}, "needs --serial-port"),
        ("ironbci-32", {}, "needs --serial-port"),
        ("synthetic", {"file": "a.csv"}, "playback --master-board synthetic"),
        ("playback", {"file": __file__}, "--master-board"),
        ("playback", {"file": __file__, "master_board": "unicorn"}, "writes 19 for unicorn"),
        ("playback", {"file": "absent.csv", "master_board": "unicorn"}, "Check --file"),
    ],
)
def test_mistakes_are_named_before_anything_is_opened(text, parameters, message):
    with pytest.raises(RtbciError, match=message):
        boards.find_device(text, parameters)


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere BrainFlow finds them by itself")
@pytest.mark.parametrize("name", ["explore-4-chan", "explore-plus-32-chan", "enophone"])
def test_some_boards_need_their_address_on_linux(name):
    with pytest.raises(RtbciError, match="needs --mac-address"):
        boards.find_device(name, {})


def test_ant_neuros_volts_go_out_as_microvolts(tmp_path):
    microvolts = np.arange(100.0)[:, None]
    path = written(tmp_path / "a.csv", "ant-neuro-ee-411", microvolts * 1e-6, np.arange(100))
    name = unique_name()
    with playing(path, "ant-neuro-ee-411", name):
        received, _ = Tap(name).wait_for(100)
    np.testing.assert_allclose(received[:100, :1], microvolts, atol=1e-3)


@pytest.mark.parametrize("rounded_from", [2**24, 2**25, 2**26])
@pytest.mark.parametrize("lost", [0, 50])
def test_unicorns_rounded_counter_shows_only_true_losses(rounded_from, lost):
    board, now = boards.find_board("unicorn"), 0.0
    stamper, stamps = bridge.Stamper(board, lambda: now), []
    for rows in np.split(np.r_[:600, 600 + lost : 1000 + lost], 100):
        data = np.zeros((board.n_rows, len(rows)))
        data[board.counter_row] = np.float32(rounded_from - 200 + rows)
        data[board.time_row] = now = rows[-1] / 250
        stamps += stamper.push(data).tolist()
    skipped = np.rint(np.diff(stamps) * 250)[10:] - 1  # the first count may itself be rounded
    assert skipped.sum() == lost
    assert not skipped[:589].any()


def test_it_works_without_pkg_resources():
    program = (
        "import sys; sys.modules['pkg_resources'] = None; "
        "from rtbci_drivers.brainflow import boards; boards.find_board('cyton')"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


def test_the_list_says_what_a_board_needs():
    listed = json.loads(CliRunner().invoke(command, ["--list", "--json"]).stdout)
    assert {"name": "ganglion", "rate_hz": 200, "channels": list("1234")} | {
        "address": "serial-port"
    } in listed


def test_without_the_library_it_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "brainflow.board_shim", None)
    with pytest.raises(RtbciError, match="pip install brainflow"):
        boards.list_boards()

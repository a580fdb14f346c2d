"""How a recording is stored must not change what is decided on it. The EEG is simulated."""

import numpy as np
import pytest

from rtbci.calibration.calibrate import calibrate
from rtbci.evaluation.replay import decode_recording
from rtbci.recordings.reading import read_recording
from rtbci.recordings.writing.recorder import SessionRecorder
from rtbci_drivers.simulator import simulate
from tests.recordings import writers

CYRILLIC = str.maketrans("CP", "СР")


@pytest.fixture(scope="module")
def session():
    model = calibrate([simulate(trials=12)])
    run = simulate(run=1, trials=2)
    return model, np.rint(run.read(0, 20 * round(run.rate_hz)) * 4) / 4, run


def test_names_order_units_and_format_change_no_decision(session, tmp_path):
    model, samples, run = session
    plain = {"samples": samples, "names": run.channels, "markers": (), "rate": round(run.rate_hz)}
    odd = plain | {"samples": samples[:, ::-1], "names": [n.upper() for n in run.channels[::-1]]}
    russian = odd | {"names": [f"ЭЭГ {name.translate(CYRILLIC)}-А1" for name in odd["names"]]}
    text = writers.table_text(
        **russian | {"samples": odd["samples"] / 1e3}, delimiter=";", unit="мВ"
    )
    (tmp_path / "a.csv").write_text(text.replace(".", ","), "utf-16")
    recorder = SessionRecorder(tmp_path, "amp", run.channels, run.kinds, run.rate_hz)
    recorder.samples(samples, np.arange(len(samples)) / run.rate_hz)
    recorder.close()
    sources = [
        writers.edf(tmp_path / "a.bdf", **odd, unit="V", scale=1e6),
        writers.brainvision(tmp_path / "a.vhdr", **russian, encoding="cp1251", unit="мкВ"),
        writers.fif(tmp_path / "a.fif", **odd),
        tmp_path / "a.csv",
        recorder.path,
    ]

    def decisions(source):
        return [vars(decision) for decision in decode_recording(model, read_recording(source))]

    expected = decisions(writers.edf(tmp_path / "a.edf", **plain))
    assert {decision["state"] for decision in expected} > {"unknown"}
    for source in sources:
        assert decisions(source) == [pytest.approx(d, abs=1e-6) for d in expected], source.name

import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from rtbci.cli.main import main
from rtbci.recordings.reading import read_recording
from rtbci_drivers import simulator
from rtbci_drivers.outlets import MarkerOutlet
from rtbci_drivers.physiology import CHANNELS, RATE_HZ, SimulatedPerson
from rtbci_drivers.simulator import simulate
from tests.drivers.streams import Tap
from tests.processes import Child, unique_name, wait_for


def power(recording, label, channel, low_hz, high_hz):
    x = recording.read(picks=[recording.channels.index(channel)])[:, 0]
    starts = [round((m.onset_s + 1.5) * RATE_HZ) for m in recording.markers if m.label == label]
    _, density = signal.welch(x[np.add.outer(starts, range(625))], RATE_HZ, nperseg=250)
    return density[:, low_hz : high_hz + 1].mean()


@pytest.fixture(scope="module")
def run():
    return simulate(trials=60)


@pytest.mark.parametrize("band", [(8, 13), (17, 25)])
@pytest.mark.parametrize(
    ("hand", "opposite", "same"), [("left", "C4", "C3"), ("right", "C3", "C4")]
)
def test_rhythms_drop_most_opposite_to_the_hand(run, band, hand, opposite, same):
    kept = {c: power(run, hand, c, *band) / power(run, "rest", c, *band) for c in (opposite, same)}
    assert kept[opposite] < 0.75
    assert kept[opposite] < 0.85 * kept[same]


def test_a_person_without_effect_shows_no_drop():
    run = simulate(trials=60, effect=0.0)
    assert power(run, "right", "C3", 8, 13) > 0.8 * power(run, "rest", "C3", 8, 13)


def test_it_has_the_nuisances_of_real_eeg(run):
    correlation = dict(zip(CHANNELS, np.corrcoef(run.read().T), strict=True))
    at = CHANNELS.index
    assert power(run, "rest", "Cz", 2, 3) > 5 * power(run, "rest", "Cz", 32, 40)
    assert power(run, "rest", "Cz", 50, 50) > 2 * power(run, "rest", "Cz", 55, 60)
    assert correlation["C3"][at("CP3")] > correlation["C3"][at("C4")] + 0.3
    assert correlation["EOG"][at("Fz")] > correlation["EOG"][at("Pz")] + 0.3
    assert power(run, "left", "EMG left", 60, 90) > 100 * power(run, "right", "EMG left", 60, 90)


def test_trials_are_balanced_and_have_no_beat(run):
    assert Counter(m.label for m in run.markers) == {"left": 30, "right": 30, "rest": 61}
    assert np.diff([m.onset_s for m in run.markers if m.label != "rest"]).std() > 0.3


def test_seed_and_run_decide_the_signal():
    first = simulate(1, 0, trials=1).read(0, 500)
    assert np.array_equal(first, simulate(1, 0, trials=1).read(0, 500))
    assert not np.allclose(first, simulate(1, 1, trials=1).read(0, 500))
    assert not np.allclose(first, simulate(2, 0, trials=1).read(0, 500))


@given(st.lists(st.integers(0, 400), min_size=1, max_size=5))
def test_any_chunking_gives_the_same_signal(sizes):
    person = SimulatedPerson(0, 0, 0.5)
    pieces = np.concatenate([person.generate(size, "left") for size in sizes])
    np.testing.assert_allclose(
        pieces, SimulatedPerson(0, 0, 0.5).generate(sum(sizes), "left"), atol=1e-8
    )


def test_the_file_holds_the_run_and_is_not_overwritten(tmp_path):
    path = tmp_path / "run.edf"
    command = ["simulate", "-o", str(path), "--trials", "2", "--seed", "3"]
    assert CliRunner().invoke(main, command).exit_code == 0
    stored, made = read_recording(path), simulate(3, trials=2)
    assert (stored.channels, stored.kinds) == (made.channels, made.kinds)
    assert stored.markers == made.markers
    np.testing.assert_allclose(stored.read(), made.read(), atol=0.06)
    assert read_recording(path).simulated
    assert "already exists" in CliRunner().invoke(main, command).output


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        ([], "either -o"),
        (["--live", "-o", "a.edf"], "either -o"),
        (["-o", "a.fif"], "end its name in .edf"),
        (["-o", "a.edf", "--cues", "x"], "needs --live"),
        (["-o", "a.edf", "--effect", "nan"], "--effect"),
        (["--live", "--name", "it's"], "cannot name an LSL stream"),
    ],
)
def test_mistakes_are_explained(arguments, advice, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = CliRunner().invoke(main, ["simulate", *arguments])
    assert result.exit_code != 0
    assert advice in result.output


def test_live_it_obeys_a_cue_stream_that_comes_and_goes():
    name = unique_name()
    with Child("simulate", "--live", "--name", name, "--cues", f"{name}-markers") as child:
        eeg = Tap(name)

        def squeezing():
            eeg.wait_for(len(eeg.stamps) + 25)
            return (np.std(eeg.samples[-25:], axis=0)[-2:] > 20).tolist()

        assert squeezing() == [False, False]
        cues = MarkerOutlet(name)
        assert cues.wait_for_consumer(60)
        wait_for(lambda: cues.push("right", 0.0) or squeezing() == [False, True])
        cues = None
        wait_for(lambda: squeezing() == [False, False])
        assert eeg.info.desc().child_value("simulated") == "true"
        np.testing.assert_allclose(np.diff(eeg.stamps), 1 / RATE_HZ, atol=1e-7)
        child.process.terminate()
        assert child.wait() == 0 or sys.platform == "win32"  # where that is a kill


def test_live_without_a_cue_stream_it_announces_its_own_cues():
    name = unique_name()
    cues = simulator._OwnCues(name, seed=0, run=0)
    markers = Tap(f"{name}-markers")
    given = [(label, t) for t in np.arange(0, 30, 0.02) for label in cues.poll(100 + t)]
    planned = simulate(trials=4).markers[: len(given)]
    assert len(given) >= 4
    assert [label for label, _ in given] == [marker.label for marker in planned]
    np.testing.assert_allclose([t for _, t in given], [m.onset_s for m in planned], atol=0.15)
    assert markers.wait_for(len(given))[0].ravel().tolist() == [label for label, _ in given]


def test_the_recording_in_replay_data_is_what_its_readme_says():
    path = Path(__file__).parents[2] / "replay_data/simulated.edf"
    assert read_recording(path).simulated
    np.testing.assert_allclose(read_recording(path).read(), simulate().read(), atol=0.06)


def test_on_another_visit_the_cap_sits_a_little_differently():
    def layout(**when):
        eeg = np.diff(simulate(trials=12, **when).read(picks=range(16)), axis=0)
        return np.log(eeg.std(axis=0))

    first = layout()
    same_cap, other_cap = (
        np.abs(layout(**when) - first).mean() for when in ({"run": 1}, {"visit": 2})
    )
    assert 3 * same_cap < other_cap < 0.25

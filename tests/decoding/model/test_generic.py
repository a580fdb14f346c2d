import numpy as np
import pytest

from rtbci import Decoder, Model, RtbciError, read_recording
from rtbci.calibration.makers import keeping
from rtbci.evaluation.people import score_model
from rtbci.evaluation.replay import decode_recording
from rtbci.recordings.cues.trials import find_trials
from tests.people import model, run, states, with_channels


@pytest.mark.parametrize("names", [None, ["C4", "C3"], ["C3", "Cz", "C4", "Pz"]])
def test_it_follows_a_simulated_person_on_any_cap_after_warming_up(names):
    generic = Model.load("generic")
    recording = with_channels(run(1), names) if names else run(1)
    decisions = list(decode_recording(generic, recording))
    assert states(decisions, 0, 5.9) == {"warming_up"}
    assert "warming_up" not in states(decisions, 6.2, 100)
    assert score_model(generic, recording, find_trials(recording)).scores()["accuracy"] >= 0.8
    assert (generic.verdict, generic.lacking(recording.channels)) == ("untested", [])


def test_it_needs_both_hands_areas():
    with pytest.raises(RtbciError, match="lacks the channels C4"):
        Decoder(Model.load("generic"), ["C3", "Cz"], 250)


def test_a_saved_copy_decodes_alike_and_a_file_of_its_name_wins(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Model.load("generic").save("copy.json")
    small = with_channels(run(1), ["C3", "C4"])
    copied, shipped = (
        list(decode_recording(Model.load(n), small)) for n in ("copy.json", "generic")
    )
    assert copied == shipped
    model().save("generic")
    assert Model.load("generic").verdict == "usable"


def test_nobody_is_scored_with_their_own_contrasts(real_data):
    def contrasts_for(*recordings):
        return keeping(Model.load("generic"))([], recordings).stages.contrasts

    one, other = (read_recording(real_data / f"eegmmidb/S042/S042R{n:02}.edf") for n in (3, 12))
    np.testing.assert_array_equal(contrasts_for(one), contrasts_for(other))
    np.testing.assert_array_equal(contrasts_for(run(0)), contrasts_for())
    assert not np.allclose(contrasts_for(one), contrasts_for())

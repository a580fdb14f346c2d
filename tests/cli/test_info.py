import json

from click.testing import CliRunner

from rtbci.cli.main import main
from tests.recordings import writers


def info(*arguments):
    return CliRunner().invoke(main, ["info", *map(str, arguments)])


def test_json_and_words_say_the_same(tmp_path):
    events = ["00:00:01.000\tР\tР\tРазрыв\t\t00:00:00.500"]
    path = writers.encephalan(tmp_path / "a.txt", events=events)
    summary = json.loads(info(path, "--json").stdout)
    obstacles = summary.pop("obstacles")
    assert summary == {
        "rate": 100,
        "n_samples": 1200,
        "duration_s": 12.5,
        "channels": ["C3", "Cz", "C4"],
        "kinds": ["eeg"] * 3,
        "markers": {"right": 1, "Левая рука": 1},
        "gaps": [{"sample": 300, "onset_s": 3, "duration_s": 0.5}],
        "simulated": False,
        "can_calibrate": False,
    }
    words = " ".join(info(path).stdout.split())
    for fact in ("1200 samples at 100 Hz", "Левая рука (1)", "0.5 s at 3.0 s", obstacles[0]):
        assert fact in words


def test_a_real_run_can_be_calibrated_on_once_its_codes_are_named(real_data):
    path = real_data / "eegmmidb/S042/S042R03.edf"
    assert "--left" in json.loads(info(path, "--json").stdout)["obstacles"][0]
    assert json.loads(info(path, "--json", "--left", "T1", "--right", "T2").stdout)["can_calibrate"]


def test_an_ambiguous_file_is_settled_by_the_flag_that_the_message_names(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("C3,C4\n1,2\n3,4\n")
    refused = info(path)
    assert (refused.exit_code, refused.stdout) == (1, "")
    assert "--rate" in refused.stderr
    assert json.loads(info(path, "--rate", "250", "--json").stdout)["rate"] == 250

import numpy as np
import pytest

from rtbci.errors import RtbciError
from rtbci.recordings.cues.trials import count_markers, find_trials
from rtbci.recordings.reading import read_recording
from tests.recordings import writers
from tests.recordings.writers import RATE, SAMPLES


def table(path, titles, events, blank=""):
    """Time, three channels, and after them the cells that `events` gives for a row."""
    width = len(next(iter(events.values())))
    rows = [
        [row / RATE, *values, *events.get(row, [blank] * width)]
        for row, values in enumerate(SAMPLES.tolist())
    ]
    lines = [titles, *(",".join(map(str, row)) for row in rows), ""]
    path.write_text("\n".join(lines).lstrip())
    return path


@pytest.mark.parametrize("blank", ["", 0])
def test_of_an_index_a_type_and_a_value_the_value_is_taken(tmp_path, blank):
    titles = "time,C3,Cz,C4,MarkerIndex,MarkerType,MarkerValueInt"
    path = table(tmp_path / "a.csv", titles, {100: [1, 1, 2], 600: [2, 1, 1]}, blank)
    assert [(m.onset_s, m.label) for m in read_recording(path).markers] == [(1, "2"), (6, "1")]
    assert count_markers(read_recording(path, markers=["MarkerType"])) == {"1": 2}


def test_columns_that_disagree_on_a_cue_are_not_merged(tmp_path):
    events = {100: [1, ""], 300: ["", 1], 600: [2, ""]}
    path = table(tmp_path / "a.csv", "time,C3,Cz,C4,Marker,Trigger", events)
    with pytest.raises(RtbciError, match="--markers 'Marker'"):
        find_trials(read_recording(path), "1", "2")


def test_openvibes_codes_share_a_cell_and_have_their_own_dates(tmp_path):
    events = {100: ["768:769", "1.0:1.005", "0:0"], 600: [800, 6, 0], 700: [770, 7, 0]}
    titles = "Time:100Hz,C3,Cz,C4,Event Id,Event Date,Event Duration"
    recording = read_recording(table(tmp_path / "a.csv", titles, events))
    assert list(count_markers(recording)) == ["768", "769", "770", "800"]
    left = (pytest.approx(1.005), pytest.approx(4.995), "left")
    assert find_trials(recording).kept == (left, (7, 4, "right"))


def test_the_users_names_make_a_column_the_time_or_the_markers(tmp_path):
    path = table(tmp_path / "a.csv", "", {100: [2]}, 0)
    recording = read_recording(path, channels="Time,C3,Cz,C4,Marker")
    assert (recording.rate_hz, recording.markers) == (RATE, ((1, 0, "2"),))
    assert np.allclose(recording.read(), SAMPLES)


@pytest.mark.parametrize("row", [0, 1, 500])
@pytest.mark.parametrize("cell", ["", "#N/A", "#VALUE!", "0.0x"])
def test_a_damaged_time_in_the_first_row_is_as_in_any_other(tmp_path, row, cell):
    path = table(tmp_path / "a.csv", "time,C3,Cz,C4,label", {0: ["start"], 100: ["left"]})
    lines = path.read_text().splitlines()
    lines[1 + row] = cell + lines[1 + row][lines[1 + row].index(",") :]
    path.write_text("\n".join(lines) + "\n")
    if cell in ("", "#N/A"):
        recording = read_recording(path)
        assert recording.n_samples == len(SAMPLES)
        assert recording.markers == ((0, 0, "start"), (1, 0, "left"))
    else:
        with pytest.raises(RtbciError, match=f"time of sample {row + 1} "):
            read_recording(path)


@pytest.mark.parametrize("blank", ["", -1])
def test_zero_is_a_cue_where_something_else_stands_for_none(tmp_path, blank):
    path = table(tmp_path / "a.csv", "time,C3,Cz,C4,label", {100: [0], 600: [1]}, blank)
    assert find_trials(read_recording(path), "0", "1").kept == ((1, 4, "left"), (6, 4, "right"))


def test_a_label_may_hold_numbers_and_spell_its_accent_either_way(tmp_path):
    cues = [(0, 6, "lev\u00e9 10 of 20"), (6, 6, "leve\u0301 10 of 20")]
    recording = read_recording(writers.table(tmp_path / "a.tsv", markers=cues))
    assert recording.markers == ((0, 12, cues[0][2]),)

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtbci.recordings.markers.marker_columns import StreamLabels, value_column


def labels_of(cells, rate_hz, step_s):
    labels = StreamLabels(rate_hz)
    return [m.label for row, cell in enumerate(cells) for m in labels.push(row * step_s, cell)]


@pytest.mark.parametrize("rate_hz", [0, 1, 100, 1000])
@given(codes=st.lists(st.integers(0, 2), min_size=2))
def test_every_code_that_is_sent_by_itself_counts_whatever_rate_is_declared(rate_hz, codes):
    assert labels_of(codes, rate_hz, step_s=4) == list(map(str, codes))


def test_a_stream_that_is_sampled_as_a_signal_counts_by_its_changes():
    assert labels_of([0, 0, 2, 2, 0, 2, 1, 1, 0], 100, step_s=0.01) == ["2", "2", "1"]


@pytest.mark.parametrize(
    ("names", "rows"),
    [
        (["MarkerIndex", "MarkerValue", "MarkerType"], [[1, 7, 1]]),
        (["", "", ""], [[1.7e9 + i, i % 2, 5.25 + i] for i in range(9)]),
        (["", "", ""], [[i, 1 + i % 2, 4] for i in range(9)]),
        (["onset", "text"], [["1.5", "left"]]),
    ],
)
def test_the_channel_that_holds_the_value(names, rows):
    assert value_column(names, rows) == 1

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal
from scipy.spatial.distance import pdist

from rtbci.errors import RtbciError
from rtbci.rqa.sliding import SlidingRQA, sliding_rqa
from rtbci.rqa.thresholds import percentile_eps
from tests.rqa import brute_force


def rhythm(samples, dimensions=3, seed=0):
    noise = np.random.default_rng(seed).normal(size=(samples, dimensions))
    return signal.sosfilt(signal.butter(3, (8, 13), "bandpass", fs=250, output="sos"), noise, 0)


def assert_as_defined(x, eps, window, step):
    expected = brute_force.sliding(x, eps, window, step)
    got = np.transpose(sliding_rqa(x, eps, window, step))
    np.testing.assert_allclose(got, expected, rtol=0, atol=1e-12)


def test_a_plot_counted_by_hand():
    x = [1, 2, 1, 2, 3, 1]
    drawn = """
        X.X..X
        .X.X..
        X.X..X
        .X.X..
        ....X.
        X.X..X
    """
    plot = np.array([[cell == "X" for cell in row] for row in drawn.split()])
    # Above the diagonal: a line of 2 and two lone points. White lines: five of 1, three of 2.
    expected = 14 / 36, 2 / 4, -(5 / 8 * math.log(5 / 8) + 3 / 8 * math.log(3 / 8))
    assert np.array_equal(brute_force.plot_of(x, 0.5), plot)
    assert brute_force.measures(plot) == pytest.approx(expected)
    assert np.ravel(sliding_rqa(x, 0.5, 6, 1)) == pytest.approx(expected)


@given(
    seed=st.integers(0, 2**32),
    window=st.integers(1, 140),
    step_share=st.floats(0.2, 2.5),
    dimensions=st.integers(1, 9),
    kind=st.sampled_from(["rhythm", "noise", "ties", "flat in parts"]),
    percentile=st.sampled_from([0, 3, 30, 80, 100]),
)
def test_any_input_in_any_chunks_equals_the_definition(
    seed, window, step_share, dimensions, kind, percentile
):
    rng = np.random.default_rng(seed)
    step, shape = math.ceil(window * step_share), (300 + 2 * window, dimensions)
    x = rng.normal(size=shape) if kind == "noise" else rhythm(*shape, seed)
    if kind == "ties":
        x = rng.integers(0, 3, shape)
    elif kind == "flat in parts":
        x[50:250] = 0
    eps = np.percentile(pdist(x), percentile, method="nearest")  # so some pair lies at exactly eps

    engine = SlidingRQA(eps, window, step)
    chunks = np.split(x, np.sort(rng.integers(0, len(x) + 1, 12)))
    chunked = np.hstack([engine.push(chunk) for chunk in chunks])
    assert np.array_equal(chunked, sliding_rqa(x, eps, window, step))
    assert_as_defined(x, eps, window, step)


@pytest.mark.parametrize(
    ("window", "step"), [(1, 1), (2, 1), (3, 1), (33, 1), (64, 30), (65, 31), (20, 300)]
)
def test_windows_and_steps_at_the_edges_of_words(window, step):
    assert_as_defined(rhythm(700, 2), 0.15, window, step)


@pytest.mark.parametrize("window", [63, 64, 128, 129, 256])
@pytest.mark.parametrize("step", [10, 30])
def test_a_chequered_plot_has_the_most_lines_that_a_step_can_bring(window, step):
    assert_as_defined(np.arange(window + 3 * step) % 2, 0.5, window, step)


def test_a_window_with_more_lines_of_one_length_than_the_table_holds():
    x = np.random.default_rng(0).normal(size=620)
    assert_as_defined(x, 1.0, 600, 20)


@pytest.mark.parametrize(
    ("scale", "offset"),
    [(1e-160, 0), (1e-25, 0), (1e-6, 0), (1, 1e4), (1, 1e9), (1e19, 0), (1e39, 0), (1e150, 0)],
)
def test_what_float32_cannot_hold_is_still_exact(scale, offset):
    x = rhythm(200) * scale + offset
    assert_as_defined(x, np.percentile(pdist(x), 10, method="nearest"), 100, 25)


def test_a_huge_artefact_leaves_the_other_states_exact():
    x = rhythm(200)
    x[70:73] = [[1e300], [1e300], [-1e38]]
    assert_as_defined(x, 0.2, 100, 25)


def test_distances_within_rounding_of_eps():
    rng = np.random.default_rng(0)
    directions = rng.normal(size=(300, 3))
    x = directions / np.linalg.norm(directions, axis=1, keepdims=True)
    x *= 1 + rng.choice([0, 1e-15, 1e-8, 1e-7], (300, 1)) * rng.normal(size=(300, 1))
    x[::3] = 0
    assert_as_defined(x + np.array([3, -40, 0.1]), 1.0, 100, 20)


@pytest.mark.parametrize("eps", [0, 1])
def test_a_flat_signal_recurs_everywhere(eps):
    rr, det, rte = sliding_rqa(np.full((120, 3), 7.0), eps, 100, 10)
    assert rr.tolist() == [1] * 3
    assert det == pytest.approx([1 - 1 / 4950] * 3)  # the corner is a line of one point
    assert rte.tolist() == [0] * 3


def test_nothing_to_count_gives_zero():
    assert np.ravel(sliding_rqa(np.arange(10), 0.5, 10, 1)).tolist() == [0.1, 0, 0]


def test_no_drift_after_millions_of_samples():
    x = rhythm(100_000)
    eps = percentile_eps(x, 3)
    engine = SlidingRQA(eps, 750, 20)
    for _ in range(30):
        last = engine.push(x)
    fresh = sliding_rqa(x, eps, 750, 20)
    assert np.array_equal(np.array(last)[:, -len(fresh.rr) :], fresh)
    assert_as_defined(x[-760:], eps, 750, 20)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_rr_and_det_agree_with_pyunicorn():
    peer = pytest.importorskip(
        "pyunicorn.timeseries", reason="pyunicorn is installed on Linux only"
    )

    x = rhythm(500)
    eps = percentile_eps(x, 3)
    got = sliding_rqa(x, eps, 300, 100)
    for index, start in enumerate((0, 100, 200)):
        states = x[start : start + 300]
        plot = peer.RecurrencePlot(states, threshold=eps, metric="euclidean", silence_level=2)
        assert got.rr[index] == pytest.approx(plot.recurrence_rate())
        assert got.det[index] == pytest.approx(plot.determinism())


def test_any_layout_and_type_of_array_is_taken():
    x = rhythm(100).astype(np.float32)
    expected = sliding_rqa(x.astype(float), 0.2, 50, 10)
    frozen = np.asfortranarray(x)
    frozen.flags.writeable = False
    for same in (frozen, x.tolist(), np.repeat(x, 2, axis=0)[::2]):
        assert np.array_equal(sliding_rqa(same, 0.2, np.int64(50), 10), expected)


@pytest.mark.parametrize("x", [[], np.zeros((0, 3)), np.zeros((9, 3))])
def test_less_than_a_window_gives_no_values(x):
    assert np.shape(sliding_rqa(x, 1, 10, 1)) == (3, 0)
    assert np.shape(sliding_rqa(x, window=10, step=1, recurrence_rate=0.2)) == (3, 0)


def test_one_series_is_delay_embedded():
    x = rhythm(200, 1)[:, 0]
    expected = brute_force.sliding(np.c_[x[:-12], x[6:-6], x[12:]], 0.2, 80, 20)
    got = sliding_rqa(x, 0.2, 80, 20, dimensions=3, delay=6)
    np.testing.assert_allclose(np.transpose(got), expected)


@pytest.mark.parametrize("rate", [0.03, 0.4])
def test_a_target_rate_is_met_on_average_by_one_eps_even_under_drift(rate):
    x = rhythm(6000, 1)[:, 0] * np.repeat([1, 0.5], 3000) + np.linspace(0, 5, 6000)
    rr = sliding_rqa(x, window=200, step=20, recurrence_rate=rate, dimensions=3, delay=6).rr
    assert rr.mean() == pytest.approx(rate, rel=0.03)
    assert rr[-100:].mean() > 1.5 * rr[:100].mean()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"x": [0, np.nan]}, "NaN"),
        ({"x": [0, np.inf]}, "infinity"),
        ({"x": np.zeros((4, 2, 2))}, r"\(samples, dimensions\)"),
        ({"x": np.zeros((4, 0))}, r"\(samples, dimensions\)"),
        ({"x": [1j]}, "real numbers"),
        ({"eps": -1}, "eps must be finite"),
        ({"eps": np.nan}, "eps must be finite"),
        ({"eps": [1, 2]}, "one number"),
        ({"eps": "1"}, "eps must hold real"),
        ({"eps": None}, "either eps or recurrence_rate"),
        ({"recurrence_rate": 0.6}, "either eps or recurrence_rate"),
        ({"eps": None, "recurrence_rate": 3}, "0.03 for 3%"),
        ({"eps": None, "recurrence_rate": "3%"}, "0.03 for 3%"),
        ({"eps": None, "recurrence_rate": 0.03}, "1 / window = 0.5"),
        ({"dimensions": 0}, "dimensions must be a whole"),
        ({"delay": 0.024}, "delay must be a whole"),
        ({"x": np.zeros((3, 2000)), "window": 750}, r"looks like \(channels, samples\)"),
        ({"window": None}, "window must be a whole"),
        ({"window": 0}, "window must be a whole"),
        ({"window": 2.5}, "window must be a whole"),
        ({"window": 10**6}, "at most"),
        ({"step": 0}, "step must be a whole"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(RtbciError, match=message):
        sliding_rqa(**{"x": np.zeros(4), "eps": 1, "window": 2, "step": 1} | change)


def test_chunks_must_keep_their_dimensions():
    engine = SlidingRQA(1, 5, 1)
    engine.push(np.zeros((2, 3)))
    with pytest.raises(ValueError, match="like the chunks before"):
        engine.push(np.zeros((2, 2)))


def test_a_refused_first_chunk_does_not_fix_the_dimensions():
    live = SlidingRQA(eps=1, window=4, step=2)
    with pytest.raises(RtbciError, match="NaN"):
        live.push(np.full((4, 2), np.nan))
    assert live.push(np.zeros((4, 3))).rr.tolist() == [1]

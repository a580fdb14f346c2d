import numpy as np

from rtbci.analysis.series import Series, across_people


def series(rows, times_s, level):
    values = np.broadcast_to(level + np.asarray(times_s), (3, len(rows), len(times_s)))
    hands = {"left": values + np.arange(len(rows))[:, None] * 100, "right": -values}
    return Series("dDET", rows, np.asarray(times_s, dtype=float), hands, adjacent_rows=True)


def test_a_cohort_keeps_the_rows_and_times_that_everybody_has():
    cohort = across_people(
        [
            series(("left", "midline", "right"), [-2, -1, 0, 1], 10),
            series(("left", "right"), [-1, 0, 1, 2], 20),
        ]
    )
    assert (cohort.rows, cohort.times_s.tolist()) == (("left", "right"), [-1, 0, 1])
    assert cohort.hands["left"][:, 1].tolist() == [[209, 210, 211], [119, 120, 121]]
    assert cohort.paired
    assert not cohort.adjacent_rows


def test_people_are_compared_with_themselves_and_only_from_the_cue_on():
    rng = np.random.default_rng(0)
    own_level = rng.normal(0, 50, (10, 1, 1))
    left, right = own_level + rng.normal(size=(2, 10, 1, 20))
    hands, times_s = {"left": left + 4, "right": right}, np.arange(-5.0, 15)
    paired, apart = (
        Series("dDET^RL", ("right-left",), times_s, hands, paired=is_paired).test(
            "left-right", 0, permutations=100
        )
        for is_paired in (True, False)
    )
    assert (paired.significant[0] == (times_s >= 0)).all()
    assert paired.records()[0]["statistic"] > 0
    assert not apart.significant.any()

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.connectivity_statistics import LAG_S, PLANTED, links_by_test, simulated_run
from rtbci.analysis.connectivity import method
from rtbci.analysis.connectivity.measures import Band, MeasuredLinks, measure
from rtbci.analysis.connectivity.results import Network, changed_links, cohort_network
from rtbci.analysis.series import Series
from rtbci.errors import RtbciError
from tests.analysis.people import make_run

LINKS = ("F3-C3", "F3-F4", "F4-C4")
TIMES_S = np.arange(-5, 30) / 5


def noise_band(rng, name="mu", trials=12, links=LINKS):
    def series(axis):
        hands = {
            hand: rng.normal(size=(trials, len(links), len(axis))) for hand in ("left", "right")
        }
        return Series(name, links, axis, hands)

    return Band(series(TIMES_S), series(method.LAGS_S))


def test_a_planted_coupling_is_found_with_its_band_hand_lag_and_direction():
    (link,) = [
        link for test in links_by_test(simulated_run(0, 12, couple=True), 0) for link in test
    ]
    assert link[:5] == PLANTED
    assert link.directed
    assert link.lag_s == pytest.approx(LAG_S, abs=0.021)


def test_independent_rhythms_that_weaken_together_give_no_link():
    assert links_by_test(simulated_run(0, 10, weaken=True), 0) == [[]] * 4


def test_a_falling_link_points_the_way_that_was_lost():
    band = noise_band(np.random.default_rng(0))
    band.course.hands["right"][:, 0, 10:20] -= 3
    band.profile.hands["right"][:, 0, 2:5] -= [5, 9, 5]
    (link,) = changed_links(band, "right", 4.0, 0, 256)
    assert (link.source, link.target, link.change, link.directed) == ("C3", "F3", "falls", True)
    assert (link.lag_s, link.start_s, link.stop_s) == pytest.approx((0.14, 1.0, 2.8))


def test_a_change_without_a_lag_has_no_arrow_and_one_after_the_movement_is_no_link():
    band = noise_band(np.random.default_rng(1))
    band.course.hands["left"][:, 2, 10:20] += 3
    band.profile.hands["left"][:, 2, 8:13] += 3
    band.course.hands["left"][:, 0, TIMES_S > 4] += 3
    (link,) = changed_links(band, "left", 4.0, 0, 256)
    assert ({link.source, link.target}, link.directed) == ({"F4", "C4"}, False)


def person(rng, links=LINKS):
    return Network(
        MeasuredLinks({b: noise_band(rng, b, 6, links) for b in ("mu", "beta")}, 4, []), [], []
    )


def test_a_cohort_is_tested_across_people_and_its_hemispheres_are_told_apart():
    rng = np.random.default_rng(0)
    people = [person(rng) for _ in range(8)]
    for own in people:
        own.measured.bands["beta"].course.hands["left"][:, 2] += 2
    network = cohort_network(people, 0)
    assert [(link.band, link.hand, {link.source, link.target}) for link in network.links] == [
        ("beta", "left", {"F4", "C4"})
    ]
    (side,) = [found for found in network.lateralities if found[:2] == ("beta", "left")]
    assert (side.opposite_bits, side.same_bits, side.p) == pytest.approx((2, 0, 0), abs=0.1)


def test_people_without_a_common_link_are_refused():
    rng = np.random.default_rng(0)
    with pytest.raises(RtbciError, match="no two channels in common"):
        cohort_network([person(rng, ("F3-C3",)), person(rng, ("F4-C4",))], 0)


def test_a_recording_that_cannot_give_a_link_says_why():
    with pytest.raises(RtbciError, match=r"lacks the channels F3.*holds C3, O1"):
        measure([make_run([5, 15], 30, channels=("C3", "O1"))])
    run = make_run([5, 15], 30)
    with pytest.raises(RtbciError, match="too slowly for the beta"):
        measure([run._replace(recording=replace(run.recording, rate_hz=50))])

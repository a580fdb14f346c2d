import numpy as np
import pytest

from rtbci.service.inlet.timing import Chunk
from rtbci.service.pipeline import Pipeline


@pytest.mark.parametrize("rate_hz", [125, 250, 512, 2000])
def test_waiting_for_the_wanted_samples_never_delays_a_decision(model, rate_hz):
    pipeline = Pipeline(model, model.channels, rate_hz, lambda: 0.0)
    row, pulls, delays = 0, 0, []
    while row < 5 * rate_hz:
        rows = row + np.arange(pipeline.wanted)
        samples = np.zeros((len(rows), len(model.channels)), np.float32)
        fresh = pipeline.decide(pipeline.join(Chunk(samples, rows / rate_hz, None, 0.0, True)))
        delays += [rows[-1] / rate_hz - decision.t for decision, _ in fresh]
        row, pulls = row + len(rows), pulls + 1
    assert set(delays) == {0}
    assert pulls < 5 * len(delays)

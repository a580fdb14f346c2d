import numpy as np
import pytest

from rtbci.dsp.mixing import mix, padded


@pytest.mark.parametrize(("start", "stop"), [(0, 1), (0, 16), (7, 14), (3, 36), (39, 40)])
def test_it_is_a_matrix_product_that_leaves_earlier_columns_alone(start, stop):
    rng = np.random.default_rng(stop)
    sample, weights, out = rng.normal(size=21), rng.normal(size=(21, 40)), padded(np.ones(40))
    mix(sample, padded(weights), start, stop, out)
    np.testing.assert_allclose(out[start:stop], sample @ weights[:, start:stop], atol=1e-12)
    assert np.all(out[:start] == 1)

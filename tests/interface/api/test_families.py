"""Many families in one call."""

import numpy as np
import pytest
from samples import MIXED

from minstorey import fdr


@pytest.mark.parametrize("method", ["bh", "ms", "ims", "bky"])
@pytest.mark.parametrize("axis", [0, 1, -1])
@pytest.mark.parametrize("missing", [False, True])
def test_axis(method, axis, missing):
    p = MIXED[:120].reshape(4, 5, 6).copy()
    p[1, 2, 3] = np.nan if missing else 0.5
    options = {"alpha": 0.3, "method": method, "nan_policy": "omit"}
    result = fdr(p, axis=axis, **options)
    for name in ("rejected", "adjusted", "m", "n_rejected", "pi0", "threshold", "kappa"):
        expected = np.apply_along_axis(
            lambda row, name=name: getattr(fdr(row, **options), name), axis, p
        )
        np.testing.assert_array_equal(getattr(result, name), expected)
    assert result.exact.pi0.shape == result.pi0.shape
    assert "families=" in repr(result) and "0.3" in result.guarantee


@pytest.mark.parametrize("shape", [(0, 3), (3, 0), (1, 3), (3, 1)])
def test_axis_on_thin_arrays(shape):
    result = fdr(np.zeros(shape), axis=1)
    assert result.adjusted.shape == shape
    assert result.n_rejected.tolist() == result.m.tolist() == [shape[1]] * shape[0]

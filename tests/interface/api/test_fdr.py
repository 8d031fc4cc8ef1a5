"""`minstorey.fdr` on one family."""

import pickle
from fractions import Fraction as F

import numpy as np
import pytest
from samples import MIXED, engines

from minstorey import fdr
from minstorey.reference.methods import METHODS

REQUIRED = {"oracle": {"pi0": 0.5}, "interval-storey": {"lam": 0.25, "mu": 0.75}}


@engines
@pytest.mark.parametrize(
    ("k", "x", "m", "alpha"),
    [(7, 0.007, 10, 0.01), (7, 0.035, 10, 0.05), (17, 0.034, 25, 0.05), (83, 0.0415, 100, 0.05)],
)
def test_boundaries_that_others_miss(engine, k, x, m, alpha):
    result = fdr([x] * k + [0.9] * (m - k), alpha, "bh", engine=engine)
    assert (result.n_rejected, result.threshold) == (k, x)
    assert np.array_equal(result.adjusted <= alpha, result.rejected)
    assert (
        fdr([np.nextafter(x, 1)] * k + [0.9] * (m - k), alpha, "bh", engine=engine).n_rejected == 0
    )


@engines
def test_adjusted_values(engine):
    assert fdr([0, 0, 0.5, 1], method="bh", engine=engine).adjusted.tolist() == [0, 0, 2 / 3, 1]
    assert fdr([0.03, 0.03, 0.03, 0.9], method="bh", engine=engine).adjusted.tolist() == [
        0.04,
        0.04,
        0.04,
        0.9,
    ]
    assert fdr([[0.04, 0.01, 0.9]], method="bh", engine=engine).adjusted.tolist() == [
        [0.06, 0.03, 0.9]
    ]
    omitted = fdr([0.01, 0.04, np.nan], method="bh", nan_policy="omit", engine=engine)
    np.testing.assert_array_equal(omitted.adjusted, [0.02, 0.04, np.nan])
    assert (omitted.m, omitted.rejected.tolist()) == (2, [True, True, False])


def test_storey_with_nothing_above_lambda():
    assert fdr([0.001, 0.01, 0.2, 0.4], method="storey").exact.pi0 == F(1, 2)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_through_the_front_door(method):
    p, params = MIXED.copy(), REQUIRED.get(method, {})
    fast, slow = (fdr(p, 0.2, method, engine=engine, **params) for engine in ("fast", "reference"))
    assert np.array_equal(p, MIXED) and p.flags.writeable
    assert fast.exact == slow.exact
    assert repr(fast.exact).startswith("Exact(pi0=Fraction(")
    assert np.array_equal(fast.rejected, slow.rejected)
    assert (fast.n_rejected, fast.pi0, fast.threshold) == (
        slow.rejected.sum(),
        slow.pi0,
        slow.threshold,
    )
    assert np.array_equal(fdr(p[::-1], 0.2, method, **params).adjusted[::-1], fast.adjusted)
    assert (fast.constant is None) == (method not in ("ms", "ims"))
    assert "at most 0.2" in fast.guarantee
    assert np.array_equal(pickle.loads(pickle.dumps(fast)).adjusted, fast.adjusted)
    assert len(fast.plot().axes) == 2
    for engine in ("fast", "reference"):
        empty = fdr([], 0.2, method, engine=engine, **params)
        assert (empty.m, empty.n_rejected, empty.rejected.shape, empty.adjusted.shape) == (
            0,
            0,
            (0,),
            (0,),
        )

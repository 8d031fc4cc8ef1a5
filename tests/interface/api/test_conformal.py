"""`minstorey.conformal_pvalues`."""

import pickle
from decimal import Decimal
from fractions import Fraction as F

import numpy as np
import pytest

import minstorey
from minstorey import InputError, fdr


def test_conformal_pvalues_carry_n():
    p = minstorey.conformal_pvalues(range(9), [20, 3.5, -1, 3.5])
    assert p.tolist() == [0.1, 0.6, 1, 0.6]
    for same in (p, p[:], p.copy(), pickle.loads(pickle.dumps(p))):
        assert fdr(same, method="storey", lam=0.6).exact.pi0 == F(5, 2)
    assert fdr(p * 1, method="storey", lam=0.6).exact.pi0 == F(5, 4)
    assert fdr(np.float32([1 / 3, 2 / 3]), 0.7, "bh", n=2).n_rejected == 2
    with pytest.raises(InputError, match="comes from 9 calibration scores"):
        fdr(p, n=19)


def test_tied_scores():
    tied = minstorey.conformal_pvalues([5] * 19, [5, 6])
    assert (tied.tolist(), tied.n_tied) == ([1, 0.05], 1)
    with pytest.raises(InputError, match=r"1 test score.*ties='random'"):
        fdr(tied, method="ims")
    broken = minstorey.conformal_pvalues([5] * 19, [5] * 400, ties="random")
    again = minstorey.conformal_pvalues([5] * 19, [5] * 400, ties="random", seed=broken.seed)
    assert np.array_equal(broken, again) and len(set(broken.tolist())) > 10
    assert fdr(broken, method="ims").n == 19


def test_scores_of_any_type():
    assert minstorey.conformal_pvalues([1, 2, 3], [0], larger_is_novel=False).tolist() == [0.25]
    assert minstorey.conformal_pvalues(np.uint8([1, 2, 3]), np.uint8([0]), False).tolist() == [0.25]
    assert minstorey.conformal_pvalues([2**60], [2**60 + 1]).tolist() == [0.5]
    assert minstorey.conformal_pvalues([F(1, 3)], [1 / 3, np.inf]).tolist() == [1, 0.5]
    assert minstorey.conformal_pvalues(np.float32([0.1]), [0.1]).n_tied == 1
    assert minstorey.conformal_pvalues([1], []).shape == (0,)
    for scores, message in [
        (([1, np.nan], [1]), r"calibration\[1\] is NaN"),
        (([], [1]), "at least one"),
        ((np.eye(2), [1]), "shape"),
    ]:
        with pytest.raises(InputError, match=message):
            minstorey.conformal_pvalues(*scores)


@pytest.mark.parametrize("middle", [1.0, 1, F(1, 3), "1/3", 2**60])
@pytest.mark.parametrize("top", [np.inf, Decimal("inf")])
def test_infinite_scores_among_any_others(middle, top):
    p = minstorey.conformal_pvalues([middle, top, -top], [top, middle, 0, -top])
    assert (p.tolist(), p.n_tied) == ([0.5, 0.75, 0.75, 1], 3)


def test_an_integer_beside_floats_keeps_its_last_digit():
    assert minstorey.conformal_pvalues([2.0**53], [0.5, 2**53 + 1]).tolist() == [1, 0.5]

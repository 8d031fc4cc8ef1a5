"""The stand-ins for scipy and statsmodels."""

import numpy as np
import pytest
from samples import MIXED
from scipy.stats import false_discovery_control
from statsmodels.stats.multitest import multipletests

import minstorey
from minstorey import InputError, fdr


@pytest.mark.parametrize("method", ["bh", "BY"])
@pytest.mark.parametrize("axis", [0, 1, None])
def test_the_stand_in_for_scipy(method, axis):
    p = MIXED.reshape(20, 15)
    ours, theirs = (
        f(p, axis=axis, method=method)
        for f in (minstorey.false_discovery_control, false_discovery_control)
    )
    np.testing.assert_allclose(ours, theirs, rtol=1e-14, strict=True)


@pytest.mark.parametrize("method", ["fdr_bh", "fdr_by", "fdr_tsbky", "fdr_tsbh"])
@pytest.mark.parametrize("returnsorted", [False, True])
@pytest.mark.parametrize("p", [MIXED, MIXED / 1000, 0.5 + MIXED / 2])
def test_the_stand_in_for_statsmodels(method, returnsorted, p):
    both = (
        f(p, 0.1, method, returnsorted=returnsorted)
        for f in (minstorey.multipletests, multipletests)
    )
    for ours, theirs in zip(*both, strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-11)


def test_the_stand_ins_take_our_methods():
    assert np.array_equal(
        minstorey.false_discovery_control(MIXED, method="ms"), fdr(MIXED).adjusted
    )
    assert np.array_equal(
        minstorey.multipletests(MIXED, method="ims")[0], fdr(MIXED, method="ims").rejected
    )
    with pytest.raises(InputError, match="'holm' is not offered"):
        minstorey.multipletests(MIXED, method="holm")


@pytest.mark.parametrize("method", ["fdr_tsbky", "fdr_tsbh"])
@pytest.mark.parametrize("maxiter", [0, 1, 2, -1])
def test_stages_from_an_iterator(method, maxiter):
    ours = minstorey.multipletests(iter(MIXED), 0.2, method, maxiter)
    for mine, theirs in zip(ours, multipletests(MIXED, 0.2, method, maxiter), strict=True):
        np.testing.assert_allclose(mine, theirs, rtol=1e-11)


def test_nothing_and_one_number():
    assert np.isnan(minstorey.multipletests([])[2:]).all()
    assert minstorey.false_discovery_control(np.array(0.25)) == 0.25


@pytest.mark.parametrize("method", ["fdr_tsbh", "fdr_tsbky"])
@pytest.mark.parametrize("maxiter", [True, False])
def test_a_truth_value_for_maxiter_means_what_it_does_in_statsmodels(method, maxiter):
    p = np.random.default_rng(0).random(50) ** 5
    ours = minstorey.multipletests(p, 0.05, method, maxiter)
    theirs = multipletests(p, 0.05, method, maxiter)
    assert np.array_equal(ours[0], theirs[0]) and np.allclose(ours[1], theirs[1], 1e-12, 0)

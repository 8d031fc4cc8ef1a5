"""The test of the data against the floor."""

import warnings

import numpy as np
import pytest
from scipy import stats

import minstorey
from minstorey._input.few_nulls import _at_most, has_few_nulls


def filtered(rng, m=4000):
    """Two-sided tests with a tenth of signals, of which those with a large change are kept."""
    error = np.exp(rng.normal(-1, 0.5, m))
    change = rng.normal(size=m) * error + (np.arange(m) < m // 10)
    return 2 * stats.norm.sf(np.abs(change / error))[np.abs(change) > 0.6]


def questions(*arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        minstorey.fdr(*arguments, **options)
    return [each for each in caught if "really" in str(each.message)]


@pytest.mark.parametrize("count", [0, 1, 20, 45])
def test_the_tail_is_bounded_from_above_and_closely(count):
    for conformal, law in [(False, stats.binom(100, 0.7)), (True, stats.betabinom(100, 70, 30))]:
        ratio = _at_most(count, 100, 70, 30, conformal) / law.cdf(count)
        assert 1 - 1e-9 < ratio < 1.1


@pytest.mark.parametrize(("m", "n"), [(20, None), (400, None), (100, 30), (400, 300)])
def test_a_list_with_the_floors_share_of_nulls_is_seldom_flagged(m, n):
    rng, flagged = np.random.default_rng(m), 0
    for _ in range(3000):
        nulls = rng.random(m // 2)
        if n is not None:
            nulls = (1 + np.sort(rng.random(n)).searchsorted(nulls)) / (n + 1)
        least = np.full(m // 2, 0 if n is None else 1 / (n + 1))
        flagged += has_few_nulls(np.append(nulls, least), n, 1)
    assert flagged <= 3


def test_the_order_of_a_long_list_cannot_get_it_flagged():
    p = np.random.default_rng(0).random(7998)
    p[::2] = 0  # The sample takes every fourth.
    assert not has_few_nulls(p, None, 1)


@pytest.mark.parametrize("method", ["ms", "ims", "storey", "adaptive-storey", "bky"])
def test_each_adaptive_method_questions_a_filtered_list(method):
    rng = np.random.default_rng(1)
    lists = [np.append(filtered(rng), 0.99) for _ in range(5)]
    assert [len(questions(p, method=method)) for p in lists] == [1] * 5


def test_who_is_not_asked():
    p = np.append(filtered(np.random.default_rng(2)), 0.99)
    for options in [{"method": "bh"}, {"method": "by"}, {"floor": 0.5}, {"n_tests": 4000}]:
        assert questions(p, **options) == []
    assert len(questions(p[-200:], engine="reference")) == 1


def test_one_filtered_family_among_whole_ones():
    rng = np.random.default_rng(3)
    rows = rng.random((30, 500))
    assert questions(rows, axis=1) == []
    rows[17] = np.append(rng.permutation(filtered(rng))[:499], 0.99)
    assert "in one family" in str(questions(rows, axis=1)[0].message)


def test_rounding_is_named_as_the_cause():
    p = np.arange(1, 40) / 151
    with pytest.raises(minstorey.InputError, match="look rounded"):
        minstorey.fdr(p.round(4), n=150)
    with pytest.raises(minstorey.InputError, match="check n"):
        minstorey.fdr(p.round(4), n=149)

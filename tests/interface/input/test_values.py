"""What each kind of number and array means, and what is refused."""

from decimal import Decimal
from fractions import Fraction
from fractions import Fraction as F

import numpy as np
import pandas as pd
import polars as pl
import pytest
from samples import MIXED, engines
from scipy import stats

from minstorey import AssumptionWarning, InputError, fdr

SEVEN = [0.035] * 7 + [0.9] * 3


@pytest.mark.parametrize(
    "p",
    [
        tuple(SEVEN),
        np.repeat(SEVEN, 2)[::2],
        np.array(SEVEN, ">f8"),
        np.array(SEVEN, np.float32),
        np.array(SEVEN, np.float16),
        np.array(SEVEN, np.longdouble),
        np.array(SEVEN, object),
        [np.float32(x) for x in SEVEN[:-1]] + [0.9],
        [np.array(SEVEN, np.float32)],
        np.ma.masked_greater([*SEVEN, 7], 1),
        pd.Series(SEVEN, index=range(10, 0, -1)),
        pd.Series(SEVEN, dtype="Float32"),
        pl.Series(SEVEN),
        pl.Series(SEVEN, dtype=pl.Float32),
        [str(x) for x in SEVEN],
        [Decimal("0.035")] * 7 + ["9/10", F(9, 10), 1],
    ],
    ids=lambda p: f"{type(p).__name__} {getattr(p, 'dtype', '')}",
)
@engines
def test_each_kind_of_array_means_the_same(p, engine):
    result = fdr(p, 0.05, "bh", engine=engine)
    assert (result.m, result.n_rejected, result.exact.threshold) == (10, 7, F(35, 1000))
    assert result.rejected.shape == np.shape(p)


def test_float32_means_its_own_shortest_decimal():
    from minstorey._input.arrays import as_floats

    values = np.random.default_rng(0).integers(0, 0x3F800000, 50_000, np.uint32).view(np.float32)
    assert as_floats(values).tolist() == [
        float(np.format_float_scientific(x, unique=True)) for x in values
    ]


@pytest.mark.parametrize(
    "p",
    [
        [0.01, None],
        pd.Series([0.01, None], dtype="Float64"),
        pl.Series([0.01, None]),
        [0.01, pd.NA],
    ],
)
def test_missing_values(p):
    assert fdr(p, method="bh", nan_policy="omit").m == 1
    with pytest.raises(InputError, match=r"p\[1\] is NaN.*nan_policy='omit'"):
        fdr(p)


@engines
def test_rationals_are_exact(engine):
    assert fdr([F(1, 3), F(2, 3)], F(2, 3), "bh", engine=engine).n_rejected == 2
    assert fdr([F(1, 20) + F(1, 10**30)], 0.05, "bh", engine=engine).n_rejected == 0


def test_below_the_smallest_float():
    options = {"method": "oracle", "pi0": 1, "kappa": 0}
    assert fdr(["1e-400"], engine="reference", **options).n_rejected == 0
    with pytest.warns(AssumptionWarning, match="read 1 p-value.* as 0"):
        assert fdr(["1e-400"], **options).n_rejected == 1


def test_changing_the_input_afterwards_never_changes_the_result():
    small, large = np.resize(MIXED, 2**20), np.resize(MIXED, 2**20 + 1)
    results = [fdr(p, method="bh") for p in (small, large)]
    expected = fdr(small, method="bh").adjusted
    small[:] = large[5] = 1
    assert np.array_equal(results[0].adjusted, expected)
    with pytest.raises(InputError, match="changed after the call"):
        _ = results[1].adjusted


@pytest.mark.parametrize(
    ("p", "options", "message"),
    [
        ([0.1, 1.0000000000000002], {}, r"p\[1\] = 1.0000000000000002 is not a p-value"),
        ([[0.1, -0.5]], {}, r"p\[0, 1\] = -0.5"),
        ([np.inf], {"nan_policy": "omit"}, r"p\[0\] = inf"),
        (["1.00000000000000000001"], {}, "1.00000000000000000001"),
        ([0.1, "<0.001"], {}, r"p\[1\] = '<0.001' is not a number"),
        (["1e-999999999"], {}, "exponent"),
        ([0.1, True], {}, r"p\[1\] = True"),
        (np.array([True]), {}, "type bool"),
        (np.array([0.1j]), {}, "type complex"),
        ([[0.1], [0.1, 0.2]], {}, "differ in length"),
        ({"a": 0.1}, {}, "is a dict"),
        ([0.1], {"alpha": 5}, "alpha = 5 must be strictly between"),
        ([0.1], {"alpha": np.nan}, "alpha = nan"),
        ([], {"epsilon": 1.5}, "epsilon = 1.5"),
        ([0.1], {"lam": 0.5}, "ms does not take lam"),
        ([0.1], {"engine": "gpu"}, "engine = 'gpu'"),
        ([0.1], {"nan_policy": "propagate"}, "nan_policy"),
        ([0.1], {"axis": 1}, "axis = 1 is out of range"),
        ([0.1], {"n": 0}, "n = 0"),
        ([0.1, 0.15], {"n": 9}, r"p\[1\] = 0.15 is not a conformal p-value for n = 9"),
        ([0.0], {"n": 9}, "not a conformal"),
        (["0.3333333"], {"n": 2}, "not a conformal"),
    ],
)
def test_refusals(p, options, message):
    with pytest.raises(InputError, match=message):
        fdr(p, **options)


@pytest.mark.parametrize(
    "p",
    [
        [np.float16(0.1), np.float32(0.2)],
        [np.float32(0.1), 0.2],
        [np.array([0.1], np.float16), np.array([0.2])],
        [np.array([0.1], np.float32), ["0.2"]],
        [[np.float16(0.1)], [np.float32(0.2)]],
        [np.array(0.1, np.float32), 0.2],
    ],
    ids=range(6),
)
def test_a_value_means_the_same_whatever_stands_beside_it(p):
    assert fdr(p, method="bh").adjusted.ravel().tolist() == [0.2, 0.2]


@pytest.mark.parametrize("alpha", [np.float32(0.02), Fraction(1, 10), "1/3", 0.05])
def test_adjusted_values_agree_with_the_decision_at_the_results_own_alpha(alpha):
    result = fdr([alpha], alpha, "bh")
    assert result.rejected[0] and result.adjusted[0] <= result.alpha


def test_results_of_scipys_tests_give_their_p_values():
    x = np.random.default_rng(0).normal(size=(4, 2, 30))
    for test in (stats.ttest_ind, stats.pearsonr, stats.ks_2samp, stats.linregress):
        results = [test(a, b) for a, b in x]
        expected = fdr([each.pvalue for each in results], method="bh").adjusted
        for p in (results, iter(results), pd.Series(results), [results[:2], results[2:]]):
            assert np.array_equal(fdr(p, method="bh").adjusted.ravel(), expected)
    assert fdr(stats.ttest_ind(x[:, 0], x[:, 1], axis=1)).m == 4
    assert fdr([stats.binomtest(3, 10)]).m == 1

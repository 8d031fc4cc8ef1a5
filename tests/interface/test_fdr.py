"""`minstorey.fdr` on the inputs that people have."""

import pickle
import warnings
from decimal import Decimal
from fractions import Fraction as F

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy.stats import false_discovery_control
from statsmodels.stats.multitest import multipletests

import minstorey
from minstorey import AssumptionWarning, InputError, fdr
from minstorey.reference.methods import METHODS

engines = pytest.mark.parametrize("engine", ["fast", "reference"])
REQUIRED = {"oracle": {"pi0": 0.5}, "interval-storey": {"lam": 0.25, "mu": 0.75}}
MIXED = np.random.default_rng(0).random(300) ** 3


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
    from minstorey._arrays import as_floats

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


def test_changing_the_input_afterwards_never_changes_the_result():
    small, large = MIXED.copy(), np.resize(MIXED, 300_000)
    results = [fdr(p, method="bh") for p in (small, large)]
    small[:] = large[5] = 1
    assert np.array_equal(results[0].adjusted, fdr(MIXED, method="bh").adjusted)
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


def test_guarantees_say_what_is_assumed():
    assert "constant given" in fdr([0.1], constant=1).guarantee
    assert "1e-9" in fdr(MIXED).guarantee
    assert fdr([0.1], constant=minstorey.factor("c-printed", 1, 0.2)).guarantee.startswith(
        "No guarantee"
    )
    assert fdr([0.1], method="bky", n=9).guarantee.startswith("No guarantee")


def test_ims_warns_where_it_has_no_guarantee():
    u = np.random.default_rng(1).random(1000)
    for p, words in [(u.round(2), "discrete"), (u**0.5, "conservative")]:
        with pytest.warns(AssumptionWarning, match=words):
            assert words in fdr(p, method="ims").notes[0]
    with warnings.catch_warnings(action="error"):
        assert fdr(u.round(4), method="ims").notes == fdr(u.round(2)).notes == []
    assert "before looking at the data" in fdr(u**9).notes[0]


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


@pytest.mark.parametrize("middle", [1.0, 1, F(1, 3), "1/3", 2**60])
@pytest.mark.parametrize("top", [np.inf, Decimal("inf")])
def test_infinite_scores_among_any_others(middle, top):
    p = minstorey.conformal_pvalues([middle, top, -top], [top, middle, 0, -top])
    assert (p.tolist(), p.n_tied) == ([0.5, 0.75, 0.75, 1], 3)


def test_an_integer_beside_floats_keeps_its_last_digit():
    assert minstorey.conformal_pvalues([2.0**53], [0.5, 2**53 + 1]).tolist() == [1, 0.5]

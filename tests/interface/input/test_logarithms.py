"""P-values that are given as logarithms."""

from decimal import Context, Decimal

import mpmath
import numpy as np
import pytest
from samples import MIXED, engines

from minstorey import InputError, fdr
from minstorey._pvalues.logarithms import SCALES
from minstorey.reference.procedures import adjusted

scales = pytest.mark.parametrize("name", SCALES)


@scales
def test_a_logarithm_means_its_power_to_twelve_digits(name):
    rng, scale = np.random.default_rng(0), SCALES[name]
    halfway = (rng.integers(10**11, 10**12, 500) + 0.5) / 1e13
    x = scale.of(np.concatenate([10 ** -rng.uniform(0, 280, 500), MIXED, halfway, [1, 0.1]]))
    with mpmath.workdps(60):
        base = 10 if scale.decimal else mpmath.e
        powers = [str(base ** (scale.sign * mpmath.mpf(repr(each)))) for each in x.tolist()]
    expected = [float(Context(prec=12).plus(Decimal(each))) for each in powers]
    assert scale.powers(x).tolist() == expected


@scales
@engines
def test_a_boundary_survives_the_logarithm(name, engine):
    x = SCALES[name].of(np.array([0.035] * 7 + [0.9] * 3))
    result = fdr(x, method="bh", scale=name, engine=engine)
    assert (result.n_rejected, result.threshold) == (7, 0.035)
    assert np.array_equal(abs(result.adjusted) >= abs(SCALES[name].of(0.05)), result.rejected)


@scales
@pytest.mark.parametrize("method", ["bh", "by", "ms", "ims"])
def test_tiny_p_values_keep_their_rank_and_get_the_right_levels(name, method):
    powers = [400, 5000, 401, 400, 295, 289]
    rest = [0.0, *MIXED[:60].round(6).tolist()]
    options = {"method": method} | ({"constant": 1.25} if method in ("ms", "ims") else {})
    unit = SCALES[name].of(0.1)
    x = np.concatenate([np.multiply(powers, unit), SCALES[name].of(np.array(rest))])
    found = fdr(x, scale=name, **options)

    exact = fdr([f"1e-{k}" for k in powers] + rest, engine="reference", **options)
    (outcome,) = exact._families.outcomes(0)
    levels = adjusted(outcome._fractions, outcome.decision, outcome.procedure)
    logs = [float(mpmath.log10(mpmath.mpf(q.numerator) / q.denominator)) for q in levels]
    np.testing.assert_allclose(found.adjusted, np.multiply(logs, -unit), rtol=1e-12, atol=1e-12)
    assert np.array_equal(found.rejected, exact.rejected)


def test_logarithms_with_groups_tests_and_gaps():
    x = ["400", None, 2, 500.0]
    result = fdr(
        x, method="bh", scale="neglog10", groups=list("aaab"), n_tests=100, nan_policy="omit"
    )
    np.testing.assert_allclose(result.adjusted, [398, np.nan, np.log10(2), 498])


@pytest.mark.parametrize(
    ("x", "scale", "message"),
    [
        ([1, -0.5], "neglog10", r"p\[1\] = -0.5 does not fit"),
        ([0.5], "ln", "never positive"),
        ([np.nan], "log10", "is NaN"),
        ([0.5], "log", "choose p, neglog10"),
    ],
)
def test_refusals(x, scale, message):
    with pytest.raises(InputError, match=message):
        fdr(x, scale=scale)

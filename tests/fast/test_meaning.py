"""What floats mean, as the kernels compute it."""

import inspect
from fractions import Fraction as F
from importlib import import_module
from math import nextafter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from minstorey.fast.harmonic import enclosure
from minstorey.fast.meaning import exact, last_at_most, last_below, residual
from minstorey.reference.harmonic import harmonic

U = F(1, 2**53)


def check_residual(x, grid=0):
    shift, doubt = residual(x, grid)
    assert abs(exact(x, grid) - F(x) - F(shift)) <= 3 * U**2 * F(x) + F(doubt), x
    if doubt == 0 and not grid:
        assert (exact(x) * 10**22).denominator == 1, x
    assert doubt == 0 or x < 1e-6


def test_residuals_of_sampled_floats():
    rng = np.random.default_rng(1)
    for x in (10 ** rng.uniform(-8, 0, 30_000)).tolist():
        check_residual(x)
        check_residual(float(f"{x:.{rng.integers(1, 17)}g}"))


def test_residuals_where_two_decimals_are_equally_near():
    for power in range(15, 26):
        for k in range(1, min(2**power, 2**20), 2 * 83):
            check_residual(k / 2**power)


def test_residuals_around_powers():
    for x in [*(10.0**-k for k in range(30)), *(2.0**-k for k in range(60)), 5e-324, 0.0]:
        for each in (x, nextafter(x, 0), nextafter(x, 1), nextafter(nextafter(x, 0), 0)):
            check_residual(each)


@given(st.integers(1, 2**36), st.floats(0, 1))
def test_residuals_on_a_grid(grid, share):
    check_residual(int(share * grid) / grid, grid)


@given(st.fractions(0, 1) | st.floats(0, 1).map(exact) | st.floats(0, 1).map(F))
def test_cuts_separate_floats_by_their_meaning(t):
    assert exact(last_at_most(t)) <= t < exact(nextafter(last_at_most(t), 2))
    assert exact(last_below(t)) < t <= exact(nextafter(last_below(t), 2))


@pytest.mark.parametrize("m", [1, 256, 257, 1000, 20_000])
def test_the_harmonic_enclosure(m):
    low, high = enclosure(m)
    assert low <= harmonic(m) <= high < low + F(1, 10**25)
    assert (low == high) == (m <= 256)


@pytest.mark.parametrize(
    "module", ["conformal", "storey", "min_storey", "interval_min_storey", "stepup", "procedures"]
)
def test_the_engines_have_the_same_names(module):
    slow, fast = (import_module(f"minstorey.{engine}.{module}") for engine in ("reference", "fast"))
    for name in set(slow.__all__) - {"MAX_M", "count_passing"}:
        expected = list(inspect.signature(getattr(slow, name)).parameters)
        assert list(inspect.signature(getattr(fast, name)).parameters)[: len(expected)] == expected

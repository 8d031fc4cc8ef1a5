"""Decisions and lengths at ties, at subnormals, and within an ulp of a boundary."""

from fractions import Fraction as F
from random import Random

import numpy as np
import pytest
from agreement import check

from minstorey.fast import procedures
from minstorey.fast._kernels.compare import Length, sparser
from minstorey.fast._kernels.histogram import Points, all_points
from minstorey.fast._kernels.hull import sweep
from minstorey.fast._kernels.interval_screen import _density
from minstorey.fast.family import Family
from minstorey.fast.interval_min_storey import kappa_hat
from minstorey.fast.meaning import exact, residual
from minstorey.fast.stepup import Steps, adjust, step_up
from minstorey.fast.storey import adaptive_storey
from minstorey.fast.tuning import Tuning
from minstorey.proofs_checks.cases import Case
from minstorey.reference.harmonic import harmonic
from minstorey.reference.types import Grid


def test_kappa_hat_on_its_own():
    p = np.array([0.001, 0.004, 0.019, 0.03, 0.08, 0.21, 0.46, 0.52, 0.88, 0.97])
    assert kappa_hat(p, F(1, 10), F(1, 5), F(1, 4), F(2)) == F(9, 80)


def test_by_falls_back_on_the_exact_harmonic_number():
    m = 300
    alpha = harmonic(m) / 100  # The last threshold is exactly 0.01, inside any enclosure.
    assert procedures.by(np.full(m, 0.01), alpha).threshold == F(1, 100)
    assert procedures.by(np.full(m, 0.01), alpha).n_rejected == m
    assert procedures.by(np.full(m, 0.01), alpha - F(1, 10**60)).n_rejected == 0
    assert procedures.by(np.full(m, 0.01), F(1, 2)).scale != harmonic(m)  # It was not needed.


def test_the_right_boundary_stops_at_a_tie():
    p = np.array([0.3, 0.6])  # The estimates are 2, 2 and 1.25.
    assert adaptive_storey(p, Grid((5, 10, 12), 20)) == 2


def test_a_zero_beside_a_subnormal():
    check(Case("bh", (0.0, 5e-324, 0.5), 0.05), Tuning(1, 3, 1))
    check(Case("oracle", (0.0, 0.0, 5e-324), 0.05, {"pi0": 0.5, "kappa": 0}))


def test_ones_beyond_the_cap_have_the_level_1():
    family = Family(np.array([0.4, 0.9]), ones=8)
    assert adjust(family, lambda _: Steps.constant(10, F(1, 10)), F(1, 2)).tolist() == [0.4, 1]


def test_two_intervals_without_points_tie():
    assert not sparser((0.1, 0.5, 0, np.nan), (0.2, 0.5, 0, np.nan), 0)


@pytest.mark.parametrize(("a", "b"), [(0.1, 0.8), (0.3, 0.7)])  # Floats overstate, and understate.
@pytest.mark.parametrize("excess", [0, F(1, 10**40)])
def test_a_length_that_floats_put_on_the_wrong_side_of_epsilon(a, b, excess):
    x, below, upto = all_points(np.array([a, b]))
    records = sweep(Points(x[:2], below[:2], upto[:2]), exact(b) - exact(a) + excess, 0)
    assert records.best_from(0) == (None if excess else (0, 1))


def test_a_short_interval_has_the_length_that_its_ends_mean():
    points = all_points(np.array([0.5, 0.5000000000000001]))
    assert _density(*points, 0, 1, 0.0) == pytest.approx(1e16, 1e-14)


def test_a_line_steeper_than_one_half():
    check(Case("bh", (0.8,), 0.9))


def test_subnormals_in_a_row_have_the_levels_of_their_decimals():
    check(Case("oracle", (0.0, 5e-324, 0.5), 0.05, {"pi0": 1}))
    check(Case("ms", (0.0, 5e-324, 0.5), 0.05, {"constant": 5000}))


def test_a_subnormal_at_the_cap():
    levels = adjust(np.array([5e-324]), lambda _: Steps.constant(1, F(10**6)), exact(5e-324))
    assert levels.tolist() == [5e-318]


def test_a_subnormal_on_the_line_or_nearly():
    rng = Random(0)
    for _ in range(50):
        x, m, shift = 5e-324 * rng.randint(1, 999), rng.randint(9, 99), rng.choice([0, -1])
        alpha = exact(x) * (1 + F(shift, 10**40))
        assert step_up(np.full(m, x), alpha, F(1)) == m * (shift == 0)


def test_residuals_just_short_of_half_a_digit():
    for short in range(1, 9):  # x·10^22 is then a whole number and 1/2 − short/2^50.
        first = (2**49 - short) * pow(5**22, -1, 2**50) % 2**50
        for x in (np.ldexp(first + k * 2**50, -72).item() for k in (5, 6, 7)):
            assert residual(x, 0)[0] == pytest.approx(float(exact(x) - F(x)), rel=1e-9, abs=0)


def test_only_a_decimal_epsilon_has_a_unit():
    assert [Length.of(F(1, k), 0).unit for k in (3, 10, 11)] == [0, 1e-22, 0]


def test_on_a_grid_the_unit_is_its_step():
    assert Length.of(F(1, 3), 64).unit == F(1, 64)

"""Branches of the kernels that only a constructed input reaches."""

from fractions import Fraction as F
from random import Random

import numpy as np
import pytest
from agreement import check

from minstorey.fast._kernels import radix
from minstorey.fast._kernels.compare import sparser
from minstorey.fast._kernels.histogram import Histogram, Points, all_points
from minstorey.fast._kernels.hull import sweep
from minstorey.fast._kernels.interval_screen import _density
from minstorey.fast.conformal import snap
from minstorey.fast.constants.simulate import _largest_ratios
from minstorey.fast.fingerprint import fingerprint
from minstorey.fast.meaning import exact, residual
from minstorey.fast.stepup import Steps, adjust, step_up
from minstorey.fast.tuning import Tuning
from minstorey.proofs_checks.cases import Case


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


def test_the_first_equal_bucket_of_a_fine_histogram_is_not_split():
    histogram = Histogram(np.resize([1.75 / 4096, 0.75 / 4096], 2048), Tuning(1, 12, 1))
    assert histogram.codes.tolist() == histogram.bucket(histogram.values).tolist()


def test_a_buffer_of_one_value():
    histogram = Histogram(np.array([0.3, 0.1, 0.2]), Tuning(1, 2, 1, buffer=1))
    assert histogram.fetch(histogram.counts > 0).x.tolist() == [0.1, 0.2, 0.3, 1]


@pytest.mark.parametrize("keys", [np.arange(60) // 2 * 99, np.arange(9000) * 2 % 17001])
def test_the_radix_sort_at_the_limits_of_its_tables(keys):
    """Every bin waits for another pass; or there could be more bins than there is room for."""
    found = keys.copy()
    radix.sort_runs(found, np.empty_like(keys), np.array([0, keys.size]), 1)
    assert found.tolist() == sorted(keys)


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


def test_values_are_copied_only_to_move_them():
    values = np.array([0.1, 0.5, 1.0])
    assert np.shares_memory(snap(values, 9)[0], values)
    assert snap(np.array([0.1, 0.50000001]), 9)[0].tolist() == [0.1, 0.5]


@pytest.mark.parametrize(("x", "n"), [(1.0000001, 9), (0.5 + 2e-8, 999_999)])
def test_a_value_above_one_or_between_fine_steps_is_off_the_grid(x, n):
    assert snap(np.array([0.5, x]), n)[1] == 1


@pytest.mark.parametrize(
    ("steps", "by_rank", "ratio"), [([0, 0, 5.0], True, 2), ([0.125, 0.125, 0.75], False, 0.75)]
)
def test_the_last_stride_alone_can_be_sparsest(steps, by_rank, ratio):
    marks = np.array([0.0, 3, 6, 9])
    assert _largest_ratios(np.array([steps]), marks, by_rank, False, 0.5).tolist() == [ratio]


@pytest.mark.parametrize("at", range(3))
def test_the_fingerprint_sees_the_change_that_only_an_odd_weight_keeps(at):
    values = np.array([0.1, 0.2, 0.3])
    before = fingerprint(values)
    values.view(np.uint64)[at] ^= np.uint64(2**63 + 2**31)
    assert fingerprint(values) != before

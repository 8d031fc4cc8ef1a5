"""Each margin that picks what gets an exact look, on a tie that it must not let decide.

The inputs are dyadic, so floats are exact and ties are common. A parameter is then moved by far
more than any rounding error, and far less than the margin. No answer may become bolder than the
one that exact arithmetic gives for the tie.
"""

import operator
from fractions import Fraction as F
from itertools import product
from random import Random

import numpy as np
import pytest

from minstorey.fast._kernels.bracket import Bracket, mark_ends
from minstorey.fast._kernels.buckets import (
    equal_edges,
    least_density,
    mark_crossing,
    some_density,
    tally,
)
from minstorey.fast._kernels.compare import around
from minstorey.fast._kernels.histogram import Histogram
from minstorey.fast._kernels.interval_screen import _at_kappa_hat
from minstorey.fast._kernels.minimum import mark_minimum
from minstorey.fast._kernels.screens import slopes
from minstorey.fast.interval_min_storey import _reach, _sparseness
from minstorey.fast.meaning import exact
from minstorey.fast.tuning import Tuning
from minstorey.reference.interval_min_storey import ims_infimum

NUDGES = [1 - 2.0**-45, 1.0, 1 + 2.0**-45]
EDGES = equal_edges(3)


def counts(rng):
    return np.cumsum([0, *(rng.choice([0, 1, 1, 2, 4]) for _ in range(8)), 1])


@pytest.mark.parametrize("scale", [1, 2**30])
def test_the_ends_of_an_interval_that_ties_are_kept(scale):
    rng = Random(0)
    for _ in range(60):
        cum, density, span = counts(rng), rng.choice([2, 4, 8]), rng.randint(2, 6) / 8
        start = rng.randint(0, 3)
        stop, expected = rng.randint(start + 1, 9), np.zeros(9, bool)
        for i, j in product(range(start, stop), range(start, 9)):
            length = EDGES[j + 1] - EDGES[i]
            expected[[i, j]] |= length >= span and cum[j] - cum[i + 1] <= density * length
        for nudge in NUDGES:
            wanted = np.zeros(9, bool)
            mark_ends(
                EDGES, cum * scale, start, stop, density * scale * nudge, span / nudge, wanted
            )
            assert wanted.tolist() == expected.tolist()


def test_a_bucket_that_nearly_ties_for_the_minimum_is_kept():
    # The first bucket surely reaches a density of 2^45. The third can at best reach 4 more.
    cum = 2**50 - np.array([2**50, 3 * 2**43, 3 * 2**43, 2**44 + 2, 0, 0])
    wanted = np.zeros(5, bool)
    assert mark_minimum(equal_edges(2), cum, 0.6, wanted) == (3 * 2**43, 2**45)
    assert wanted.tolist() == [True, True, True, False, False]


def test_slopes_lie_well_to_either_side():
    least_slope, greatest_slope = slopes(0.25, 4.0, 8.0)
    assert 1 - 1e-8 < least_slope * 32 < 1 - 1e-10 and 1 + 1e-10 < greatest_slope * 16 < 1 + 1e-8


def test_so_do_the_numbers_around_one():
    assert around(1.0) == (1 - 2.0**-30, 1 + 2.0**-30)
    assert around(5e-324) == (-1e-280, 1e-280)


@pytest.mark.parametrize(
    ("lead", "size", "sure"), [(2**-29, 1, 1), (2**-33, 1, 0), (0.5, 2**-52, 0)]
)
def test_a_near_tie_for_kappa_hat_is_left_to_rationals(lead, size, sure):
    x, none, found = (
        np.array([0, 0.5 + size / 4 / (1 + lead), 0.5 + size / 4]),
        np.empty(0, int),
        np.zeros(4),
    )
    x = x if size == 1 else np.array([0, 0.5 + 2 * size, 0.5 + 4 * size])
    _at_kappa_hat(x, np.arange(3), np.arange(1, 4), none, none, 1, 1e9, 0.5, 0.0, found)
    assert found[1] == sure


def least_between_edges(cum, start, steps):
    runs = [(i, j) for i in range(start, 9) for j in range(i + steps, 9)]
    return min((F(8 * int(cum[j] - cum[i]), j - i) for i, j in runs), default=np.inf)


@pytest.mark.parametrize("seed", range(3))
def test_the_bounds_on_densities_are_those_of_the_runs_of_buckets(seed):
    rng = Random(seed)
    for _ in range(25):
        cum = np.cumsum([0, *(rng.randint(1, 5) for _ in range(8)), rng.randint(0, 2)])
        p = np.repeat(np.minimum(1, EDGES[:-1] + 1 / 16), np.diff(cum))
        steps, histogram = rng.randint(1, 7), Histogram(p, Tuning(1, 3, 1))
        bracket, last = Bracket(histogram, F(steps, 8)), (cum[-1] - cum[7 - steps]) * 8 / steps
        for start in range(1, 9):
            b, most = (
                int(histogram.bucket(start / 8)) - 1,
                min(last, least_between_edges(cum, start, steps + 1)),
            )
            assert some_density(cum, start, steps / 8) == pytest.approx(most, 1e-14)
            if steps < 7:  # Buckets below 1/8 are logarithmic.
                assert bracket.most[b] == pytest.approx(most, 1e-14)
            if 2 < steps <= 8 - start:
                least = float(least_between_edges(cum, start, steps - 2) * (steps - 2) / steps)
                assert least_density(cum, start, steps / 8 + 2**-45) == pytest.approx(least, 1e-14)
                assert least * (1 - 1e-10) < bracket.least[b] < least * (1 - 1e-13)


def test_where_a_line_can_cross():
    rng = Random(0)
    for _ in range(150):
        cum, cap = counts(rng), rng.randint(1, 8) / 8
        least_slope, greatest_slope = sorted(rng.choice([1, 2, 4, 8]) / 32 for _ in "gs")

        def ends(under, least_slope=least_slope, greatest_slope=greatest_slope, cap=cap, cum=cum):
            sure = [
                b + 1 for b in range(8) if under(EDGES[b + 1], min(cap, least_slope * cum[b + 1]))
            ]
            possible = [b for b in range(9) if EDGES[b] <= min(cap, greatest_slope * cum[b + 1])]
            return max([0, *sure]), max([*sure, *possible]), possible

        first, last, possible = ends(operator.le)
        wanted, bracket = np.zeros(9, bool), Bracket.__new__(Bracket)
        assert mark_crossing(EDGES, cum, least_slope, greatest_slope, cap, wanted) == (first, last)
        assert np.flatnonzero(wanted).tolist() == [b for b in possible if b >= first]
        vars(bracket).update(
            edges=EDGES, cum=cum, top=cap, most=np.full(9, 0.5 / least_slope), least=np.zeros(9)
        )
        assert bracket.crossing(1.0, 1 / greatest_slope / cum[-1], 2.0) == ends(operator.lt)[:2]


def near_edges(rng):
    p = [rng.randint(0, 8) / 8 for _ in range(rng.randint(2, 12))]
    return np.array([np.nextafter(x, rng.choice([x, 0, 0, 1])) for x in p])


def density_from(p, epsilon, kappa):
    return ims_infimum([exact(x) for x in p], epsilon, kappa) * p.size


@pytest.mark.parametrize("seed", range(4))
def test_bounds_on_the_least_density_hold_for_any_nearby_epsilon(seed):
    rng, cum = Random(seed), np.empty(10, np.int64)
    for _ in range(60):
        p, steps = near_edges(rng), rng.randint(1, 7)
        tally(p, cum)
        histogram = Histogram(p, Tuning(1, 3, 1))
        for nudge in (-F(1, 2**45), F(1, 2**45)):
            epsilon, start = F(steps, 8) + nudge, rng.randint(0, 7 - steps)
            truth = density_from(p, epsilon, F(start, 8)) * (1 + F(1, 10**12))
            assert least_density(cum, start, steps / 8 + 2**-45) <= truth
            assert some_density(cum, start, steps / 8) * (1 + 1e-11) >= truth
            if histogram.equal == 8 and start:
                bracket, b = Bracket(histogram, F(steps, 8)), int(histogram.bucket(start / 8))
                assert bracket.least[b] <= truth <= bracket.most[b - 1] * (1 + 1e-11)


def test_each_right_end_is_enclosed():
    rng = Random(0)
    for _ in range(300):
        x = np.array([float(f"{rng.random() * rng.choice([1, 1, 1e-310]):.17g}")])
        kappa, epsilon = (F(rng.randint(1, 99), 997) for _ in "ke")
        share, inside = rng.choice([F(rng.randint(1, 99), 7), F(1, 10**320)]), rng.randint(1, 5)
        (most,), least = _sparseness(x, np.array([inside]), float(kappa), 0)
        assert least <= (exact(x[0]) - kappa) / inside <= most
        epsilon = rng.choice([epsilon, F(1, 10**330)])
        (most,), least = _reach(x, np.array([inside]), 0, float(epsilon), float(share))
        assert least <= min(exact(x[0]) - epsilon, exact(x[0]) * share / (share + inside)) <= most

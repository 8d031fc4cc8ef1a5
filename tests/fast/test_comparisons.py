"""The exact comparisons, and the small kernels, each against plain Python."""

from collections import Counter
from fractions import Fraction as F
from math import nextafter
from random import Random

import numpy as np
import pytest

from minstorey.fast._kernels.compare import Length, known_residuals, long_enough_when_close, sparser
from minstorey.fast._kernels.repeats import repeats
from minstorey.fast.family import all_valid
from minstorey.fast.interval_min_storey import ims_infimum
from minstorey.fast.intervals import enclose, lower, upper
from minstorey.fast.meaning import exact
from minstorey.fast.stepup import step_up
from minstorey.reference.interval_min_storey import ims_infimum as reference_infimum


def value(rng):
    digits = rng.choice([1, 2, 3, 15, 17])
    return float(f"{rng.random() * rng.choice([0.3, 0.3, 1e-7, 1e-17, 1e-33]):.{digits}g}")


def near(rng, x):
    return nextafter(float(x), rng.choice([float(x), float(x), 0, 1]))


@pytest.mark.parametrize("seed", range(4))
def test_densities_that_tie_or_nearly(seed):
    rng = Random(seed)
    for _ in range(700):
        a1, a2, unit = value(rng), value(rng), exact(value(rng)) / rng.choice([10, 1])
        c1, c2 = rng.randint(1, 2), rng.randint(1, 2)
        b1, b2 = (max(a, near(rng, exact(a) + c * unit)) for a, c in [(a1, c1), (a2, c2)])
        times = rng.choice([1, 3, 1001])
        expected = c2 * (exact(b1) - exact(a1)) > c1 * (exact(b2) - exact(a2))
        assert sparser((a1, b1, times * c1, np.nan), (a2, b2, times * c2, np.nan), 0) == expected


@pytest.mark.parametrize("grid", [0, 0, 49, 2**36 - 1])
def test_lengths_at_epsilon_or_nearly(grid):
    rng = Random(grid)
    for _ in range(1000):
        a, b = sorted(rng.randint(0, grid) / grid if grid else value(rng) for _ in "ab")
        length = exact(b, grid) - exact(a, grid)
        epsilon = length + rng.choice([0, 1, -1]) * F(1, 10 ** rng.choice([17, 22, 33, 40]))
        if epsilon > 0:
            assert long_enough_when_close(a, b, Length.of(epsilon, grid), grid) == (
                length >= epsilon
            )


def test_two_densities_that_differ_only_by_a_value_of_unknown_residual():
    a = 1.2345678901234567e-40
    assert sparser((a, 0.2, 2, np.nan), (a, 0.1, 1, np.nan), 0)
    assert np.isnan(known_residuals(np.array([a, 0.1]), 0)).tolist() == [True, False]


def test_evenly_spaced_decimals():
    rng = Random(0)
    for _ in range(30):
        p = [
            near(rng, F(i, 23)) if rng.random() < 0.2 else round(i * 0.043, 3) for i in range(1, 23)
        ]
        p, epsilon, kappa = (
            rng.choice([p, [i / 23 for i in range(1, 23)]]),
            F(rng.randint(1, 9), 20),
            F(0),
        )
        assert ims_infimum(np.array(p), epsilon, kappa) == reference_infimum(
            list(map(exact, p)), epsilon, kappa
        )


def test_a_value_on_the_line_or_nearly():
    rng = Random(0)
    for _ in range(500):
        x, m = value(rng), rng.randint(1, 30)
        shift = rng.choice([0, 1, -1]) * F(1, 10 ** rng.choice([17, 33, 40]))
        assert step_up(np.full(m, x), exact(x) * (1 + shift), F(1)) == m * (shift >= 0)


def test_intervals_are_rounded_outwards():
    for x in [F(1, 3), F(1, 10), F(2, 7), 1 + F(1, 10**30)]:
        assert (
            x * (1 - F(1, 10**15))
            < lower(enclose(x))
            < x
            < upper(enclose(x))
            < x * (1 + F(1, 10**15))
        )


@pytest.mark.parametrize("stride", [1, 2, 3])
def test_repeats(stride):
    rng = np.random.default_rng(stride)
    for size in [1, 2, 3, 7, 50, 301]:
        values = rng.integers(0, size + 3, size) / (size + 3)
        for least in (-1.0, values[0]):
            counts = Counter(x for x in values[::stride].tolist() if x > least)
            pairs, most = sum(c * (c - 1) // 2 for c in counts.values()), max([0, *counts.values()])
            assert repeats(values, stride, least) == (counts.total(), pairs, most)


@pytest.mark.parametrize("step", [1, 2])
@pytest.mark.parametrize("x", [0.0, 1.0, -5e-324, 1.0000000000000002, np.nan])
def test_which_values_are_valid(x, step):
    assert all_valid(np.array([0.5, 0.5, x, 0.5])[::step]) == (0 <= x <= 1)
    assert all_valid(np.empty(0))

"""Narrowing keeps every point that can decide IMS, by brute force in rationals."""

from fractions import Fraction as F
from math import nextafter
from random import Random

import numpy as np
import pytest

from minstorey.fast import procedures
from minstorey.fast._kernels import narrowing
from minstorey.fast._kernels.compile import compiling
from minstorey.fast._kernels.narrowing import Narrowing
from minstorey.fast.family import Family
from minstorey.fast.meaning import exact
from minstorey.reference import procedures as reference


@pytest.fixture(autouse=True)
def to_single_points(monkeypatch):
    monkeypatch.setattr(narrowing, "_FEW", 1)


def cases(count):
    """Values on tenths or twentieths, where lengths and densities tie; some are an ulp off."""
    rng = Random(0)
    for _ in range(count):
        steps, power = rng.choice([10, 20]), rng.choice([0.5, 1, 2])
        p = [round(rng.random() ** power * steps) / steps for _ in range(rng.randint(1, 14))]
        if rng.random() < 0.4:
            p = [nextafter(x, rng.choice([0, 1, x])) if x else x for x in p]
        yield rng, np.array(p), F(rng.choice([1, 2, 3, 5, 7, 9]), 10)


def sparsest(p, epsilon, kappa):
    """The least count per length from κ on, and every interval that has it."""
    values = [exact(x) for x in p]
    ends = sorted({kappa, F(1), *(x for x in values if x >= kappa)})
    every = {
        (a, b): max(1, sum(a < x < b for x in values)) / (b - a)
        for a in ends
        for b in ends
        if b - a >= epsilon
    }
    least = min(every.values())
    return least, [pair for pair, density in every.items() if density == least]


def test_the_bounds_hold_the_least_density():
    for _, p, epsilon in cases(400):
        found = Narrowing(Family(p).every_point, epsilon)
        for place, x in enumerate(found.x):
            if exact(x) <= 1 - epsilon:
                least, most = found._bounds(place)
                assert F(least) <= sparsest(p, epsilon, exact(x))[0] <= F(most) * (1 + F(1, 10**15))


@pytest.mark.parametrize(("rounds", "count"), [(narrowing._ROUNDS, 400), (0, 100)])
def test_every_end_of_a_sparsest_interval_is_kept(monkeypatch, rounds, count):
    monkeypatch.setattr(narrowing, "_ROUNDS", rounds)  # With none, the bounds are far apart.
    for _, p, epsilon in cases(count):
        values, points = {exact(x) for x in p}, Family(p).every_point
        for_any = {exact(x) for x in Narrowing(points, epsilon).for_any_kappa().x}
        for kappa in {F(0), 1 - epsilon, *(x for x in values if x <= 1 - epsilon)}:
            ends = {x for pair in sparsest(p, epsilon, kappa)[1] for x in pair}
            kept = {exact(x) for x in Narrowing(points, epsilon).for_kappa(float(kappa)).x}
            assert ends - {kappa} <= kept and 1 in kept & for_any
            assert kappa not in values or ends <= for_any


def test_the_decision_is_the_references():
    with compiling("never"):
        for rng, p, epsilon in cases(1200):
            alpha = F(rng.choice([2, 4, 5, 8, 9]), 10)
            given = alpha, epsilon, F(1, rng.choice([2, 10])), F(rng.choice([1, 1, 3]), 2)
            assert procedures.ims(p, *given) == reference.ims([exact(x) for x in p], *given)

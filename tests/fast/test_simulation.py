"""The simulation and its confidence bound, in pieces small enough to run with the JIT off."""

import math
from fractions import Fraction as F
from itertools import pairwise

import literal
import numpy as np
import pytest

from minstorey.fast.constants import bounds, confidence, simulate, tails
from minstorey.fast.constants.confidence import Estimate, upper_bound, upper_confidence
from minstorey.fast.constants.law import Statistic
from minstorey.fast.workers import Workers


class Scripted:
    """Stands in for the random state, so that a draw can be set against T at the same points."""

    def __init__(self, spacings):
        self.spacings = spacings

    def standard_exponential(self, shape):
        return np.array(self.spacings, float).reshape(shape)


@pytest.mark.parametrize("two_sided", [False, True])
@pytest.mark.parametrize("epsilon", [F(1, 10), F(3, 10), F(7, 10)])
def test_a_draw_is_t_rounded_up(two_sided, epsilon, monkeypatch):
    spacings = 1 + np.random.default_rng(0).multinomial(14, [1 / 6] * 6, 40)
    monkeypatch.setattr(simulate, "_random_state", lambda _: Scripted(spacings))
    draws = simulate.draw(Statistic(two_sided, 6, epsilon, None), 1, 40, (0,))
    # An interval exactly ε long counts for d. For c it may, which only raises the draw.
    statistic = literal.d_statistic if two_sided else literal.c_statistic
    for row, found in zip(spacings, draws, strict=True):
        q = [F(0), *(F(int(x), 20) for x in np.cumsum(row[:-1]))]
        truth = statistic(q, epsilon - F(1, 10**6))
        assert truth * (1 + F(1, 10**10)) < found < truth * (1 + F(1, 10**8))


@pytest.mark.parametrize("two_sided", [False, True])
@pytest.mark.parametrize(("s", "n"), [(3, 4), (5, 3), (7, 2)])
def test_conformal_draws_have_the_law_of_t(two_sided, s, n):
    statistic = literal.d_statistic if two_sided else literal.c_statistic
    values = np.array([float(statistic(q, F(2, 5))) for q in literal.null_families(s, n)])
    draws = simulate.draw(Statistic(two_sided, s, F(2, 5), n), 1, 1200, (s,))
    assert set(draws.round(6)) <= set(values.round(6))
    for x in set(values):
        assert abs(np.mean(draws > x + 1e-6) - np.mean(values > x + 1e-6)) < 0.05


@pytest.mark.parametrize("n", [None, 40, 300])
def test_a_stride_raises_the_mean_by_about_its_slack(n):
    law = Statistic(True, 100, F(1, 2), n)
    stride = simulate.stride_for(law, 0.3)
    assert (stride, simulate.corners(law, stride)) == ((4, 11) if n == 40 else (8, 13))
    assert (
        1.02
        < simulate.draw(law, stride, 200, (1,)).mean() / simulate.draw(law, 1, 60, (2,)).mean()
        < 1.6
    )


def test_the_confidence_bound_is_where_the_product_just_passes_its_goal():
    x = 1 + np.random.default_rng(0).random(500)
    for bet in (0.05, 0.5, 0.9):
        bound = upper_confidence(x, bet, 1e-6)
        assert 1e-3 < math.fsum(np.log1p(bet * (bound - x))) + math.log(1e-6) < 5e-3


def test_what_goes_into_a_simulated_bound(monkeypatch):
    law, seeds, calls = Statistic(True, 30, F(1, 2), None), [], []

    def draw(law, stride, count, seed):
        seeds.append(seed)
        return np.resize([1.2, 1.4, 1.3, 1.3] * 200 + [29.0], count)

    monkeypatch.setattr(confidence, "draw", draw)
    monkeypatch.setattr(confidence, "upper_confidence", lambda *x: calls.append(x) or 1.4)
    found = upper_bound(law, 0.02, 0.0, 1e-9, 10**6, Workers(1))
    ((x, bet, failure),) = calls
    cut, beyond = next(each for each in tails.excess_bounds(law) if float(each[0]) == x.max())
    assert (found.value, found.draws, failure) == (F(1.4) + beyond, x.size, 1e-9)
    assert 0 < beyond < 0.02 and 0 < bet < 1 / (cut - 1)
    assert len(set(seeds)) == len(seeds) > 1  # The pilot's draws are its own.
    proven = 1 + tails.excess_bounds(law)[0][1]
    assert upper_bound(law, 0.02, 9.0, 1e-9, 10**6, Workers(1)) == (proven, 0, 0)
    assert upper_bound(law, 0.9, 0.0, 1e-9, 10**6, Workers(1)) == (proven, 0, 0)
    monkeypatch.setattr(confidence, "upper_confidence", lambda *x: 9.0)
    assert upper_bound(law, 0.02, 0.0, 1e-9, 10**6, Workers(1))[:2] == (proven, 0)


def test_anchors_cover_the_range_and_share_the_chance_of_failure(monkeypatch):
    asked = []

    def estimate(law, tolerance, enough, failure, work, workers):
        asked.append((law.s, failure))
        return Estimate(F(law.s, 3), 7, 0.0)  # As greatest_slope as a constant can be.

    monkeypatch.setattr(bounds, "upper_bound", estimate)
    found = bounds.bound_over("d", range(20, 62), F(1, 10**6), None, Workers(1), False)
    assert (found.value, found.kind) == (F(203334, 10**4), "confidence")
    assert asked[0][0] == 20 and sum(failure for _, failure in asked) <= 1.000001e-9
    assert (
        found.how == f"{7 * len(asked)} seeded draws and a proven tail bound, for s from 20 to 61"
    )


def test_a_bound_is_carried_with_its_rounding_upwards():
    for value in (F(k, 7) for k in range(8, 16)):
        law = Statistic(True, 10, F(1, 10**6), None)
        assert tails.carry_forward(law, value, 99, value, 11)[1] > value * F(11, 10)


def test_the_tail_bound_is_rounded_upwards():
    """With one start it is a ratio of whole numbers: exp(−k·KL(a, ε)), for ka = 2."""
    for epsilon in (F(1, 2), F(2, 3), F(4, 5)):
        truth = (epsilon / F(2, 20)) ** 2 * ((1 - epsilon) / F(18, 20)) ** 18
        found = tails.tail_bound(Statistic(False, 21, epsilon, None), 21 * epsilon / 2)
        assert truth < found < truth * (1 + F(1, 10**15))


@pytest.mark.parametrize("two_sided", [False, True])
@pytest.mark.parametrize("n", [None, 20, 63])
def test_the_tail_bound_is_the_formula_of_the_manual(two_sided, n):
    s, k, epsilon, x = 200, 199, F(2, 5), F(7, 2)
    law, options = Statistic(two_sided, s, epsilon, n), []
    for halvings in range(1, 15):
        if n is None:
            w = epsilon / 2**halvings * two_sided
            starts = (1 - epsilon) // w + 1 if w else 1
            trials, a, p = k, s * epsilon / (x * k), epsilon - w
        else:
            w = max(1, law.shortest >> halvings) * two_sided
            starts, r = (n + 1 - law.shortest) // w + 1 if w else 1, law.shortest - w
            y = s * law.shortest / ((n + 1) * r * x)
            trials, a, p = math.floor(r * (1 + y)), y / (1 + y), F(k, k + n + 1)
        divergence = a * math.log(a / p) + (1 - a) * math.log((1 - a) / (1 - p))
        options += [starts * math.exp(-trials * divergence)] * (a < p)
    assert tails.tail_bound(law, x) == pytest.approx(min(options), rel=1e-9, abs=0)
    assert (tails.tail_bound(law, F(s)), tails.tail_bound(law, F(1, 2))) == (0, 1)


def test_the_margin_of_a_draw_grows_with_s(monkeypatch):
    monkeypatch.setattr(simulate, "_largest_ratios", lambda *_: np.ones(1))
    (found,) = simulate.draw(Statistic(False, 2**33, F(1, 2), None), 2**32, 1, (0,))
    assert found / 2**33 - 1 > 2**33 * 2.0**-47  # Each of s sums could round the wrong way.


def test_the_last_size_is_an_anchor_if_it_must_be(monkeypatch):
    monkeypatch.setattr(bounds, "upper_bound", lambda law, *_: Estimate(F(law.s, 3), 1, 0.0))
    found = bounds.bound_over("d", range(5, 7), F(1, 10**6), None, Workers(1), False)
    assert (found.value, found.how[:2]) == (2, "2 ")


def test_the_step_bound_is_rounded_upwards():
    for two_sided, n in [(False, None), (True, None), (False, 5), (True, 5)]:
        law = Statistic(two_sided, 8, F(2, 5), n)
        few = sum(math.comb(9, j) * F(2, 5) ** j * F(3, 5) ** (9 - j) for j in range(3))
        if n is not None:
            few = F(sum(math.comb(9, j) * math.comb(5, 4 - j) for j in range(3)), math.comb(14, 4))
        truth = 2 * few / (1 if two_sided else 9)
        assert truth < tails.step_bound(law) < truth * (1 + F(1, 10**15))


def test_the_excess_is_an_upper_sum_of_the_tail():
    law = Statistic(False, 30, F(1, 2), None)
    rows = tails.excess_bounds(law)
    assert (rows[0][0], rows[-1]) == (1, (30, 0))
    for (x, area), (following, rest) in pairwise(rows):
        assert area - rest == tails.tail_bound(law, x) * (following - x)

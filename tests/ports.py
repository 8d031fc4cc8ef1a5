"""MS as someone would write it from the paper, and constants that are too small."""

import math
from functools import cache

import numpy as np

import minstorey


def _least_ratio(p, epsilon, from_zero):
    s, m = np.sort(p), len(p)
    cuts = s[(s < 1 - epsilon) & ((s > 0) | from_zero)]
    above = m - np.searchsorted(s, cuts, "right")
    return min([1.0, *(np.maximum(1, above) / (m * (1 - cuts)))])


def _step_up(p, alpha, pi0):
    s = np.sort(p)
    return p <= max([-1, *s[s <= alpha * np.arange(1, len(p) + 1) / (len(p) * pi0)]])


@cache
def _printed_c(s, epsilon):
    rng = np.random.default_rng(0)
    draws = (np.r_[0, rng.random(s - 1)] for _ in range(2000))
    return float(np.mean([1 / _least_ratio(q, epsilon, False) for q in draws]))


def as_printed(p, alpha, epsilon=0.2, floor=0.5, constant=None):
    """It skips p-values of 0, and so its own C is the printed one: at m = 2 and alpha = 0.1 its
    FDR is about 0.146."""
    if constant is None:
        least = math.ceil(floor * len(p))
        sizes = range(least, len(p) + 1) if len(p) <= 30 else [least]
        constant = max(_printed_c(s, epsilon) for s in sizes)
    return _step_up(p, alpha, max(floor, constant * _least_ratio(p, epsilon, False)))


def small_constant(p, alpha):
    """At m = 2,000 its C is 1.031, the paper's is 1.056, and the least that controls the FDR is
    about 1.05."""
    right = minstorey.factor("c", len(p), 0.2)
    constant = float(right.value) * (1 if right.kind == "exact" else 0.975)
    return _step_up(p, alpha, max(0.5, constant * _least_ratio(p, 0.2, True)))


def d_gives_up(s, epsilon, n=None):
    """1 above s = 20."""
    return float(minstorey.constant("d", s, epsilon, n).value) if s <= 20 else 1.0


def ms_with(own, epsilon=0.2):
    """A right MS, whose default constant is `own(m, epsilon, floor)`."""

    def subject(p, alpha, epsilon=epsilon, floor=0.5, constant=None):
        epsilon = epsilon or 0.3 + 0.1 / len(p)
        constant = constant or own(len(p), epsilon, floor)
        pi0 = max(floor, constant * _least_ratio(p, epsilon, True))
        return _step_up(p, alpha, pi0)

    return subject


def ours(m, epsilon, floor, **options):
    return float(minstorey.factor("c", m, epsilon, floor, **options).value)

"""The bounds on C and D, against a plain simulation that shares no code with them."""

import math
from fractions import Fraction as F

import numpy as np
import pytest

import minstorey

DRAWS, ERRORS = 60_000, 4.5
SETTINGS = [
    ("c", 97, "3/17", "5/11", None),
    ("c", 131, "7/13", "2/9", None),
    ("c", 89, "1/23", "6/7", None),
    ("c", 409, "2/7", "9/13", None),
    ("c", 17, "5/19", "3/23", None),
    ("c", 53, "3/11", "4/7", 211),
    ("c", 101, "1/9", "1/3", 67),
    ("c", 223, "5/12", "7/9", 29),
    ("c", 37, "2/13", "8/11", 1013),
    ("c", 61, "9/14", "2/5", 143),
    ("d", 43, "5/13", "4/7", None),
    ("d", 29, "3/11", "5/6", None),
    ("d", 59, "4/7", "3/8", None),
    ("d", 19, "2/9", "4/9", None),
    ("d", 71, "6/17", "8/9", None),
    ("d", 41, "3/7", "5/8", 127),
    ("d", 31, "4/15", "7/10", 53),
    ("d", 67, "5/9", "6/13", 23),
    ("d", 23, "7/20", "2/7", 307),
    ("d", 47, "3/10", "9/11", 89),
]
# Here a bound is itself over 1% too high, so that 2% less is not clearly too low.
LOOSE = {("c", 101), ("c", 37), ("d", 29), ("d", 23)}


def points(rng, s, n):
    """Rows of a 0 and s − 1 null p-values, rising; and what stands for 1."""
    if n is None:
        return np.sort(rng.random((DRAWS, s)) * (np.arange(s) > 0)), 1
    # The test scores take s − 1 places at random among the n + 1 others.
    rows = [rng.permuted(np.tile(np.arange(n + s), (DRAWS // 20, 1)), axis=1) for _ in range(20)]
    places = np.sort(np.vstack([each[:, : s - 1] for each in rows]))
    return np.hstack([np.zeros((DRAWS, 1)), places - np.arange(s - 1)]), n + 1


def statistic(name, s, epsilon, n):
    q, one = points(np.random.default_rng(s), s, n)
    shortest = float(epsilon * one)
    if name == "c":
        ratios = np.where(one - q > shortest, one - q, 0) / np.maximum(1, np.arange(s)[::-1])
        return np.maximum(1, s * ratios.max(axis=1) / one)
    ends, best = np.hstack([q, np.full((DRAWS, 1), one)]), np.zeros(DRAWS)
    for apart in range(1, s + 1):
        length = (ends[:, apart:] - ends[:, :-apart]).max(axis=1)
        best = np.maximum(best, np.where(length >= shortest, length, 0) / max(1, apart - 1))
    return s * best / one


def too_low(draws, constant, most):
    """Whether some mean of min(T / constant, most(s)) is clearly above 1."""
    terms = [np.minimum(values / constant, most(s)) for s, values in draws.items()]
    return any(x.mean() - ERRORS * x.std() / DRAWS**0.5 > 1 for x in terms)


def opinions(name, m, epsilon, floor, n, share):
    """For the default and the sharp constant: whether that share of it is too low."""
    epsilon, floor = F(epsilon), F(floor)
    first = math.ceil(floor * m)
    sizes = {first, *np.geomspace(first, m, 6).round().astype(int).tolist()}
    draws = {s: statistic(name, s, epsilon, n) for s in sizes}
    for sharp, most in [(False, lambda s: np.inf), (True, lambda s: float(s / (floor * m)))]:
        bound = minstorey.factor(name, m, epsilon, floor, n, exact=False, sharp=sharp)
        yield [too_low(draws, x * float(bound.value), most) for x in (1, share)]


@pytest.mark.long
@pytest.mark.parametrize("setting", SETTINGS, ids=lambda each: " ".join(map(str, each)))
def test_no_bound_is_too_low_and_one_that_were_would_be_caught(setting):
    share = 0.96 if setting[:2] in LOOSE else 0.98
    assert list(opinions(*setting, share)) == [[False, True], [False, True]]

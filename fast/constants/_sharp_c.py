"""A proven bound on the sharp C, from the bounds on P(T > x) that the paper's C is summed from."""

import math
from fractions import Fraction
from functools import cache

import numpy as np

from minstorey.fast._kernels.compile import Floats
from minstorey.fast.constants._independent import passage_chance
from minstorey.fast.constants._paths import LANES, cells, path_chances
from minstorey.fast.constants._race import least_root
from minstorey.fast.constants.law import Statistic

_MOST_CELLS = 1e6
_GRID = 1 + 1 / 200  # Each value of T is rounded up by half of this step, on average.
_BLOCK = 1.006  # What a block of s may add to the bound at its first s.
_LEFT_OVER = 1e-4


def within_reach(m: int, epsilon: Fraction, n: int | None) -> bool:
    """Whether the paths can be counted for enough values of s, in about a second."""
    return n is None or cells(Statistic(False, m, epsilon, n)) <= _MOST_CELLS


def proven(
    m: int, epsilon: Fraction, least: float, n: int | None, most: float
) -> tuple[float, int]:
    """The bound, and the s near which it is largest. `least` is floor·m, and C is at most `most`.

    T / s can only fall as s grows, so its law at one s bounds a block of larger ones. The block
    with the highest bound is split until it is narrow.
    """

    @cache
    def law(s: int) -> tuple[Floats, Floats]:
        return _law_above(Statistic(False, s, epsilon, n), most * s / least)

    def block(first: int, last: int) -> tuple[float, int, int]:
        return least_root(*law(first), last, 1 / least), first, last

    blocks = [block(math.floor(least) + 1, m)]
    reached = block(m, m)
    while True:
        bound, first, last = highest = max(blocks)
        reached = max(reached, block(first, first))
        if bound <= reached[0] * _BLOCK:
            return bound * (1 + 1e-9), reached[1]  # The excess covers the rounding of the sums.
        middle = min(math.isqrt(first * last), last - 1)
        blocks.remove(highest)
        blocks += [block(first, middle), block(middle + 1, last)]


def _law_above(law: Statistic, cut: float) -> tuple[Floats, Floats]:
    """Values and chances of a variable that is never below T / s. Above `cut`, T is taken as s."""
    points, heights = [1.0], [1.0]  # T is at least 1.
    while points[-1] < min(cut, law.s) and heights[-1] * law.s > _LEFT_OVER:
        batch = points[-1] * np.cumprod(np.full(LANES, _GRID))
        points += batch.tolist()
        heights += _chances(law, batch)
    above = np.minimum.accumulate([1.0, *heights, 0.0])
    return np.minimum(np.array([*points, law.s]) / law.s, 1.0), -np.diff(above)


def _chances(law: Statistic, points: Floats) -> list[float]:
    if law.n is None:
        return [passage_chance(law, x) if x < law.s else 0.0 for x in points.tolist()]
    chances: list[float] = path_chances(law, points).tolist()
    return chances

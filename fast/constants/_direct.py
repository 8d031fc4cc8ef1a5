"""A bound on c for one s without simulation: an upper Riemann sum of a bound on its tail."""

import math
from fractions import Fraction
from functools import lru_cache

import numpy as np

from minstorey.fast.constants._independent import passage_chance
from minstorey.fast.constants._paths import DEVIATIONS, LANES, cells, path_chances
from minstorey.fast.constants.law import Statistic
from minstorey.fast.constants.tails import excess_bounds, tail_bound

_MOST_CELLS = 1.5e9
_PATH_GAP = 0.008  # Between the upper and the lower sum, as a share, unless a count is very quick.
_MOST_ROUNDS = 8
_NARROW_BAND = 4.5
# In standard deviations of T, and closest together where its density is highest.
_FIRST_GRID = np.append(np.cumsum(0.07 + 2.5e-4 * np.arange(29) ** 2), [5.0, 7.0, 12.0])
_PASSAGE_SLACK, _PATH_SLACK = 0.0015, 0.003


@lru_cache(maxsize=4096)
def direct_bound(law: Statistic) -> Fraction | None:
    """At least the mean of T; None for d, and where there are too many paths to count."""
    if law.two_sided:
        return None
    if law.s == 1:
        return Fraction(1)
    spread = math.sqrt((1 / law.s + (1 / law.n if law.n else 0)) * (1 / law.epsilon - 1))
    if spread < 0.004:  # Chernoff's bound is then close, unless ε is near 1.
        return 1 + excess_bounds(law)[0][1]
    if law.n is None:
        return _sum_step_by_step(law)
    if cells(law) * (10 + 2 * min(spread, 1) / _PATH_SLACK) <= _MOST_CELLS:
        return _sum_in_batches(law, min(spread, 1))
    return None


def _sum_step_by_step(law: Statistic) -> Fraction:
    """1 + the integral of P(T > x) from 1 to s. Steps of slack/√P lose about that share in all."""
    x, total, slack = 1.0, Fraction(1), _PASSAGE_SLACK
    while x < law.s:
        height = passage_chance(law, x)
        following = float(law.s)
        if height * (law.s - x) > slack / 20:
            following = min(following, x + min(x, slack * float(total) / math.sqrt(height)))
        total += Fraction(height) * (Fraction(following) - Fraction(x))
        x = following
    return total


def _sum_in_batches(law: Statistic, spread: float) -> Fraction:
    """The same integral, on a grid that is refined where its upper and lower sums differ most.

    The truth lies about halfway between the two sums. Only arithmetic and square roots place the
    grid, so it is the same on every machine.
    """
    x = np.unique(np.minimum((1 + _FIRST_GRID * spread / 2) ** 2, (1 + law.s) / 2))
    # The narrow band adds about 1e-4 to each chance, which would matter over a long range.
    band = _NARROW_BAND if spread < 0.15 else DEVIATIONS
    heights = path_chances(law, x, band)
    if (law.s - x[-1]) * heights[-1] > _PATH_SLACK / 20:  # Chernoff's bound may be lower out here.
        heights[-1] = min(heights[-1], math.nextafter(float(tail_bound(law, Fraction(x[-1]))), 2))
    x, heights = np.concatenate(([1.0], x, [law.s])), np.concatenate(([1.0], heights, [0.0]))
    gap = _PATH_GAP if cells(law) > 2000 else _PATH_SLACK
    for _ in range(_MOST_ROUNDS):
        heights, widths = np.minimum.accumulate(heights), np.diff(x)
        total = 1 + math.fsum(heights[:-1] * widths)
        gaps, allowed = -np.diff(heights) * widths, gap * total
        if math.fsum(gaps) <= allowed:
            break
        # Each step gets new points in proportion to the root of its gap, which is best.
        shares = np.append(0, np.cumsum(np.sqrt(gaps)))
        count = LANES * min(4, max(1, round((shares[-1] ** 2 / allowed - x.size / 2) / LANES)))
        marks = (np.arange(count) + 0.5) / count * shares[-1]
        step = shares.searchsorted(marks) - 1
        place = 1 + np.arange(count) - step.searchsorted(step)
        more = x[step] + widths[step] * place / (1 + np.bincount(step)[step])
        x, first = np.unique(np.append(x, more), return_index=True)
        heights = np.append(heights, path_chances(law, more, band))[first]
    return Fraction(total) * (1 + Fraction(1, 2**49))  # This covers the rounding of the sum.

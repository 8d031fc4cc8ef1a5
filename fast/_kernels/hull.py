"""The sparsest long interval to the right of every point, in one sweep of a convex hull.

Plot each right end b as (#{p < b}, b) and a left end a as (#{p ≤ a}, a). The sparsest interval
from a is the steepest line from it, which touches the upper hull of the right ends.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from minstorey.fast._kernels.compare import (
    FIRST_MARGIN,
    Length,
    Span,
    known_residuals,
    long_enough_when_close,
    precise_length,
    sparser,
)
from minstorey.fast._kernels.compile import Floats, Ints, kernel
from minstorey.fast._kernels.histogram import Points


class Records(NamedTuple):
    """The ends, as indices, of each interval sparser than all that start further right."""

    left: Ints  # Decreasing.
    right: Ints

    def best_from(self, i: int) -> tuple[int, int] | None:
        """The sparsest interval that starts at point `i` or later."""
        count = self.left.size - int(self.left[::-1].searchsorted(i))
        return (int(self.left[count - 1]), int(self.right[count - 1])) if count else None


def sweep(points: Points, epsilon: Fraction, grid: int) -> Records:
    """The records among intervals between `points` of length at least ε. They are exact."""
    # When few of many values could be left out they are evenly spaced, and every call is close.
    even = 2 * points.x.size > points.upto[-1]
    return Records(*sweep_points(*points, Length.of(epsilon, grid), grid, even))


def infima(points: Points, records: Records, grid: int) -> Floats:
    """For each point, the least count per length from there on, to 3 ulps; ∞ if there is none."""
    return infima_at(*points, *records, grid)


@kernel
def sweep_points(
    x: Floats, below: Ints, upto: Ints, epsilon: Length, grid: int, even: bool
) -> tuple[Ints, Ints]:
    size = x.size
    left, right = np.empty(size, np.int64), np.empty(size, np.int64)
    hull = np.empty(size, np.int64)  # hull[far:near], from the largest right end down.
    far = near = found = 0
    reach = added = size  # The first right end that is far enough, and the first in the hull.
    shifts = known_residuals(x, grid) if even else np.full(size, np.nan)

    def span(i: int, j: int, count: int) -> Span:
        return x[i], x[j], count, shifts[j] - shifts[i]

    best = span(0, 0, 1)
    for i in range(size - 2, -1, -1):
        a, passed = x[i], upto[i]
        while reach - 1 > i:
            gap = (x[reach - 1] - a) - epsilon.high
            if gap < -FIRST_MARGIN or (
                gap <= FIRST_MARGIN and not long_enough_when_close(a, x[reach - 1], epsilon, grid)
            ):
                break
            reach -= 1
        while added > reach and below[added - 1] > passed:
            added -= 1
            while near - far >= 2:
                j, k = hull[near - 1], hull[near - 2]
                rise, next_rise = below[j] - below[added], below[k] - below[j]
                if sparser(span(added, j, rise), span(j, k, next_rise), grid):
                    break
                near -= 1
            hull[near] = added
            near += 1
        # A right end beyond the tangent point can be dropped for good: any later slope to it lies
        # between the slope to the tangent point and one that is already matched.
        while near - far >= 2:
            j, k = hull[far + 1], hull[far]
            if sparser(span(i, k, below[k] - passed), span(i, j, below[j] - passed), grid):
                break
            far += 1

        chosen = -1
        # An empty interval counts as holding one point, so the longest is judged on its own.
        for j in (hull[far] if near > far else -1, added - 1 if added > reach else -1):
            if j >= 0:
                rival = span(i, j, max(1, below[j] - passed))
                if (found == 0 and chosen < 0) or sparser(rival, best, grid):
                    best, chosen = rival, j
        if chosen >= 0:
            left[found], right[found] = i, chosen
            found += 1
    return left[:found], right[:found]


@kernel
def infima_at(x: Floats, below: Ints, upto: Ints, left: Ints, right: Ints, grid: int) -> Floats:
    out = np.empty(x.size)
    record, least = 0, np.inf
    for i in range(x.size - 1, -1, -1):
        if record < left.size and left[record] == i:
            j = right[record]
            high, low, _ = precise_length(x[i], x[j], np.nan, grid)
            least = max(1, below[j] - upto[i]) / (high + low)
            record += 1
        out[i] = least
    return out

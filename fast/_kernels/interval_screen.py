"""The screen of IMS, as in `screens`. Densities are counts per unit length."""

import numpy as np

from minstorey.fast._kernels.bracket import mark_ends
from minstorey.fast._kernels.buckets import (
    add_point,
    gather,
    least_density,
    mark_crossing,
    rank,
    some_density,
    tally,
)
from minstorey.fast._kernels.compare import FIRST_MARGIN, SLACK, precise_length
from minstorey.fast._kernels.compile import Bools, Floats, Ints, kernel
from minstorey.fast._kernels.hull import sweep_points
from minstorey.fast._kernels.screens import (
    INSIDE,
    LEFT,
    REJECTIONS,
    RIGHT,
    UNSURE,
    how_many_unsure,
    last_under,
    reject,
    slopes,
)
from minstorey.fast._kernels.settings import Ims

FROM_KAPPA_HAT = -1.0
"""In place of the left end of an interval that starts at κ̂."""


@kernel
def ims_rows(
    rows: Floats,
    rejected: Bools,
    found: Floats,
    edges: Floats,
    insertion: int,
    given: Ims,
) -> int:
    """Decide each row by IMS."""
    alpha, floor, constant, cap = given.alpha, given.floor, given.constant, given.cap
    epsilon, kappa_low, kappa_high = given.epsilon, given.kappa_low, given.kappa_high
    chooses_kappa, grid = given.chooses_kappa, given.grid
    m, equal = rows.shape[1], edges.size - 2
    cum, wanted = np.empty(edges.size, np.int64), np.empty(edges.size - 1, np.bool_)
    x, below, upto = np.empty(m + 3), np.empty(m + 3, np.int64), np.empty(m + 3, np.int64)
    for r in range(len(rows)):
        row, wanted[:] = rows[r], False
        tally(row, cum)
        start, stop = int(kappa_low * equal), int(kappa_high * equal)
        least = max(m * floor, constant * least_density(cum, start, epsilon))
        if chooses_kappa:
            stop = mark_crossing(edges, cum, 0.0, slopes(alpha, least, least)[1], cap, wanted)[1]
        density, wanted[:] = some_density(cum, stop + 1, epsilon), False
        least_slope, greatest_slope = slopes(alpha, least, max(m * floor, constant * density))
        first, _ = mark_crossing(edges, cum, least_slope, greatest_slope, cap, wanted)
        wanted[start] |= not chooses_kappa
        wanted[int(kappa_high * equal)] |= not chooses_kappa
        start = first if chooses_kappa else start
        mark_ends(edges, cum, start, wanted.size, density, epsilon, wanted)

        size = rank(x, gather(row, cum, wanted, x, below, insertion), cum, below, upto)
        for kappa in (kappa_low, kappa_high):
            size = add_point(kappa, x, below, upto, size, cum)
        points = x[:size], below[:size], upto[:size]
        records = sweep_points(*points, given.length, grid, False)
        if chooses_kappa:
            fewest, most = _last_feasible(*points, *records, alpha, m * floor, constant, cap, grid)
        else:
            low = _density(
                *points, *_best_from(np.searchsorted(points[0], kappa_low), *records), grid
            )
            high = _density(
                *points, *_best_from(np.searchsorted(points[0], kappa_high), *records), grid
            )
            least_slope, greatest_slope = slopes(
                alpha, max(m * floor, constant * low), max(m * floor, constant * high)
            )
            fewest = last_under(points[0], points[2], least_slope, cap)
            most = last_under(points[0], points[2], greatest_slope, cap)
        k = reject(row, x, upto, fewest, most, edges[first], cum[first], rejected[r])

        found[r, REJECTIONS], found[r, INSIDE] = k, UNSURE
        if chooses_kappa and k > 0:
            _at_kappa_hat(*points, *records, k, alpha * k / constant, epsilon, grid, found[r])
        else:
            i, j = _best_from(np.searchsorted(points[0], kappa_low), *records)
            if j > 0 and x[i] >= kappa_high:
                found[r, INSIDE], found[r, LEFT], found[r, RIGHT] = (
                    max(1, below[j] - upto[i]),
                    x[i],
                    x[j],
                )
    return how_many_unsure(found)


@kernel
def _best_from(i: int | np.intp, left: Ints, right: Ints) -> tuple[int, int]:
    """The ends of the sparsest interval that starts at point `i` or later; (0, 0) if none does."""
    for record in range(left.size - 1, -1, -1):
        if left[record] >= i:
            return left[record], right[record]
    return 0, 0


@kernel
def _density(x: Floats, below: Ints, upto: Ints, i: int, j: int, grid: int) -> float:
    if j == 0:
        return np.inf
    high, low, _ = precise_length(x[i], x[j], np.nan, grid)
    return float(max(1, below[j] - upto[i]) / (high + low))


@kernel
def _last_feasible(
    x: Floats, below: Ints, upto: Ints, left: Ints, right: Ints,
    alpha: float, floor: float, constant: float, cap: float, grid: int,
) -> tuple[int, int]:  # fmt: skip
    """The last point that surely solves Definition 3, and the last that may."""
    most, record, steepest = -1, 0, slopes(alpha, floor, floor)[1]
    for i in range(np.searchsorted(x, cap, side="right") - 1, -1, -1):
        if x[i] <= steepest * upto[i]:
            while record + 1 < left.size and left[record + 1] >= i:
                record += 1
            nulls = max(
                floor, constant * _density(x, below, upto, left[record], right[record], grid)
            )
            least_slope, greatest_slope = slopes(alpha, nulls, nulls)
            if x[i] <= greatest_slope * upto[i]:
                most = max(most, i)
            if x[i] <= least_slope * upto[i]:
                return i, most
    return -1, most


@kernel
def _at_kappa_hat(
    x: Floats, below: Ints, upto: Ints, left: Ints, right: Ints,
    k: int, share: float, epsilon: float, grid: int, found: Floats,
) -> None:  # fmt: skip
    """Write to `found` the interval that gives the estimate at κ̂, unless two nearly tie.

    It is the interval that allows the largest κ.
    """
    start = int(np.searchsorted(below, k))
    i, j = _best_from(start, left, right)
    best, second = share / _density(x, below, upto, i, j, grid), 0.0
    inside, a, b = max(1, below[j] - upto[i]), x[i], x[j]
    for j in range(start, x.size):
        count = max(1, below[j] - k)
        allowed = min(x[j] - epsilon, x[j] * share / (share + count))
        second = max(second, min(best, allowed))
        if allowed > best:
            best, inside, a, b = allowed, count, FROM_KAPPA_HAT, x[j]
    if best - second > SLACK * best + FIRST_MARGIN:
        found[INSIDE], found[LEFT], found[RIGHT] = inside, a, b

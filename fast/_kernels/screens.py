"""Decisions on rows of p-values, each from two bounds in floats on the slope of its step-up.

A kernel fills in `rejected`, and for each row the fields of `found`. Where the bounds stop at
different places, the count is `UNSURE`, and the row needs rationals. A kernel returns the
number of such rows.
"""

import numpy as np

from minstorey.fast._kernels.buckets import gather, mark_crossing, rank, tally
from minstorey.fast._kernels.compare import around
from minstorey.fast._kernels.compile import Bools, Floats, Ints, kernel, leaf
from minstorey.fast._kernels.minimum import best_lambda, mark_minimum

UNSURE = -1
REJECTIONS, INSIDE, LEFT, RIGHT = range(4)
"""The count of rejections; and the count in the interval that gives the estimate, and its ends."""


@kernel
def slopes(alpha: float, least: float, most: float) -> tuple[float, float]:
    """Below and above α/(mπ̂0), from rough bounds on mπ̂0. No p-value is near a slope of 2."""
    return around(alpha / max(most, alpha / 2))[0], around(alpha / max(least, alpha / 2))[1]


@leaf
def last_under(x: Floats, upto: Ints, slope: float, cap: float) -> int:
    """The last of the points under the line, or −1."""
    i = np.searchsorted(x, min(cap, slope * upto[-1]), side="right") - 1
    while i >= 0 and x[i] > slope * upto[i]:
        i -= 1
    return int(i)


@leaf
def reject(
    row: Floats, x: Floats, upto: Ints, fewest: int, most: int, edge: float, sure: int, out: Bools
) -> int:
    """The count, if the last point rejected is known. The `sure` values below `edge` all are."""
    count, cut = sure, np.nextafter(edge, -1.0)
    if most >= 0 and upto[most] > sure:
        count, cut = upto[most] if fewest == most else UNSURE, x[most]
    for i in range(row.size):
        out[i] = row[i] <= cut
    return int(count)


@kernel
def how_many_unsure(found: Floats) -> int:
    return int(np.sum(found[:, REJECTIONS] == UNSURE))


@kernel
def counted_rows(
    rows: Floats, rejected: Bools, found: Floats, edges: Floats, insertion: int, given: Floats
) -> int:
    """For mπ̂0 = base + weight·N. N counts the values in (low, high]; or, with two stages, those
    that a first one leaves."""
    alpha, cap, base, weight, low, high, two_stages = given
    m = rows.shape[1]
    cum, wanted = np.empty(edges.size, np.int64), np.empty(edges.size - 1, np.bool_)
    x, below, upto = np.empty(m + 1), np.empty(m + 1, np.int64), np.empty(m + 1, np.int64)
    for r in range(len(rows)):
        row, inside, count = rows[r], m if two_stages else 0, 0
        tally(row, cum)
        for i in range(m if low < high else 0):
            inside += (row[i] > low) & (row[i] <= high)
        for _ in range(2 if two_stages else 1):
            found[r, INSIDE], wanted[:] = inside, False
            gentle, steep = slopes(alpha, base + weight * inside, base + weight * inside)
            first, _last = mark_crossing(edges, cum, gentle, steep, cap, wanted)
            size = rank(x, gather(row, cum, wanted, x, below, insertion), cum, below, upto)
            fewest = last_under(x[:size], upto[:size], gentle, cap)
            most = last_under(x[:size], upto[:size], steep, cap)
            count = reject(row, x, upto, fewest, most, edges[first], cum[first], rejected[r])
            if count == UNSURE:
                break
            inside = m - count
        found[r, REJECTIONS] = count
    return how_many_unsure(found)


@kernel
def ms_rows(
    rows: Floats, rejected: Bools, found: Floats, edges: Floats, insertion: int, given: Floats
) -> int:
    alpha, floor, constant, cut, grid = given
    m = rows.shape[1]
    cum, wanted = np.empty(edges.size, np.int64), np.empty(edges.size - 1, np.bool_)
    x, below, upto = np.empty(m + 1), np.empty(m + 1, np.int64), np.empty(m + 1, np.int64)
    for r in range(len(rows)):
        row, wanted[:] = rows[r], False
        tally(row, cum)
        low, high = mark_minimum(edges, cum, cut, wanted)
        gentle, steep = slopes(
            alpha, max(m * floor, constant * low), max(m * floor, constant * high)
        )
        first, _ = mark_crossing(edges, cum, gentle, steep, 1.0, wanted)
        size = rank(x, gather(row, cum, wanted, x, below, insertion), cum, below, upto)

        lam, above = best_lambda(x[:size], upto[:size], cut, int(grid))
        found[r, INSIDE], found[r, LEFT], found[r, RIGHT] = above or m, lam, 1.0
        nulls = max(m * floor, constant * (above or m) / (1 - lam))
        gentle, steep = slopes(alpha, nulls, nulls)
        fewest = last_under(x[:size], upto[:size], gentle, 1.0)
        most = last_under(x[:size], upto[:size], steep, 1.0)
        count = reject(row, x, upto, fewest, most, edges[first], cum[first], rejected[r])
        found[r, REJECTIONS] = count
    return how_many_unsure(found)

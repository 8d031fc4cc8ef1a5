"""Screens: quick decisions on rows of p-values, from two bounds on the slope of the step-up line.

A kernel fills in `rejected`, and for each row the fields of `found`. Where the bounds stop at
different places, the count is `UNSURE`, and the row needs rationals. A kernel returns the
number of such rows.
"""

import numpy as np

from minstorey.fast._kernels.buckets import gather, mark_crossing, rank, tally
from minstorey.fast._kernels.compare import around
from minstorey.fast._kernels.compile import Bools, Floats, Ints, kernel, leaf
from minstorey.fast._kernels.minimum import best_lambda, mark_minimum
from minstorey.fast._kernels.settings import Counted, Ms

UNSURE = -1
REJECTIONS, INSIDE, LEFT, RIGHT = range(4)
"""The columns of `found`. The last three describe the interval that gives the estimate."""


@kernel
def slopes(alpha: float, least: float, most: float) -> tuple[float, float]:
    """A lower and an upper bound on the slope α/(mπ̂0), from rough bounds on mπ̂0.

    They stop at 2, a line that every p-value is well under.
    """
    return around(alpha / max(most, alpha / 2))[0], around(alpha / max(least, alpha / 2))[1]


@leaf
def last_under(x: Floats, upto: Ints, slope: float, cap: float) -> int:
    """The index of the last point that is under the line and the cap, or −1."""
    i = np.searchsorted(x, min(cap, slope * upto[-1]), side="right") - 1
    while i >= 0 and x[i] > slope * upto[i]:
        i -= 1
    return int(i)


@leaf
def reject(
    row: Floats, x: Floats, upto: Ints, fewest: int, most: int, edge: float, sure: int, out: Bools
) -> int:
    """Mark the rejections in `out`, and return their number, or `UNSURE`.

    The last point rejected is from `fewest` to `most`. The `sure` values below `edge` are rejected.
    """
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
    rows: Floats, rejected: Bools, found: Floats, edges: Floats, insertion: int, given: Counted
) -> int:
    """Decide each row by a method whose estimate is a count."""
    m = rows.shape[1]
    cum, wanted = np.empty(edges.size, np.int64), np.empty(edges.size - 1, np.bool_)
    x, below, upto = np.empty(m + 1), np.empty(m + 1, np.int64), np.empty(m + 1, np.int64)
    for r in range(len(rows)):
        row, inside, count = rows[r], m if given.two_stages else 0, 0
        tally(row, cum)
        for i in range(m if given.low < given.high else 0):
            inside += (row[i] > given.low) & (row[i] <= given.high)
        for _ in range(2 if given.two_stages else 1):
            found[r, INSIDE], wanted[:] = inside, False
            least_slope, greatest_slope = slopes(
                given.alpha, given.base + given.weight * inside, given.base + given.weight * inside
            )
            first, _last = mark_crossing(edges, cum, least_slope, greatest_slope, given.cap, wanted)
            size = rank(x, gather(row, cum, wanted, x, below, insertion), cum, below, upto)
            fewest = last_under(x[:size], upto[:size], least_slope, given.cap)
            most = last_under(x[:size], upto[:size], greatest_slope, given.cap)
            count = reject(row, x, upto, fewest, most, edges[first], cum[first], rejected[r])
            if count == UNSURE:
                break
            inside = m - count
        found[r, REJECTIONS] = count
    return how_many_unsure(found)


@kernel
def ms_rows(
    rows: Floats, rejected: Bools, found: Floats, edges: Floats, insertion: int, given: Ms
) -> int:
    """Decide each row by MS."""
    m = rows.shape[1]
    cum, wanted = np.empty(edges.size, np.int64), np.empty(edges.size - 1, np.bool_)
    x, below, upto = np.empty(m + 1), np.empty(m + 1, np.int64), np.empty(m + 1, np.int64)
    for r in range(len(rows)):
        row, wanted[:] = rows[r], False
        tally(row, cum)
        low, high = mark_minimum(edges, cum, given.last_lambda, wanted)
        least_slope, greatest_slope = slopes(
            given.alpha,
            max(m * given.floor, given.constant * low),
            max(m * given.floor, given.constant * high),
        )
        first, _ = mark_crossing(edges, cum, least_slope, greatest_slope, 1.0, wanted)
        size = rank(x, gather(row, cum, wanted, x, below, insertion), cum, below, upto)

        lam, above = best_lambda(x[:size], upto[:size], given.last_lambda, given.grid)
        found[r, INSIDE], found[r, LEFT], found[r, RIGHT] = above or m, lam, 1.0
        nulls = max(m * given.floor, given.constant * (above or m) / (1 - lam))
        least_slope, greatest_slope = slopes(given.alpha, nulls, nulls)
        fewest = last_under(x[:size], upto[:size], least_slope, 1.0)
        most = last_under(x[:size], upto[:size], greatest_slope, 1.0)
        count = reject(row, x, upto, fewest, most, edges[first], cum[first], rejected[r])
        found[r, REJECTIONS] = count
    return how_many_unsure(found)

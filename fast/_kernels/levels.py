"""Adjusted p-values of many rows, with the same arithmetic as `stepup.adjust`.

A kernel returns the number of rows that it left undone.
"""

import sys

import numpy as np

from minstorey.fast._kernels.bracket import mark_ends
from minstorey.fast._kernels.buckets import gather, some_density, tally
from minstorey.fast._kernels.compile import Bools, Floats, Ints, kernel, leaf
from minstorey.fast._kernels.histogram import points_in
from minstorey.fast._kernels.hull import infima_at, sweep_points
from minstorey.fast._kernels.settings import Ims
from minstorey.fast.stepup import running_minimum

LEAST_NORMAL = sys.float_info.min


@kernel
def scaled_levels(
    rows: Floats, out: Floats, counts: Floats, scales: Floats,
    equal: int, insertion: int, alpha: float, cap: float,
) -> int:  # fmt: skip
    """Write the adjusted p-values of a method that has one estimate for each row."""
    m, cum, every = rows.shape[1], np.empty(equal + 2, np.int64), np.ones(equal + 1, np.bool_)
    ordered, places, upto = np.empty(m), np.empty(m, np.int64), np.array([m])
    for r in range(len(rows)):
        tally(rows[r], cum)
        gather(rows[r], cum, every, ordered, places, insertion)
        _write(ordered, places, upto, scales[r : r + 1], cap, alpha, int(counts[r]), out[r])
    return int(np.isnan(out[:, 0]).sum())


@kernel
def kappa_hat_levels(
    rows: Floats, out: Floats, counts: Floats, given: Ims,
    equal: int, insertion: int, edges: Floats,
) -> int:  # fmt: skip
    """Write the adjusted p-values of IMS, whose estimate differs from one p-value to the next."""
    epsilon, grid = given.length, given.grid
    m, cum, every = rows.shape[1], np.empty(equal + 2, np.int64), np.ones(equal + 1, np.bool_)
    ordered, places, coarse = np.empty(m), np.empty(m, np.int64), np.empty(edges.size, np.int64)
    for r in range(len(rows)):
        tally(rows[r], cum)
        gather(rows[r], cum, every, ordered, places, insertion)
        for b in range(edges.size - 1):
            coarse[b] = cum[b * (equal // (edges.size - 2))]
        coarse[-1] = m
        points = points_in(ordered, coarse, _record_ends(edges, coarse, epsilon.high))
        pi0 = infima_at(*points, *sweep_points(*points, epsilon, grid, False), grid)
        for i in range(pi0.size):
            pi0[i] = max(given.floor, pi0[i] / m * given.constant)
        _write(ordered, places, points[2], pi0, given.cap, given.alpha, int(counts[r]), out[r])
    return int(np.isnan(out[:, 0]).sum())


@kernel
def _record_ends(edges: Floats, cum: Ints, epsilon: float) -> Bools:
    """The buckets that can hold an end of an interval sparser than all those to its right."""
    wanted = np.zeros(edges.size - 1, np.bool_)
    reach = min(wanted.size, int((1 - epsilon) * edges.size) + 2)
    bands = 1 + int(edges.size**0.3 / 2)
    for band in range(bands):
        start, stop = reach * band // bands, reach * (band + 1) // bands
        mark_ends(edges, cum, start, stop, some_density(cum, stop, epsilon), epsilon, wanted)
    return wanted


@leaf
def _write(
    ordered: Floats, places: Ints, upto: Ints, pi0: Floats,
    cap: float, alpha: float, count: int, out: Floats,
) -> None:  # fmt: skip
    """Write a row's adjusted p-values in their first order.

    A row with a subnormal needs that value's decimal, and is marked by a NaN in first place.
    """
    least = np.searchsorted(ordered, 0.0, side="right")
    if least < ordered.size and ordered[least] < LEAST_NORMAL:
        out[0] = np.nan
        return
    running_minimum(ordered, 0, ordered.size, upto, pi0, cap, 0, ordered[:0])
    above = np.nextafter(alpha, 1.0)
    for i in range(ordered.size):  # Rounding can leave a level on the wrong side of α.
        out[np.uint64(places[i])] = min(ordered[i], alpha) if i < count else max(ordered[i], above)

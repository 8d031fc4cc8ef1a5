"""The λ at which the ratio of MS is least."""

import numpy as np

from minstorey.fast._kernels.compare import FIRST_MARGIN, SLACK, sparser
from minstorey.fast._kernels.compile import Bools, Floats, Ints, kernel, leaf


@leaf
def mark_minimum(edges: Floats, cum: Ints, cut: float, wanted: Bools) -> tuple[float, float]:
    """Mark the buckets whose best case is no worse than some bucket's worst case.

    Returns bounds, up to rounding, on the least count per length.
    """
    m, stop = cum[-1], np.searchsorted(edges[:-1], cut, side="right")
    count, room = m, 1.0
    for b in range(stop - 1):
        above = max(1, m - cum[b + 1])
        if above * room < count * (1 - edges[b + 1]):
            count, room = above, 1 - edges[b + 1]
    least = assured = count / room
    for b in range(stop):
        above = max(1, m - cum[b + 1])
        if above <= assured * (1 + SLACK) * (1 - edges[b]):
            wanted[b], least = True, min(least, above / (1 - edges[b]))
    return least, assured


@kernel
def best_lambda(x: Floats, upto: Ints, cut: float, grid: int) -> tuple[float, int]:
    """The best value up to `cut` and the count above it, or a count of 0 if λ = 0 is as good."""
    m = upto[-1]
    best, best_above, found = 0.0, m, False
    for i in range(x.size):
        if x[i] > cut:
            break
        above = max(1, m - upto[i])
        if sparser((x[i], 1.0, above, np.nan), (best, 1.0, best_above, np.nan), grid):
            best, best_above, found = x[i], above, True
    return best, best_above if found else 0


def near_the_best(x: Floats, upto: Ints, cut: float) -> Ints:
    """The indices of the points that floats cannot tell from the best, and of the last point."""
    stop = x.searchsorted(cut, side="right")
    above, room = np.maximum(1, upto[-1] - upto[:stop]), 1 - x[:stop]
    assured = ((room - FIRST_MARGIN) / above).max(initial=0.0)
    return np.append(np.flatnonzero(room + FIRST_MARGIN >= assured * above), x.size - 1)

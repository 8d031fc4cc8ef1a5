"""One family in equal buckets, inside compiled code: few of its values then need sorting.

Bucket b holds the p-values in [edges[b], edges[b+1]), and cum[b] lie before it. The last holds the
value 1 alone. This is the layout of `Histogram`, without its logarithmic buckets and its threads.
"""

import math
from functools import lru_cache

import numpy as np

from minstorey.fast._kernels.compare import SLACK
from minstorey.fast._kernels.compile import Bools, Floats, Ints, kernel, leaf
from minstorey.fast._kernels.radix import insertion_sort, sort_runs


@lru_cache(maxsize=32)
def equal_edges(bits: int) -> Floats:
    return np.append(np.arange((1 << bits) + 1) / (1 << bits), 1.0)


@leaf
def tally(row: Floats, cum: Ints) -> None:
    cum[:] = 0
    equal, counts = float(cum.size - 2), cum[1:]
    for i in range(row.size):
        counts[np.uint32(row[i] * equal)] += 1
    total = 0
    for b in range(counts.size):
        total += counts[b]
        counts[b] = total


@kernel
def gather(
    row: Floats, cum: Ints, wanted: Bools, ordered: Floats, places: Ints, insertion: int
) -> int:
    """Sort the values in the wanted buckets into `ordered`, with their places. Returns how many."""
    equal, cursor = float(cum.size - 2), np.empty(wanted.size, np.uint32)
    size = fullest = 0
    for b in range(wanted.size):
        cursor[b], count = size, (cum[b + 1] - cum[b]) * wanted[b]
        size, fullest = size + count, max(fullest, count)
    for i in range(row.size):
        home = np.uint32(row[i] * equal)
        if wanted[home]:
            ordered[cursor[home]], places[cursor[home]] = abs(row[i]), i
            cursor[home] += 1
    keys, start = ordered.view(np.int64), 0
    if fullest > insertion:
        for b in range(wanted.size):
            if cursor[b] - start > insertion:
                sort_runs(keys, places, np.array([start, int(cursor[b])]), insertion)
            start = int(cursor[b])
    insertion_sort(keys[:size], places)
    return size


@leaf
def rank(x: Floats, size: int, cum: Ints, below: Ints, upto: Ints) -> int:
    """Turn the first `size` of `x`, from `gather`, into `Points`. Returns their number."""
    equal, distinct, previous, passed = float(cum.size - 2), 0, -1.0, 0
    for i in range(size):
        value = x[i]
        if value == 1:
            break
        if value != previous:
            passed = max(passed, cum[np.uint32(value * equal)])
            x[distinct], below[distinct] = value, passed
            distinct, previous = distinct + 1, value
        passed += 1
        upto[distinct - 1] = passed
    x[distinct], below[distinct], upto[distinct] = 1.0, cum[-2], cum[-1]
    return distinct + 1


@kernel
def add_point(value: float, x: Floats, below: Ints, upto: Ints, size: int, cum: Ints) -> int:
    """Make a value in a wanted bucket one of the points, though it may be no p-value."""
    at = np.searchsorted(x[:size], value)
    if x[at] == value:
        return size
    for i in range(size, at, -1):
        x[i], below[i], upto[i] = x[i - 1], below[i - 1], upto[i - 1]
    x[at] = value
    below[at] = upto[at] = max(cum[int(value * (cum.size - 2))], upto[at - 1] if at else 0)
    return size + 1


@leaf
def mark_crossing(
    edges: Floats, cum: Ints, least_slope: float, greatest_slope: float, cap: float, wanted: Bools
) -> tuple[int, int]:
    """Mark where a step-up with a slope between these two can stop.

    Returns the first bucket that it may not reject whole, and the last that it can reach.
    """
    last, reach = 0, np.searchsorted(edges[:-1], min(cap, greatest_slope * cum[-1]), side="right")
    for b in range(reach - 1, -1, -1):
        if b + 1 < wanted.size and edges[b + 1] <= min(cap, least_slope * cum[b + 1]):
            return b + 1, max(last, b + 1)
        if edges[b] <= greatest_slope * cum[b + 1]:
            wanted[b], last = True, max(last, b)
    return 0, last


@kernel
def _sparsest_buckets(cum: Ints, start: int, span: int) -> tuple[int, int]:
    """The count and the number of the sparsest run of at least `span` buckets from `start` on.

    Each round of Dinkelbach's method takes the run that falls furthest below the current ratio.
    """
    left, right = cum[start : cum.size - 1 - span], cum[start + span : cum.size - 1]
    count, length = right[-1] - left[0], right.size - 1 + span
    while True:
        high, high_at, gain, i, j = left[0] * length, 0, 0, 0, 0
        for k in range(right.size):
            if left[k] * length - count * k > high:
                high, high_at = left[k] * length - count * k, k
            if high - right[k] * length + count * (k + span) > gain:
                gain, i, j = high - right[k] * length + count * (k + span), high_at, k
        if gain == 0:
            return count, length
        count, length = right[j] - left[i], j + span - i


@kernel
def least_density(cum: Ints, start: int, epsilon: float) -> float:
    """A lower bound on the density of any long interval from bucket `start` on.

    Shrinking an interval to the edges inside it loses at most two buckets.
    """
    equal = cum.size - 2
    span = math.ceil((epsilon - SLACK) * equal) - 2
    if span < 1:
        return 0.0
    count, length = _sparsest_buckets(cum, start, span)
    return count * equal / length * span / (span + 2)


@kernel
def some_density(cum: Ints, start: int, epsilon: float) -> float:
    """An upper bound on the density of (1 − ε, 1), or of an interval from bucket `start` on."""
    equal = cum.size - 2
    last = max(1, cum[-1] - cum[int(max(0.0, 1 - epsilon - SLACK) * equal)]) / epsilon
    span = math.ceil((epsilon + SLACK) * equal)
    if start + span > equal:
        return float(last)
    count, length = _sparsest_buckets(cum, start, span)
    return float(min(last, max(1, count) * equal / length))

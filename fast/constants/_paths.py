"""An upper bound on P(T > x) for c and conformal p-values, by counting lattice paths in floats.

A multiset of ranks is a path of k points and n + 1 dividers. Paths that stray too far from the
diagonal to matter are counted as T > x, which only raises the bound.
"""

import math
from functools import lru_cache

import numpy as np

from minstorey.fast._kernels.compile import Floats, Ints, kernel, kernel_with
from minstorey.fast.constants.law import Statistic
from minstorey.fast.constants.tails import log_factorial
from minstorey.fast.intervals import iv, lower
from minstorey.fast.meaning import two_product

LANES = 32
"""So many values of x are counted side by side, in the processor's vector instructions."""
DEVIATIONS = 7.0
_ROUNDING = 2.0**-51


def cells(law: Statistic) -> float:
    """About the work of one count."""
    assert law.n is not None
    return min(law.n * law.s, 0.8 * DEVIATIONS * math.sqrt(law.n * law.s * (law.n + law.s)))


def path_chances(law: Statistic, x: Floats, deviations: float = DEVIATIONS) -> Floats:
    """At least P(T > x) for each x, for s ≥ 2. Fewer `deviations` are quicker, and less tight."""
    assert law.n is not None
    k, top = law.s - 1, law.n + 1
    batches = np.resize(x, (-(-x.size // LANES), LANES))
    point, divider, scale = _weights(k, top)
    band = _band(k, top, deviations)
    each = [_paths(batch, law.s, law.shortest, *band, point, divider) for batch in batches]
    kept = np.concatenate(each)[: x.size] * scale * (1 - _ROUNDING * (k + top + 2))
    return np.where(x >= law.s, 0.0, np.nextafter(1 - kept, 1.0))


@lru_cache(maxsize=1)
def _weights(k: int, top: int) -> tuple[float, float, float]:
    """The weights of a point and of a divider, and at most 1 over the weight of all paths."""
    point = k / (k + top)
    divider = 1 - point
    ways = log_factorial(k + top) - log_factorial(k) - log_factorial(top)
    return point, divider, float(lower(iv.exp(-ways - k * iv.log(point) - top * iv.log(divider))))


@lru_cache(maxsize=2)
def _band(k: int, top: int, deviations: float) -> tuple[Ints, Ints]:
    """The fewest and the most points that are followed, up to each divider and at the end."""
    share = np.arange(1, top + 2) / (top + 1)
    spread = np.sqrt(k * share * (1 - share) * (1 + k / top))
    # Near either end the count has a long tail, like a geometric one.
    width = deviations * spread + deviations**2 / 2 * (1 + k / top)
    fewest, most = (np.clip(k * share + way * width, 0, k).astype(np.int64) for way in (-1, 1))
    return np.maximum.accumulate(fewest), np.maximum.accumulate(most)


@kernel
def _ceiling(top: int, bottom: int, x: float) -> int:
    """⌈top/(bottom·x)⌉, exactly."""
    quotient = top / (bottom * x)
    nearest = int(quotient + 0.5)
    if abs(quotient - nearest) > _ROUNDING * quotient:
        return nearest + (quotient > nearest)
    product, error = two_product(float(nearest * bottom), x)
    return nearest + (top - product > error)


@kernel_with(lambda x, s, shortest, fewest, most, *_: LANES * int(np.sum(most - fewest)))
def _paths(
    x: Floats, s: int, shortest: int, fewest: Ints, most: Ints, point: float, divider: float
) -> Floats:
    """For each x, the weight of the paths that stay in the band and have T ≤ x.

    weight[LANES·(j + 1) + lane] is that of the paths with j points so far, for one value of x.
    The weights are chances, so an underflow is far within the margin for rounding.
    """
    weight, killed = np.zeros(LANES * (most[-1] + 2)), np.zeros(LANES, np.int64)
    weight[LANES : 2 * LANES] = 1.0
    for y in range(most.size):
        for lane in range(LANES if y > 0 else 0):
            needed = _ceiling(y * s, most.size - 1, x[lane]) if y >= shortest else 0
            needed = max(fewest[y - 1], needed if needed > 1 else 0)  # No count is below 1.
            for j in range(killed[lane], min(needed, most[-1] + 1)):
                weight[np.uint64(LANES * (j + 1) + lane)] = 0.0
                killed[lane] += 1
        row, crossed = weight[LANES * killed.min() : LANES * (most[y] + 2)], divider if y else 1.0
        for i in range(row.size - LANES):
            here = np.uint64(i + LANES)  # Unsigned indices need no wrap-around.
            row[here] = row[np.uint64(i)] * point + row[here] * crossed
    return weight[-LANES:].copy()

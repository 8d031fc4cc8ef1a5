"""An upper bound on P(T > x) for c and conformal p-values, by counting lattice paths in floats.

A multiset of ranks is a path of k points and n + 1 dividers. Paths that stray too far from the
diagonal to matter are counted as T > x, which only raises the bound.
"""

import math
from fractions import Fraction
from functools import lru_cache

import numpy as np

from minstorey.fast._kernels.compile import Ints, kernel
from minstorey.fast.constants.law import Law
from minstorey.fast.intervals import iv, lower

_DEVIATIONS = 7.0
_ROUNDING = 2.0**-51
_NEGLIGIBLE = 1e-250


def cells(law: Law) -> float:
    """About the work of one count."""
    assert law.n is not None
    return min(law.n * law.s, 0.8 * _DEVIATIONS * math.sqrt(law.n * law.s * (law.n + law.s)))


def path_chance(law: Law, x: float) -> float:
    """At least P(T > x), for s ≥ 2."""
    assert law.n is not None
    k, top = law.s - 1, law.n + 1
    # T > x when a long enough length y, above the slope, holds fewer than y/slope points.
    slope = Fraction(x) * top / law.s
    first = max(law.shortest, math.floor(slope) + 1)
    if first > top:
        return 0.0
    needed = _ceilings(slope, top)
    needed[:first] = 0
    point, divider, scale = _weights(k, top)
    kept = _paths(needed, *_band(k, top), point, divider)
    return math.nextafter(1 - kept * scale * (1 - _ROUNDING * (k + top + 2)), 1.0)


def _ceilings(slope: Fraction, top: int) -> Ints:
    """⌈y/slope⌉ for y from 0 to `top`. Long integers are slow, so take the shorter side."""
    rise, run = slope.as_integer_ratio()
    if slope <= 1:
        return np.array(-(-np.arange(top + 1).astype(object) * run // rise), np.int64)
    counts = np.arange(math.ceil(top / slope) + 1)
    last = np.minimum(top, counts.astype(object) * rise // run).astype(np.int64)
    return np.repeat(counts, np.diff(last, prepend=-1))


@lru_cache(maxsize=1)
def _weights(k: int, top: int) -> tuple[float, float, float]:
    """Of a point and of a divider; and at most 1 over the weight of all paths."""
    point = k / (k + top)
    divider = 1 - point
    ways = iv.loggamma(k + top + 1) - iv.loggamma(k + 1) - iv.loggamma(top + 1)
    return point, divider, float(lower(iv.exp(-ways - k * iv.log(point) - top * iv.log(divider))))


@lru_cache(maxsize=1)
def _band(k: int, top: int) -> tuple[Ints, Ints]:
    """The fewest and the most points that are followed, up to each divider and at the end."""
    share = np.arange(1, top + 2) / (top + 1)
    spread = np.sqrt(k * share * (1 - share) * (1 + k / top))
    # Near either end the count has a long tail, like a geometric one.
    width = _DEVIATIONS * spread + _DEVIATIONS**2 / 2 * (1 + k / top)
    fewest, most = (np.clip(k * share + way * width, 0, k).astype(np.int64) for way in (-1, 1))
    return np.maximum.accumulate(fewest), np.maximum.accumulate(most)


@kernel
def _paths(needed: Ints, fewest: Ints, most: Ints, point: float, divider: float) -> float:
    """The weight of the paths with at least needed[y] points before the y-th divider, for all y."""
    weight = np.zeros(most[-1] + 1)
    weight[0] = 1.0
    low = 0
    for y in range(needed.size):
        if y > 0:
            low = max(low, needed[y], fewest[y - 1])
        row, carried = weight[low : most[y] + 1], 0.0
        crossed = divider if y > 0 else 1.0
        for j in range(row.size):
            carried = carried * point + row[j] * crossed
            row[j] = carried if carried > _NEGLIGIBLE else 0.0
    return float(weight[-1]) if low < weight.size else 0.0

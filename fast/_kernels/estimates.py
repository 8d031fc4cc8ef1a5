"""The float nearest to π̂0 of MS or IMS, for many rows. See docs/internals/exactness.md.

An estimate is worked out in pairs of floats. It is NaN where those leave its rounding in doubt.
"""

from typing import TypeAlias

import numpy as np

from minstorey.fast._kernels.compare import UNDERFLOW, precise_length
from minstorey.fast._kernels.compile import Floats, kernel
from minstorey.fast._kernels.interval_screen import FROM_KAPPA_HAT
from minstorey.fast._kernels.screens import INSIDE, LEFT, REJECTIONS, RIGHT, UNSURE
from minstorey.fast.meaning import two_product

Pair: TypeAlias = tuple[float, float]

_SHORTEST = 2.0**-10
_MARGIN = 2.0**-70


@kernel
def nearest_estimates(
    found: Floats, out: Floats, per_point: Pair, per_rejection: Pair, epsilon: Pair, grid: int
) -> None:
    """As `Screen.estimate`, before the floor. The pairs are the constant over m, α/m and ε."""
    for r in range(len(found)):
        points, a, b = _times(per_point, found[r, INSIDE]), found[r, LEFT], found[r, RIGHT]
        if found[r, INSIDE] == UNSURE:
            out[r] = np.nan
        elif a == FROM_KAPPA_HAT:
            spent = _plus(points, _times(per_rejection, found[r, REJECTIONS]))
            shortest = _nearest_ratio(points, (epsilon[0], epsilon[1], 0.0))
            out[r] = np.minimum(
                shortest, _nearest_ratio(spent, precise_length(0.0, b, np.nan, grid))
            )
        else:
            out[r] = _nearest_ratio(points, precise_length(a, b, np.nan, grid))


@kernel
def _times(pair: Pair, count: float) -> Pair:
    high, low = two_product(pair[0], count)
    return high, low + pair[1] * count


@kernel
def _plus(first: Pair, second: Pair) -> Pair:
    """The sum of two pairs that are not negative."""
    larger, smaller = max(first[0], second[0]), min(first[0], second[0])
    high = larger + smaller
    return high, (smaller - (high - larger)) + (first[1] + second[1])


@kernel
def _nearest_ratio(top: Pair, length: tuple[float, float, float]) -> float:
    """The float nearest to `top` over a `precise_length`, or NaN."""
    high, low, doubt = length
    if high < _SHORTEST:
        return np.nan
    ratio = top[0] / high
    product, error = two_product(ratio, high)
    rest = (((top[0] - product) - error) + top[1] - ratio * low) / high
    margin = ratio * (_MARGIN + 2 * doubt / high) + UNDERFLOW
    below, above = ratio + (rest - margin), ratio + (rest + margin)
    return below if below == above else np.nan

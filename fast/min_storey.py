"""The min-Storey estimator."""

from fractions import Fraction

import numpy as np

from minstorey.fast._kernels.compare import SLACK, sparser
from minstorey.fast._kernels.compile import Bools, Floats, Ints, kernel
from minstorey.fast._kernels.histogram import Histogram
from minstorey.fast.family import PValues, as_family
from minstorey.fast.meaning import last_below
from minstorey.reference.types import ONE, ZERO

__all__ = ["min_storey", "ms_infimum", "ms_minimiser"]


def ms_minimiser(p: PValues, epsilon: Fraction) -> tuple[Fraction, Fraction]:
    """The infimum of Definition 1, and a λ at or just above which it is reached."""
    family = as_family(p)
    cut = last_below(1 - epsilon, family.grid)
    points = family.points(lambda histogram: _may_hold_minimum(histogram, cut))
    x, above = _best_lambda(points.x, points.upto, cut, family.grid)
    if above == 0:
        return ONE, ZERO
    lam = family.exact(x)
    room = lam.denominator - lam.numerator
    return Fraction(int(above) * lam.denominator, family.m * room), lam


def ms_infimum(p: PValues, epsilon: Fraction) -> Fraction:
    """The infimum over λ in [0, 1 − ε] of (1 ∨ #{p ≥ λ}) / (m(1 − λ))."""
    return ms_minimiser(p, epsilon)[0]


def min_storey(p: PValues, epsilon: Fraction, floor: Fraction, constant: Fraction) -> Fraction:
    """π̂0 of Definition 1, with `constant` for C."""
    return max(floor, constant * ms_infimum(p, epsilon))


def _may_hold_minimum(histogram: Histogram, cut: float) -> Bools:
    """The buckets whose best case is no worse than some bucket's worst case."""
    m, low, high = histogram.cum[-1], histogram.edges[:-1], histogram.edges[1:]
    above = np.maximum(1, m - histogram.cum[1:])
    whole = (high <= cut) & (high < 1)
    assured = np.min(above[whole] / (1 - high[whole]), initial=m)
    wanted: Bools = (low <= cut) & (above <= assured * (1 + SLACK) * (1 - low))
    return wanted


@kernel
def _best_lambda(x: Floats, upto: Ints, cut: float, grid: int) -> tuple[float, int]:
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

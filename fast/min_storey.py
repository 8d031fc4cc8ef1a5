"""The min-Storey estimator."""

from fractions import Fraction

import numpy as np

from minstorey.fast._kernels.compile import Bools
from minstorey.fast._kernels.histogram import Histogram
from minstorey.fast._kernels.minimum import best_lambda, mark_minimum, near_the_best
from minstorey.fast.family import FamilyLike, as_family
from minstorey.fast.meaning import last_below
from minstorey.reference.types import ONE, ZERO

__all__ = ["min_storey", "ms_infimum", "ms_minimiser"]


def ms_minimiser(p: FamilyLike, epsilon: Fraction) -> tuple[Fraction, Fraction]:
    """The infimum of Definition 1, and a λ at or just above which it is reached."""
    family = as_family(p)
    cut = last_below(1 - epsilon, family.grid)
    points = family.points(lambda histogram: _may_hold_minimum(histogram, cut))
    near = near_the_best(points.x, points.upto, cut) if family.histogram is None else slice(None)
    x, above = best_lambda(points.x[near], points.upto[near], cut, family.grid)
    if above == 0:
        return ONE, ZERO
    lam = family.exact(x)
    room = lam.denominator - lam.numerator
    return Fraction(int(above) * lam.denominator, family.m * room), lam


def ms_infimum(p: FamilyLike, epsilon: Fraction) -> Fraction:
    """The infimum over λ in [0, 1 − ε] of (1 ∨ #{p ≥ λ}) / (m(1 − λ))."""
    return ms_minimiser(p, epsilon)[0]


def min_storey(p: FamilyLike, epsilon: Fraction, floor: Fraction, constant: Fraction) -> Fraction:
    """π̂0 of Definition 1, with `constant` for C."""
    return max(floor, constant * ms_infimum(p, epsilon))


def _may_hold_minimum(histogram: Histogram, cut: float) -> Bools:
    wanted = np.zeros(histogram.counts.size, np.bool_)
    mark_minimum(histogram.edges, histogram.cum, cut, wanted)
    return wanted

"""The cuts between which an estimate is constant, found from outside. Most see only counts."""

from collections.abc import Callable
from fractions import Fraction
from itertools import pairwise

import numpy as np

from minstorey.proofs_checks._certifying.effort import Effort
from minstorey.proofs_checks._certifying.shape import families
from minstorey.proofs_checks._subject.estimator import Estimator, Floats, differ, unrounded
from minstorey.reference.types import ONE, ZERO

QUIET = 400
"""The cuts are taken to be complete after so many inputs that show no other."""


def lower_corners(
    estimate: Estimator, few_enough: Callable[[int], bool], effort: Effort
) -> Floats | None:
    """The first float of each cell, from 0 on; None if the cells are too many."""
    rng, corners, quiet = np.random.default_rng(5), np.zeros(1), 0
    varied = families(rng, estimate.m, 0)
    while quiet < QUIET:
        if not few_enough(corners.size) or effort.must_stop():
            return None
        p = next(varied) if quiet % 4 else rng.random(estimate.m)
        rounded = corners[corners.searchsorted(p, "right") - 1]
        if differ(*estimate.many([rounded, p])):
            corners, quiet = np.sort(np.append(corners, _cut(estimate, rounded, p))), 0
        else:
            quiet += 1
    return corners


def _cut(estimate: Estimator, low: Floats, high: Floats) -> float:
    """A float at which the estimate changes, on the way between two inputs at which it differs."""
    start = estimate(low)
    while (places := np.flatnonzero(low != high)).size > 1:
        middle, half = low.copy(), places[: places.size // 2]
        middle[half] = high[half]
        low, high = (low, middle) if differ(start, estimate(middle)) else (middle, high)
    # Floats from 0 up have the order of their bits.
    moved, i = low.copy(), places[0]
    below, above = int(low.view(np.int64)[i]), int(high.view(np.int64)[i])
    while above - below > 1:
        moved.view(np.int64)[i] = bits = (below + above) // 2
        below, above = (below, bits) if differ(start, estimate(moved)) else (bits, above)
    return float(np.int64(above).view(np.float64))


def chances(corners: Floats) -> list[Fraction]:
    """Those of a uniform p-value. No valid one is below a cut more often."""
    ends = [unrounded(float(np.nextafter(x, 0))) for x in corners[1:]]
    return [b - a for a, b in pairwise([ZERO, *ends, ONE])]

"""The interval-min-Storey estimator and its cap κ̂, in time linear in the sorted values."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from minstorey.fast._kernels.bracket import bracket_of
from minstorey.fast._kernels.compare import FIRST_MARGIN, UNDERFLOW, around
from minstorey.fast._kernels.compile import Bools, Floats, Ints, kernel, pays
from minstorey.fast._kernels.histogram import Histogram, Points, points_in
from minstorey.fast._kernels.hull import infima, sweep, sweep_points
from minstorey.fast._kernels.narrowing import Narrowing
from minstorey.fast.family import Family, FamilyLike, as_family
from minstorey.fast.meaning import last_at_most, last_below
from minstorey.fast.stepup import Steps, last_passing, slope_of
from minstorey.reference.types import ZERO

__all__ = [
    "Interval",
    "ims_infima",
    "ims_infimum",
    "ims_minimiser",
    "interval_min_storey",
    "kappa_hat",
]


class Interval(NamedTuple):
    """An open interval (a, b), with its (1 ∨ #{p in I}) / (m|I|)."""

    ratio: Fraction
    a: Fraction
    b: Fraction


class _Search:
    """The intervals between some points of a family, which include every one that can win."""

    def __init__(self, family: Family, points: Points, epsilon: Fraction) -> None:
        self.family, self.points, self.epsilon = family, points, epsilon
        self.records = sweep(points, epsilon, family.grid)

    def _interval(self, a: Fraction, passed: int, j: int) -> Interval:
        b = self.family.exact(self.points.x[j])
        inside = max(1, int(self.points.below[j]) - passed)
        return Interval(inside / (self.family.m * (b - a)), a, b)

    def from_point(self, i: int) -> Interval | None:
        """The sparsest interval that starts at point `i` or later."""
        ends = self.records.best_from(i)
        if ends is None:
            return None
        a, j = ends
        return self._interval(self.family.exact(self.points.x[a]), int(self.points.upto[a]), j)

    def from_kappa(self, kappa: Fraction, passed: int) -> Interval:
        """The sparsest interval in [κ, 1], given #{p ≤ κ}."""
        x, grid = self.points.x, self.family.grid
        start = int(x.searchsorted(last_below(kappa + self.epsilon, grid), side="right"))
        best_case, assured = _sparseness(x[start:], self.points.below[start:], float(kappa), passed)
        near_best = np.flatnonzero(best_case >= assured).tolist()
        intervals = [self._interval(kappa, passed, start + j) for j in near_best]
        later = self.from_point(int(x.searchsorted(last_at_most(kappa, grid), side="right")))
        return min([*intervals, later] if later else intervals)

    def last_passing(self, alpha: Fraction, floor: Fraction, constant: Fraction) -> int:
        """The largest k among the points with p(k)·π̂0(p(k)) ≤ αk/m, or 0."""
        family, (x, _, upto) = self.family, self.points
        cap = last_at_most(1 - self.epsilon, family.grid)
        most = last_passing(family, self.points, slope_of(alpha, family.m, floor), cap)
        stop = int(upto[:-1].searchsorted(most, side="right"))
        density = infima(self.points, self.records, family.grid)[:stop]
        density = np.maximum(family.m * float(floor), float(constant) * density)
        line = around(float(alpha) / density)[1] * upto[:stop]
        for i in np.flatnonzero(x[:stop] <= line)[::-1]:
            k, best = int(upto[i]), self.from_point(i)
            assert best is not None  # The interval up to 1 is long enough.
            if family.exact(x[i]) * max(floor, constant * best.ratio) * family.m <= alpha * k:
                return k
        return 0

    def supremum(self, k: int, alpha: Fraction, floor: Fraction, constant: Fraction) -> Fraction:
        """The largest κ from p(k) on with κ·π̂0(κ) ≤ αk/m. The reference derives the formula."""
        family, (x, below, _) = self.family, self.points
        start = int(below.searchsorted(k))
        share = alpha * k / constant
        best_case, assured = _reach(x[start:], below[start:], k, float(self.epsilon), float(share))
        allowed = [
            min(b - self.epsilon, b * share / (share + max(1, int(below[j]) - k)))
            for j in start + np.flatnonzero(best_case >= assured)
            for b in [family.exact(x[j])]
        ]
        if later := self.from_point(start):
            allowed.append(share / (family.m * later.ratio))
        return min(alpha * k / (family.m * floor), max(allowed))


@kernel
def _sparseness(x: Floats, below: Ints, kappa: float, passed: int) -> tuple[Floats, float]:
    """The most length per point from κ that each right end can have, and what one surely has."""
    assured, best_case = -np.inf, np.empty(x.size)
    for j in range(x.size):
        inside = max(1, below[j] - passed)
        assured = max(assured, (x[j] - kappa - FIRST_MARGIN) / inside)
        best_case[j] = (x[j] - kappa + FIRST_MARGIN) / inside
    return best_case, assured


@kernel
def _reach(x: Floats, below: Ints, k: int, epsilon: float, share: float) -> tuple[Floats, float]:
    """The largest κ that each right end can allow, and one that some end surely allows."""
    assured, best_case = -np.inf, np.empty(x.size)
    for j in range(x.size):
        by_length, by_count = x[j] - epsilon, x[j] * share / (share + max(1, below[j] - k))
        margin = FIRST_MARGIN * by_count + UNDERFLOW
        assured = max(assured, min(by_length - FIRST_MARGIN, by_count - margin))
        best_case[j] = min(by_length + FIRST_MARGIN, by_count + margin)
    return best_case, assured


def ims_minimiser(p: FamilyLike, epsilon: Fraction, kappa: Fraction) -> Interval:
    """An interval at which the infimum of Definition 2 is reached."""
    family = as_family(p)

    def around_kappa(histogram: Histogram) -> Bools:
        first, last = histogram.bucket(np.array(around(float(kappa))))
        return bracket_of(histogram, epsilon).wanted(first, last)

    if _needs_narrowing(family):
        points = Narrowing(family.every_point, epsilon).for_kappa(float(kappa))
    else:
        points = family.points(around_kappa)
    return _Search(family, points, epsilon).from_kappa(kappa, family.count(kappa))


def _needs_narrowing(family: Family) -> bool:
    """Whether the family is simply sorted, and there is no machine code to sweep all its points."""
    return family.histogram is None and not pays(sweep_points, family.values.size)


def ims_infimum(p: FamilyLike, epsilon: Fraction, kappa: Fraction) -> Fraction:
    """The infimum of (1 ∨ #{p in I}) / (m|I|) over open intervals I in [κ, 1] with |I| ≥ ε."""
    return ims_minimiser(p, epsilon, kappa).ratio


def ims_infima(p: FamilyLike, epsilon: Fraction, ordered: Floats | None = None) -> Steps:
    """The infimum at κ = each p(k), to a few ulps; ∞ beyond 1 − ε. `ordered` saves a sort."""
    family = as_family(p)
    histogram = family.histogram
    if _needs_narrowing(family):
        points = Narrowing(family.every_point, epsilon).for_any_kappa()
    elif histogram is None:
        points = family.every_point
    else:
        wanted = bracket_of(histogram, epsilon).wanted_for_any_kappa()
        ordered = np.sort(family.values) if ordered is None else ordered
        points = Points(*points_in(ordered, histogram.cum, wanted))
    least = infima(points, sweep(points, epsilon, family.grid), family.grid)
    return Steps(points.upto, np.divide(least, family.m, out=least))


def interval_min_storey(
    p: FamilyLike, epsilon: Fraction, floor: Fraction, constant: Fraction, kappa: Fraction
) -> Fraction:
    """π̂0 of Definition 2, with `constant` for D."""
    return max(floor, constant * ims_infimum(p, epsilon, kappa))


def kappa_hat(
    p: FamilyLike, alpha: Fraction, epsilon: Fraction, floor: Fraction, constant: Fraction
) -> Fraction:
    """κ̂ of Definition 3: the supremum of the κ in [0, 1 − ε] with κ·π̂0(κ) ≤ α·F̂(κ)."""
    return solve(as_family(p), alpha, epsilon, floor, constant)[1]


def solve(
    family: Family, alpha: Fraction, epsilon: Fraction, floor: Fraction, constant: Fraction
) -> tuple[int, Fraction, Fraction]:
    """k̂, κ̂ and π̂0 of IMS-κ̂, from one search."""
    histogram, surely_rejected = family.histogram, 0
    settings = float(alpha), float(floor), float(constant)
    if _needs_narrowing(family):
        points = Narrowing(family.every_point, epsilon).for_kappa_hat(*settings)
    elif histogram is None:
        points = family.every_point
    else:
        bracket = bracket_of(histogram, epsilon)
        first, last = bracket.crossing(*settings)
        points = histogram.fetch(bracket.wanted(first, last))
        surely_rejected = int(histogram.cum[first])
    search = _Search(family, points, epsilon)
    k = max(surely_rejected, search.last_passing(alpha, floor, constant))
    kappa = search.supremum(k, alpha, floor, constant) if k else ZERO
    return k, kappa, max(floor, constant * search.from_kappa(kappa, k).ratio)

"""The adaptive BH step-up, and adjusted p-values."""

import sys
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from math import nextafter
from typing import NamedTuple

import numpy as np

from minstorey.fast._kernels.buckets import mark_crossing
from minstorey.fast._kernels.compare import FIRST_MARGIN, SECOND_MARGIN, UNDERFLOW, around
from minstorey.fast._kernels.compile import Bools, Floats, Ints, kernel, leaf, twin_of
from minstorey.fast._kernels.histogram import Points
from minstorey.fast._kernels.ordering import map_sorted
from minstorey.fast.family import Family, FamilyLike, as_family
from minstorey.fast.meaning import last_at_most, residual, two_floats, two_product
from minstorey.reference.types import ONE, Decision

__all__ = ["Steps", "adjust", "step_up"]


class Steps(NamedTuple):
    """A value for each rank: values[i] serves the ranks after upto[i−1], up to upto[i]."""

    upto: Ints
    values: Floats

    @classmethod
    def constant(cls, m: int, value: Fraction) -> "Steps":
        """The same value for all m ranks."""
        return cls(np.array([m]), np.array([float(value)]))

    def each(self) -> Floats:
        """One value for each rank."""
        return np.repeat(self.values, np.diff(self.upto, prepend=0))


def step_up(p: FamilyLike, alpha: Fraction, pi0: Fraction, kappa: Fraction = ONE) -> int:
    """k̂, the largest k with p(k) ≤ κ ∧ αk/(mπ̂0), where 1/0 = ∞."""
    family = as_family(p)
    slope = slope_of(alpha, family.m, pi0)
    cap = 1.0 if kappa == 1 else last_at_most(kappa, family.grid)
    histogram = family.histogram
    if histogram is None:
        return last_passing(family, family.every_point, slope, cap)

    possible = np.zeros(histogram.counts.size, np.bool_)
    first, _ = mark_crossing(histogram.edges, histogram.cum, *around(float(slope)), cap, possible)
    candidates = np.flatnonzero(possible & (histogram.counts > 0))[::-1]
    # Look at the highest buckets first: values that hug the line pass there, or nowhere.
    budget = family.m // 64
    while candidates.size:
        taken = int(np.searchsorted(np.cumsum(histogram.counts[candidates]), budget)) + 1
        wanted = np.zeros_like(possible)
        wanted[candidates[:taken]] = True
        k = last_passing(family, histogram.fetch(wanted), slope, cap)
        if k:
            return k
        candidates, budget = candidates[taken:], 4 * budget + 1
    return int(histogram.cum[first])


def slope_of(alpha: Fraction, m: int, pi0: Fraction) -> Fraction:
    """α/(mπ̂0), or 1 if that is larger: no p-value is above a line so steep."""
    top, bottom = alpha.numerator * pi0.denominator, alpha.denominator * pi0.numerator * m
    return Fraction(top, bottom) if top < bottom else ONE


def last_passing(family: Family, points: Points, slope: Fraction, cap: float) -> int:
    """The largest k among `points` with p(k) ≤ cap and p(k) ≤ slope·k, or 0."""
    high, low = two_floats(slope)
    i = points.x.size
    while True:
        i, sure = _last_not_failing(points.x, points.upto, i, high, low, cap, family.grid)
        if i < 0:
            return 0
        k = int(points.upto[i])
        if sure or family.exact(points.x[i]) <= slope * k:
            return k


@kernel
def _last_not_failing(
    x: Floats, upto: Ints, stop: int, high: float, low: float, cap: float, grid: int
) -> tuple[int, bool]:
    """The last index before `stop` that may be under the line, and whether it surely is."""
    for i in range(stop - 1, -1, -1):
        line = high * upto[i]
        margin = FIRST_MARGIN * line + UNDERFLOW
        if x[i] > cap or x[i] - line > margin:
            continue
        if line - x[i] > margin:
            return i, True
        shift, doubt = residual(x[i], grid)
        line, error = two_product(high, float(upto[i]))
        gap = (line - x[i]) + ((error + low * upto[i]) - shift)
        margin = SECOND_MARGIN * line + doubt + UNDERFLOW
        if gap >= -margin:
            return i, gap > margin
    return -1, False


@twin_of(_last_not_failing)
def _last_not_failing_in_numpy(
    x: Floats, upto: Ints, stop: int, high: float, low: float, cap: float, grid: int
) -> tuple[int, bool]:
    stop = min(stop, int(x.searchsorted(min(cap, around(high * upto[-1])[1]), side="right")))
    near = np.flatnonzero(x[:stop] <= around(high * upto[:stop])[1])
    i, sure = _last_not_failing(x[near], upto[near], near.size, high, low, cap, grid)
    return -1 if i < 0 else int(near[i]), sure


def adjust(
    p: FamilyLike,
    pi0_at: Callable[[Floats], Steps],
    kappa: Fraction,
    decision: Decision | None = None,
) -> Floats:
    """Adjusted p-values within a few ulps, in the order of `p`.

    `pi0_at` takes the sorted p-values, and gives the estimate that each is judged with. Given a
    `decision`, a level is at most its α exactly when that hypothesis is rejected.
    """
    family = as_family(p)
    cap = last_at_most(kappa, family.grid)

    def transform(ordered: Floats) -> None:
        pi0 = pi0_at(ordered)
        ceiling = float(pi0.values[-1]) if cap >= 1 else 1.0  # The level of a p-value of 1.
        if ordered.size < family.m:
            pi0 = Steps(pi0.upto, pi0.values * (family.m / ordered.size))
        zeros, small = ordered.searchsorted([5e-324, sys.float_info.min])
        magnified = _magnified(ordered[zeros:small])

        def levels(_: int, start: int, stop: int) -> tuple[int, int]:
            running_minimum(ordered, start, stop, *pi0, cap, zeros, magnified)
            return start, stop

        for start, stop in reversed(family.tuning.spread(levels, ordered.size)[:-1]):
            _clip(ordered[start:stop], ordered[stop])
        if ordered.size < family.m:
            _clip(ordered, ceiling)
        if decision is not None:  # Rounding can leave a level on the wrong side of α.
            alpha, kept = float(decision.alpha), ordered[decision.n_rejected :]
            _clip(ordered[: decision.n_rejected], alpha)
            kept[: kept.searchsorted(alpha, side="right")] = nextafter(alpha, 1.0)

    return map_sorted(family, transform)


def _clip(rising: Floats, level: float) -> None:
    rising[rising.searchsorted(level, side="right") :] = level


def _magnified(subnormals: Floats) -> Floats:
    """1e100 times what each means. A subnormal is itself up to 50% away from its decimal."""
    if not subnormals.size:
        return subnormals
    distinct, place = np.unique(subnormals, return_inverse=True)
    return np.array([float(Decimal(repr(x)).scaleb(100)) for x in distinct.tolist()])[place]


@leaf
def running_minimum(
    ordered: Floats,
    start: int,
    stop: int,
    upto: Ints,
    pi0: Floats,
    cap: float,
    zeros: int,
    magnified: Floats,
) -> None:
    """Overwrite ordered[start:stop] with its levels, as if no value came after it."""
    level = 1.0
    for step in range(np.searchsorted(upto, stop), -1, -1):
        if upto[step] <= start:
            break
        factor = ordered.size * pi0[step]
        for i in range(
            min(stop, upto[step]) - 1, max(start, upto[step - 1] if step else 0) - 1, -1
        ):
            x = ordered[np.uint64(i)]
            if zeros <= i < zeros + magnified.size and x <= cap:
                level = min(level, magnified[i - zeros] * factor / (i + 1) / 1e100)
            elif x <= cap:
                level = min(level, x * factor / (i + 1))
            ordered[np.uint64(i)] = level


@twin_of(running_minimum)
def _running_minimum_in_numpy(
    ordered: Floats,
    start: int,
    stop: int,
    upto: Ints,
    pi0: Floats,
    cap: float,
    zeros: int,
    magnified: Floats,
) -> None:
    end = start + int(ordered[start:stop].searchsorted(cap, side="right"))
    ordered[end:stop] = 1.0
    first, last = max(start, zeros), min(end, zeros + magnified.size)
    if first < last:
        ordered[first:last] = magnified[first - zeros : last - zeros]
    levels, bounds = ordered[start:end], np.append(0, upto).clip(start, end)
    levels *= np.repeat(ordered.size * pi0, bounds[1:] - bounds[:-1])
    levels /= np.arange(start + 1.0, end + 1.0)
    ordered[first:last] /= 1e100
    np.minimum(np.minimum.accumulate(levels[::-1])[::-1], 1.0, out=levels)


def at_most(family: Family, t: Fraction) -> Bools:
    """Which p-values mean at most `t`."""
    cut, values = last_at_most(t, family.grid), family.values
    mask = np.empty(values.size, np.bool_)
    family.tuning.spread(lambda _, i, j: np.less_equal(values[i:j], cut, out=mask[i:j]), mask.size)
    return mask

"""Proven bounds: on the tail of T, and on how much its mean can grow with s.

Irrational quantities are enclosed with mpmath's intervals, and only upper ends are kept.
"""

import math
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

from minstorey.fast.constants.law import Statistic
from minstorey.fast.intervals import enclose, iv, upper

__all__ = ["carry_forward", "excess_bounds", "step_bound", "tail_bound"]

_NEGLIGIBLE = Fraction(1, 10**7)


class _Chernoff(NamedTuple):
    """The bound starts · exp(−trials · KL(share ‖ mean))."""

    starts: int
    trials: int
    share: Fraction
    mean: Fraction

    def logarithm(self, lift: Any = float, log: Any = math.log) -> Any:
        if self.share >= self.mean:
            return lift(Fraction(0))
        a, p = self.share, self.mean
        divergence = lift(a) * log(lift(a / p)) + lift(1 - a) * log(lift((1 - a) / (1 - p)))
        return log(self.starts) - self.trials * divergence


def _chernoff(law: Statistic, x: Fraction, halvings: int) -> _Chernoff:
    """For d, right ends are rounded down to a grid whose step is ε halved so many times."""
    k, epsilon = law.s - 1, law.epsilon
    if law.n is None:
        step = epsilon / 2**halvings if law.two_sided else Fraction(0)
        starts = math.floor((1 - epsilon) / step) + 1 if law.two_sided else 1
        return _Chernoff(starts, k, law.s * epsilon / (x * k), epsilon - step)
    top, shortest = law.n + 1, law.shortest
    stride = max(1, shortest >> halvings) if law.two_sided else 0
    starts = (top - shortest) // stride + 1 if law.two_sided else 1
    cells = shortest - stride
    if cells == 0:  # An interval can fit between two conformal p-values: no bound.
        return _Chernoff(1, 0, Fraction(1), Fraction(1))
    per_cell = Fraction(law.s * shortest, top * cells) / x
    trials = math.floor(cells * (1 + per_cell))
    return _Chernoff(starts, trials, per_cell / (1 + per_cell), Fraction(k, k + top))


def tail_bound(law: Statistic, x: Fraction) -> Fraction:
    """An upper bound on P(T > x)."""
    if x >= law.s:
        return Fraction(0)
    best = _chernoff(law, x, 20)
    if best.share >= best.mean and law.n is None:  # A coarser grid would fail as well.
        return Fraction(1)
    if law.two_sided:  # Any grid gives a true bound, so floats may choose it.
        best = min((_chernoff(law, x, h) for h in range(1, 15)), key=_Chernoff.logarithm)
    if best.logarithm() >= 0:
        return Fraction(1)
    return min(Fraction(1), upper(iv.exp(best.logarithm(enclose, iv.log))))


def excess_bounds(law: Statistic) -> list[tuple[Fraction, Fraction]]:
    """Increasing x from 1, each with an upper bound on E max(0, T − x)."""
    x, areas = Fraction(1), []
    while x < law.s:
        height = tail_bound(law, x)
        following = Fraction(1.0 + max(1.06 * float(x - 1), 0.1 / math.sqrt(law.s)))
        if following > law.s or height * (law.s - x) < _NEGLIGIBLE:
            following = Fraction(law.s)
        areas.append((x, height * (following - x)))  # P(T > x) falls as x grows.
        x = following
    bounds = [(x, Fraction(0))]
    for x, area in reversed(areas):
        bounds.append((x, bounds[-1][1] + area))
    return bounds[::-1]


def step_bound(law: Statistic) -> Fraction:
    """An upper bound on the mean at s + 1 minus the mean at s, for this s and every later one."""
    points = law.s + 1
    if law.n is None:
        hit = enclose(law.epsilon)
        few = sum(math.comb(points, j) * hit**j * (1 - hit) ** (points - j) for j in range(3))
    else:
        draws = law.shortest + 1
        few = sum(
            math.comb(draws, j)
            * math.perm(points, j)
            * iv.exp(_log_falling(law.n, draws - j) - _log_falling(law.n + points, draws))
            for j in range(3)
            if draws - j <= law.n
        )
    return upper(few) * (2 if law.two_sided else Fraction(2, points))


def _log_falling(a: int, count: int) -> Any:
    """log of a(a − 1)…(a − count + 1)."""
    return log_factorial(a) - log_factorial(a - count)


@lru_cache(maxsize=256)
def log_factorial(a: int) -> Any:
    return iv.loggamma(a + 1)


def carry_forward(
    law: Statistic, value: Fraction, last: int, ceiling: Fraction, at_least: int
) -> tuple[int, Fraction]:
    """From a bound at `law.s`, one that holds up to as large an s as `ceiling` allows.

    It goes to `at_least` whatever that costs, and never past `last`.
    """
    s = law.s
    while s < last:
        step = min(step_bound(replace(law, s=s)), value / s)  # The mean over s never increases.
        affordable = math.floor((ceiling - value) / step)
        if affordable >= last - s:
            return last, value + step * (last - s)
        # Short strides, because the bound on a step shrinks as s grows.
        stride = min(max(affordable, at_least - s), 1 + s // 32)
        if stride <= 0:
            break
        stride = min(stride, last - s)
        s, value = s + stride, Fraction(math.nextafter(float(value + step * stride), math.inf))
    return s, value

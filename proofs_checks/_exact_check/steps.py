"""A family of p-values as whole numbers, and the exact estimates of every method but IMS."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import lcm
from typing import Any

from minstorey.reference.harmonic import harmonic

EXACT_HARMONIC_UP_TO = 5000


class IntegerFamily:
    """P-values as whole numbers of steps of 1/`unit`, with as many ones as make up m.

    `ratios` has the numerator and denominator of each, and `unit` also clears those of `marks`.
    """

    def __init__(
        self, ratios: Sequence[tuple[int, int]], m: int, marks: Iterable[Fraction]
    ) -> None:
        denominators = {denominator for _, denominator in ratios}
        self.unit = lcm(*denominators, *(mark.denominator for mark in marks))
        factors = {denominator: self.unit // denominator for denominator in denominators}
        self.values = [numerator * factors[denominator] for numerator, denominator in ratios]
        self.ordered, self.m = sorted(self.values), m

    def of(self, x: Fraction) -> int:
        """The number of whole steps in `x`."""
        return x.numerator * self.unit // x.denominator

    def at_most(self, t: Fraction) -> int:
        """#{p ≤ t}."""
        return self.m if t >= 1 else bisect_right(self.ordered, self.of(t))

    def below(self, t: Fraction) -> int:
        """#{p < t}, for t ≤ 1."""
        return bisect_left(self.ordered, -self.of(-t))

    def step_up(self, alpha: Fraction, scale: Fraction, kappa: Fraction) -> int:
        """The largest k with p(k) ≤ κ and p(k)·m·scale ≤ αk, or 0."""
        if kappa >= 1 and scale <= alpha:
            return self.m
        cost, budget = (self.m * scale / (alpha * self.unit)).as_integer_ratio()
        ranks = range(bisect_right(self.ordered, self.of(kappa)), 0, -1)
        return next((k for k in ranks if self.ordered[k - 1] * cost <= k * budget), 0)

    def storey(self, lam: Fraction, conformal: bool) -> Fraction:
        passed = self.below(lam) if conformal else self.at_most(lam)
        return (1 + self.m - passed) / (self.m * (1 - lam))

    def interval_storey(self, lam: Fraction, mu: Fraction) -> Fraction:
        return (1 + self.at_most(mu) - self.below(lam)) / (self.m * (mu - lam))

    def adaptive_storey(self, grid: Iterable[Fraction], conformal: bool) -> Fraction:
        estimates = (self.storey(lam, conformal) for lam in grid)
        earlier = next(estimates)
        for later in estimates:
            if earlier <= later:
                return later
            earlier = later
        return earlier

    def ms_infimum(self, epsilon: Fraction) -> Fraction:
        count, length = self.m, self.unit
        for k in range(1, self.below(1 - epsilon) + 1):
            above, room = max(1, self.m - k), self.unit - self.ordered[k - 1]
            if above * length < count * room:
                count, length = above, room
        return Fraction(count * self.unit, self.m * length)


def harmonic_bounds(m: int) -> tuple[Fraction, Fraction]:
    """Rationals on either side of 1 + 1/2 + … + 1/m, less than 1e-24 apart."""
    if m <= EXACT_HARMONIC_UP_TO:
        return harmonic(m), harmonic(m)
    from mpmath.ctx_iv import MPIntervalContext

    iv: Any = MPIntervalContext()
    iv.prec, unit = 200, 10**40
    start = (iv.log(m) + iv.euler) * unit
    # The Euler-Maclaurin series alternates, so its last two partial sums enclose the rest.
    upper = Fraction(1, 2 * m) - Fraction(1, 12 * m**2) + Fraction(1, 120 * m**4)
    lower = upper - Fraction(1, 252 * m**6)
    return Fraction(int(start.a), unit) + lower, Fraction(int(start.b) + 1, unit) + upper

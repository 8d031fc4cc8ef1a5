"""A family of p-values as whole numbers, and the exact estimates of every method but IMS."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import lcm
from typing import Any

from minstorey.proofs_checks._exact.check.meaning import in_steps
from minstorey.reference.harmonic import harmonic

EXACT_HARMONIC_UP_TO = 5000


class IntegerFamily:
    """P-values as whole numbers of steps of 1/`unit`, with as many ones as make up m.

    `ordered` has them sorted, and `order` has the place of each of those in the input.
    """

    def __init__(self, ordered: list[int], order: list[int], unit: int, m: int) -> None:
        self.ordered, self.order, self.unit, self.m = ordered, order, unit, m

    @classmethod
    def read(cls, p: Sequence[float | Fraction], grid: int, m: int) -> "IntegerFamily":
        """From floats or from fractions. What a float means rises with the float."""
        order = sorted(range(len(p)), key=p.__getitem__)
        values, unit = in_steps(p, grid)
        return cls([values[i] for i in order], order, unit, m)

    def refined(self, *marks: Fraction) -> "IntegerFamily":
        """The same family, in steps so small that each of `marks` is a whole number of them."""
        factor = lcm(self.unit, *(mark.denominator for mark in marks)) // self.unit
        ordered = self.ordered if factor == 1 else [x * factor for x in self.ordered]
        return IntegerFamily(ordered, self.order, self.unit * factor, self.m)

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

    def rejected(self, threshold: Fraction) -> list[bool]:
        """Which p-values are at most `threshold`, in the order of the input."""
        flags = [False] * len(self.order)
        for i in self.order[: self.at_most(threshold)]:
            flags[i] = True
        return flags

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

    def density(self, a: int, b: int) -> Fraction:
        """(1 ∨ #{p in I}) / (m|I|) for I = (a, b), in steps."""
        inside = bisect_left(self.ordered, b) - bisect_right(self.ordered, a)
        return Fraction(max(1, inside) * self.unit, self.m * (b - a))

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

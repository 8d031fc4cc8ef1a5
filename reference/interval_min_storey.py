"""The interval-min-Storey estimator and its cap κ̂ (Gao and Roquain, Definitions 2 and 3)."""

from bisect import bisect_left, bisect_right
from fractions import Fraction
from itertools import accumulate

from minstorey.reference.errors import OutOfReachError
from minstorey.reference.types import ONE, ZERO, PValues

__all__ = ["MAX_M", "ims_infima", "ims_infimum", "interval_min_storey", "kappa_hat"]

MAX_M = 5000
"""The most p-values that this quadratic code accepts."""


def _right_ends(ordered: PValues) -> list[tuple[Fraction, int]]:
    """Each b at which a best interval can end, with #{p < b}."""
    if len(ordered) > MAX_M:
        raise OutOfReachError(
            f"the reference engine runs ims on at most {MAX_M:,} p-values, and was given "
            f"{len(ordered):,}; use the fast engine, which gives the same answers"
        )
    return [(b, bisect_left(ordered, b)) for b in [*ordered, ONE]]


def _sparsest_from(ordered: PValues, starts: PValues, epsilon: Fraction) -> list[Fraction]:
    """For each a in `starts`, the least (1 ∨ #{p in I}) / (m|I|) over I = (a, b), |I| ≥ ε."""
    ends = _right_ends(ordered)

    def sparsest(a: Fraction) -> Fraction:
        passed, nearest = bisect_right(ordered, a), a + epsilon
        return min(max(1, below - passed) / (b - a) for b, below in ends if b >= nearest)

    return [sparsest(a) / len(ordered) for a in starts]


def ims_infimum(p: PValues, epsilon: Fraction, kappa: Fraction) -> Fraction:
    """The infimum of (1 ∨ #{p in I}) / (m|I|) over open intervals I in [κ, 1] with |I| ≥ ε.

    An interval only gains by growing until each end meets a p-value, κ or 1.
    """
    starts = [kappa, *(a for a in p if kappa < a <= 1 - epsilon)]
    return min(_sparsest_from(sorted(p), starts, epsilon))


def ims_infima(p: PValues, epsilon: Fraction) -> list[tuple[Fraction, Fraction]]:
    """Each p(k) ≤ 1 − ε in increasing order, with the infimum at κ = p(k)."""
    ordered = sorted(p)
    starts = [a for a in ordered if a <= 1 - epsilon]
    from_the_right = accumulate(reversed(_sparsest_from(ordered, starts, epsilon)), min)
    return list(zip(starts, reversed(list(from_the_right)), strict=True))


def interval_min_storey(
    p: PValues, epsilon: Fraction, floor: Fraction, constant: Fraction, kappa: Fraction
) -> Fraction:
    """π̂0 of Definition 2, with `constant` for D."""
    return max(floor, constant * ims_infimum(p, epsilon, kappa))


def kappa_hat(
    p: PValues, alpha: Fraction, epsilon: Fraction, floor: Fraction, constant: Fraction
) -> Fraction:
    """κ̂ of Definition 3: the supremum of the κ in [0, 1 − ε] with κ·π̂0(κ) ≤ α·F̂(κ)."""
    m, infima = len(p), ims_infima(p, epsilon)
    passing = [
        k
        for k, (p_k, infimum) in enumerate(infima, 1)
        if p_k * max(floor, constant * infimum) <= alpha * k / m
    ]
    if not passing:
        return ZERO

    # κ·π̂0(κ) increases with κ, so κ̂ lies in [p(k), p(k+1)), where α·F̂ is constant. It is the
    # largest κ for which the floor, and at least one interval, stay within that budget.
    k = passing[-1]
    budget = alpha * k / m
    # For I = (κ, b): |I| ≥ ε, and κ·D·N / (m(b − κ)) ≤ budget. Both are linear in κ.
    allowed = [
        min(b - epsilon, b * budget / (budget + constant * max(1, below - k) / m))
        for b, below in _right_ends(sorted(p))
    ]
    if k < len(infima):  # Intervals that start at p(k+1) or later do not move with κ.
        allowed.append(budget / (constant * infima[k][1]))
    return min(budget / floor, max(allowed))

"""The min-Storey estimator (Gao and Roquain, Definition 1)."""

from bisect import bisect_right
from fractions import Fraction

from minstorey.reference.types import ONE, PValues

__all__ = ["min_storey", "ms_infimum"]


def ms_infimum(p: PValues, epsilon: Fraction) -> Fraction:
    """The infimum over λ in [0, 1 − ε] of (1 ∨ #{p ≥ λ}) / (m(1 − λ)).

    It is 1 at λ = 0, and rises between p-values, so it is otherwise approached just above
    one. That includes a p-value of 0, which the paper's finite form leaves out.
    """
    m, ordered = len(p), sorted(p)
    just_above = [
        max(1, m - bisect_right(ordered, lam)) / (m * (1 - lam))
        for lam in ordered
        if lam < 1 - epsilon
    ]
    return min([ONE, *just_above])


def min_storey(p: PValues, epsilon: Fraction, floor: Fraction, constant: Fraction) -> Fraction:
    """π̂0 of Definition 1, with `constant` for C. Clipping it at 1 would void the guarantee."""
    return max(floor, constant * ms_infimum(p, epsilon))

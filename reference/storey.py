"""Storey's estimator of the null proportion and its relatives (Gao and Roquain, Section 1)."""

from bisect import bisect_left, bisect_right
from fractions import Fraction
from itertools import pairwise

from minstorey.reference.types import Grid, PValues

__all__ = ["adaptive_storey", "interval_storey", "storey"]


def storey(p: PValues, lam: Fraction, conformal: bool = False) -> Fraction:
    """Storey's estimate, eq. (1). Conformal p-values equal to λ count too (Remark 3.1)."""
    above = sum(p_i >= lam if conformal else p_i > lam for p_i in p)
    return (1 + above) / (len(p) * (1 - lam))


def interval_storey(p: PValues, lam: Fraction, mu: Fraction) -> Fraction:
    """The two-sided estimate on the closed interval [λ, μ], eq. (3)."""
    inside = sum(lam <= p_i <= mu for p_i in p)
    return (1 + inside) / (len(p) * (mu - lam))


def adaptive_storey(p: PValues, grid: Grid, conformal: bool = False) -> Fraction:
    """Storey's estimate at the first grid point where it fails to fall, or else at the last.

    Eq. (2) returns the point before that one. It is then not a stopping time, and the FDR
    can exceed α.
    """
    m, ordered = len(p), sorted(p)
    not_above = bisect_left if conformal else bisect_right
    estimates = [(1 + m - not_above(ordered, lam)) / (m * (1 - lam)) for lam in grid]
    stops = (later for earlier, later in pairwise(estimates) if earlier <= later)
    return next(stops, estimates[-1])

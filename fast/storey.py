"""Storey's estimator and its relatives."""

from fractions import Fraction

import numpy as np

from minstorey.fast.family import FamilyLike, as_family
from minstorey.fast.meaning import last_at_most, last_below
from minstorey.reference.types import Grid

__all__ = ["adaptive_storey", "interval_storey", "storey"]


def storey(p: FamilyLike, lam: Fraction, conformal: bool = False) -> Fraction:
    """Storey's estimate, eq. (1). Conformal p-values equal to λ count too."""
    family = as_family(p)
    return (1 + family.m - family.count(lam, strictly_below=conformal)) / (family.m * (1 - lam))


def interval_storey(p: FamilyLike, lam: Fraction, mu: Fraction) -> Fraction:
    """The two-sided estimate on the closed interval [λ, μ], eq. (3)."""
    family = as_family(p)
    cuts = np.array([last_below(lam, family.grid), last_at_most(mu, family.grid)])
    before, through = family.count_at_most(cuts).tolist()
    return (1 + int(through - before)) / (family.m * (mu - lam))


def adaptive_storey(p: FamilyLike, grid: Grid, conformal: bool = False) -> Fraction:
    """Storey's estimate at the first grid point where it fails to fall, or else at the last."""
    family = as_family(p)
    cut = last_below if conformal else last_at_most
    count, room = 1, 0  # The previous estimate, as count/room up to a common factor: ∞.
    start = 0
    while start < len(grid):  # It usually stops early, so the grid is read in growing pieces.
        piece = range(start, min(len(grid), 8 * start + 8))
        passed = family.count_at_most(np.array([cut(grid[j], family.grid) for j in piece]))
        start = piece.stop
        for j, not_above in zip(piece, passed.tolist(), strict=True):
            previous_count, previous_room = count, room
            count, room = 1 + family.m - not_above, grid.denominator - grid.numerators[j]
            if previous_count * room <= count * previous_room:
                start = len(grid)
                break
    return Fraction(count * grid.denominator, family.m * room)

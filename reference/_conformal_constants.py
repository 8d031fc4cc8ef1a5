"""The conformal constants, as they are defined. Coq proves these functions right for all n and s.

`constants/` computes the same far more quickly, and is tested against them.
"""

from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations_with_replacement

from minstorey.reference.interval_min_storey import ims_infimum
from minstorey.reference.min_storey import ms_infimum
from minstorey.reference.types import ZERO

Size = int
"""A whole number that is not negative."""


def _families(others: Size, n: Size) -> list[list[Fraction]]:
    """A p-value of 0, with each multiset of so many other ranks from 0 to n + 1."""
    multisets = combinations_with_replacement(reversed(range(n + 2)), others)
    return [[Fraction(rank, n + 1) for rank in [0, *ranks]] for ranks in multisets]


def values_of_c(others: Size, n: Size, epsilon: Fraction) -> list[Fraction]:
    """The equally likely values of the statistic whose mean is c, for s = others + 1 nulls."""
    return [1 / ms_infimum(q, epsilon) for q in _families(others, n)]


def values_of_d(others: Size, n: Size, epsilon: Fraction) -> list[Fraction]:
    """The same for d."""
    return [1 / ims_infimum(q, epsilon, ZERO) for q in _families(others, n)]


def mean(values: Sequence[Fraction]) -> Fraction:
    return sum(values, ZERO) / len(values)


def least_factor(values: Sequence[Fraction], most: Fraction) -> Fraction:
    """The least K ≥ 0 for which min(value / K, most) has a mean of at most 1.

    If just the values above some cut count as `most`, the mean is 1 at that cut's root. The true
    mean is the least of those means, so K is the least root.
    """
    if most <= 1:
        return ZERO

    def room(cut: Fraction) -> Fraction:
        return len(values) - most * sum(x > cut for x in values)

    return min(
        sum((x for x in values if x <= cut), ZERO) / room(cut) for cut in values if room(cut) > 0
    )

"""Harmonic numbers, the price that Benjamini and Yekutieli pay for arbitrary dependence."""

from fractions import Fraction
from functools import lru_cache

__all__ = ["harmonic"]


@lru_cache(maxsize=32)
def harmonic(m: int) -> Fraction:
    """1 + 1/2 + … + 1/m."""
    return _reciprocals(1, m + 1)


def _reciprocals(start: int, stop: int) -> Fraction:
    # Adding halves keeps most denominators short.
    if stop - start == 1:
        return Fraction(1, start)
    middle = (start + stop) // 2
    return _reciprocals(start, middle) + _reciprocals(middle, stop)

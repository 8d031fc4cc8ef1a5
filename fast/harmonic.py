"""Harmonic numbers too long to write out: for m = 10^7 the denominator has four million digits."""

from fractions import Fraction
from functools import lru_cache

from minstorey.fast.intervals import iv
from minstorey.reference.harmonic import harmonic

__all__ = ["EXACT_UP_TO", "enclosure"]

EXACT_UP_TO = 256
_UNIT = 1 << 100


@lru_cache(maxsize=32)
def enclosure(m: int) -> tuple[Fraction, Fraction]:
    """Rationals on either side of 1 + 1/2 + … + 1/m, less than 1e-25 apart."""
    if m <= EXACT_UP_TO:
        return harmonic(m), harmonic(m)
    x = iv.mpf(m)
    # The Euler-Maclaurin series alternates, and its error is less than the first term left out.
    series = iv.log(x) + iv.euler + 1 / (2 * x)
    for power, divisor in [(2, -12), (4, 120), (6, -252), (8, 240)]:
        series += 1 / (divisor * x**power)
    series = (series + iv.mpf([-1, 0]) / (132 * x**10)) * _UNIT
    return Fraction(int(series.a), _UNIT), Fraction(int(series.b) + 1, _UNIT)

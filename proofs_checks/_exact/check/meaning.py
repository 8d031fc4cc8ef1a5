"""The rational number that a float stands for."""

from collections.abc import Sequence
from decimal import Context, Decimal
from fractions import Fraction
from itertools import repeat
from math import lcm

_DIGITS = 17  # The most that the shortest decimal of a float has.


def exact(x: float, grid: int = 0) -> Fraction:
    """A float means its shortest decimal or, given a `grid`, the nearest multiple of 1/grid."""
    if grid:
        return Fraction(_nearest_step(float(x), grid), grid)
    return Fraction(Decimal(repr(float(x))))


def in_steps(p: Sequence[float | Fraction], grid: int) -> tuple[list[int], int]:
    """What each p-value means, as a whole number of steps of 1/unit; and that unit."""
    if not all(map(isinstance, p, repeat(float))):
        ratios = [x.as_integer_ratio() for x in p]
        unit = lcm(*{denominator for _, denominator in ratios})
        return [numerator * (unit // denominator) for numerator, denominator in ratios], unit
    if grid:
        return [_nearest_step(x, grid) for x in p], grid
    least = min((x for x in p if x), default=1.0)
    places = _DIGITS - 1 - Decimal(repr(least)).adjusted()
    decimals = map(Decimal, map(repr, p))
    shifted = map(Context(prec=_DIGITS).scaleb, decimals, repeat(Decimal(places)))
    return list(map(int, shifted)), 10**places


def _nearest_step(x: float | Fraction, grid: int) -> int:
    numerator, denominator = x.as_integer_ratio()
    return (2 * numerator * grid + denominator) // (2 * denominator)

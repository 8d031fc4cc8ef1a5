"""The rational number that a float stands for.

With `grid` = 0 it is the shortest decimal that rounds to the float. Otherwise the float is the
nearest one to a multiple of 1/grid, and means that multiple. Both maps preserve order.
"""

from decimal import Decimal
from fractions import Fraction
from math import nextafter

from minstorey.fast._kernels.compile import kernel

__all__ = ["MAX_GRID", "exact", "last_at_most", "last_below"]

MAX_GRID = 1 << 36
"""The largest denominator; far below where a float would no longer identify its multiple."""


def exact(x: float, grid: int = 0) -> Fraction:
    """The rational number that `x` stands for."""
    return Fraction(*ratio_of(x, grid))


def ratio_of(x: float, grid: int) -> tuple[int, int]:
    """The number that `x` stands for, as a numerator and a denominator."""
    return (round(x * grid), grid) if grid else _shortest(float(x))


def _shortest(x: float) -> tuple[int, int]:
    return Decimal(repr(x)).as_integer_ratio()


def last_at_most(t: Fraction, grid: int = 0) -> float:
    """The float f for which x ≤ f says exactly that x means at most `t`."""
    return _last(*t.as_integer_ratio(), grid, 0)


def last_below(t: Fraction, grid: int = 0) -> float:
    """The float f for which x ≤ f says exactly that x means less than `t`."""
    return _last(*t.as_integer_ratio(), grid, 1)


def _last(top: int, bottom: int, grid: int, strict: int) -> float:
    if grid:
        return (top * grid - strict) // bottom / grid
    nearest = top / bottom
    digits, unit = _shortest(nearest)
    return nearest if digits * bottom + strict <= top * unit else nextafter(nearest, -1.0)


def two_floats(t: Fraction) -> tuple[float, float]:
    """A float near `t`, and a float near what that leaves over."""
    high = t.numerator / t.denominator
    top, bottom = high.as_integer_ratio()
    return high, (t.numerator * bottom - top * t.denominator) / (t.denominator * bottom)


@kernel
def two_product(a: float, b: float) -> tuple[float, float]:
    """The rounded product and its exact error (Dekker 1971)."""
    product = a * b
    spread_a, spread_b = 134217729.0 * a, 134217729.0 * b
    a1, b1 = spread_a - (spread_a - a), spread_b - (spread_b - b)
    a2, b2 = a - a1, b - b1
    return product, ((a1 * b1 - product) + a1 * b2 + a2 * b1) + a2 * b2


@kernel
def residual(x: float, grid: int) -> tuple[float, float]:
    """What `x` means minus `x`, to within 3u²x, and a bound on any further error.

    That bound is 0 when `x` is known to mean a multiple of 1/grid, or of 1e-22 without a grid.
    """
    if grid > 0 or x < 1e-6:
        unit = float(grid) if grid > 0 else 1e21
        high, low = two_product(x, unit)
        whole = float(int(high + 0.5))
        if whole / unit == x:  # Without a grid it has at most 15 digits, so it is the shortest.
            return ((whole - high) - low) / unit, 0.0
        return 0.0, x * 2.0**-53 + 5e-324

    unit = 1e17
    for decade in (1e-1, 1e-2, 1e-3, 1e-4, 1e-5):
        if x < decade:
            unit *= 10.0
    high, low = two_product(x, unit)  # Exact, and `high` is a whole number of 17 digits.
    last_digits = float(int(high) % 100)
    for step in (100.0, 10.0):  # The nearest decimals of 15 and of 16 digits, if they round to x.
        shift = _to_multiple(last_digits, low, step) / unit
        if x + shift == x:
            return shift, 0.0
    return _to_multiple(last_digits, low, 1.0) / unit, 0.0


@kernel
def _to_multiple(whole: float, part: float, step: float) -> float:
    """From whole + part to the nearest multiple of `step`; to the even one of two, as repr does."""
    steps = int((whole + part) / step + 100.5) - 100  # Rounding can only make this one too many.
    offset = (steps * step - whole) - part
    if offset > 0.5 * step or (offset == 0.5 * step and steps & 1 == 1):
        return offset - step
    return offset

"""Exact comparisons inside compiled code. docs/internals/exactness.md derives each margin.

Each has three tiers: floats; pairs of floats, which also recognise exact ties; and Python's
rationals, for the little that is left.
"""

from fractions import Fraction
from math import ceil
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from minstorey.fast._kernels import rationals
from minstorey.fast._kernels.compile import Bytes, Floats, calls_python, kernel
from minstorey.fast.meaning import last_at_most, residual, two_floats, two_product

FIRST_MARGIN = 2.0**-50
SECOND_MARGIN = 2.0**-100
UNDERFLOW = 1e-280
"""Added to a relative margin, this covers every error of subnormal arithmetic."""
SLACK = 2.0**-30
"""For bounds that only choose which values get an exact look: far above any rounding error."""

Span: TypeAlias = tuple[float, float, int, float]
"""An interval's ends, its count of points, and the `shift` that `precise_length` takes."""


def _into_python() -> Any:
    from minstorey.fast._kernels import into_python  # It imports numba.

    return into_python


_sparser_exactly = calls_python(rationals.sparser, lambda: _into_python().sparser)
_long_enough_exactly = calls_python(rationals.long_enough, lambda: _into_python().long_enough)


class Length(NamedTuple):
    """The least length ε of an interval, in the forms that the three tiers need."""

    high: float
    low: float
    last_float: float  # The last float that means at most ε.
    unit: float  # Known lengths differ from ε by multiples of this; 0 if they need not.
    text: Bytes

    @classmethod
    def of(cls, epsilon: Fraction, grid: int) -> "Length":
        if grid:
            epsilon = Fraction(ceil(epsilon * grid), grid)
        unit = 1 / grid if grid else 1e-22 if 10**22 % epsilon.denominator == 0 else 0.0
        text = np.frombuffer(f"{epsilon.numerator:x}/{epsilon.denominator:x}".encode(), np.uint8)
        return cls(*two_floats(epsilon), last_at_most(epsilon, grid), unit, text)


@kernel
def around(x: Any) -> tuple[Any, Any]:
    """A lower and an upper bound on a number that `x` equals up to a few roundings."""
    return x * (1 - SLACK) - UNDERFLOW, x * (1 + SLACK) + UNDERFLOW


@kernel
def known_residuals(x: Floats, grid: int) -> Floats:
    """For each float, the number that it stands for minus the float; NaN if that is uncertain."""
    shifts = np.empty(x.size)
    for i in range(x.size):
        shift, doubt = residual(x[i], grid)
        shifts[i] = shift if doubt == 0 else np.nan
    return shifts


@kernel
def precise_length(a: float, b: float, shift: float, grid: int) -> tuple[float, float, float]:
    """The exact b − a, for a ≤ b, as a sum of two floats within 11u², and a bound on further error.

    `shift` is the residual of b minus that of a, or NaN to have it worked out.
    """
    high, doubt = b - a, 0.0
    if shift != shift:
        shift_a, doubt_a = residual(a, grid)
        shift_b, doubt_b = residual(b, grid)
        shift, doubt = shift_b - shift_a, doubt_a + doubt_b
    return high, ((b - high) - a) + shift, doubt


@kernel
def sparser(first: Span, second: Span, grid: int) -> bool:
    """Whether c2·(b1 − a1) > c1·(b2 − a2): the first interval has fewer points per length."""
    (a1, b1, c1, _), (a2, b2, c2, _) = first, second
    gap = c2 * (b1 - a1) - c1 * (b2 - a2)
    if abs(gap) > FIRST_MARGIN * (c1 + c2):
        return gap > 0
    return _sparser_when_close(first, second, grid)


@kernel
def _sparser_when_close(first: Span, second: Span, grid: int) -> bool:
    (a1, b1, c1, shift1), (a2, b2, c2, shift2) = first, second
    if c1 == c2 and b1 == b2:
        return c1 > 0 and a1 < a2
    high1, low1, doubt1 = precise_length(a1, b1, shift1, grid)
    high2, low2, doubt2 = precise_length(a2, b2, shift2, grid)
    product1, error1 = two_product(float(c2), high1)
    product2, error2 = two_product(float(c1), high2)
    gap = (product1 - product2) + ((error1 + c2 * low1) - (error2 + c1 * low2))
    margin = SECOND_MARGIN * (c1 + c2) + 2 * (c2 * doubt1 + c1 * doubt2)
    if abs(gap) > margin:
        return gap > 0
    if doubt1 + doubt2 == 0 and 2 * margin < (1 / grid if grid > 0 else 1e-22):
        return False  # The true gap is a multiple of the unit, and smaller than it: a tie.
    return _sparser_exactly(a1, b1, c1, a2, b2, c2, grid)


@kernel
def long_enough_when_close(a: float, b: float, epsilon: Length, grid: int) -> bool:
    """Whether b − a ≥ ε, given that floats put the two within `FIRST_MARGIN`."""
    if a >= b or (a > 0 and b <= epsilon.last_float):
        return False
    high, low, doubt = precise_length(a, b, np.nan, grid)
    gap = (high - epsilon.high) + (low - epsilon.low)
    margin = SECOND_MARGIN + 2 * doubt
    if abs(gap) > margin:
        return gap > 0
    if doubt == 0 and 2 * margin < epsilon.unit:
        return True
    return _long_enough_exactly(a, b, epsilon.text, grid)

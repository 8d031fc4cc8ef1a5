"""An upper bound on P(T > x) for c and independent p-values, by a first passage to a line.

docs/internals/constants.md derives the sum, and the margin for its rounding.
"""

import math
from fractions import Fraction

from minstorey.fast._kernels.compile import kernel_with
from minstorey.fast.constants.law import Statistic

_SLOPE_BITS = 19  # With s below 2^34, each multiple of the slope is then a float.
_ROUNDING = 2.0**-46
_UNDERFLOW = 1e-290
_LEFT_OVER = 1e-4


def passage_chance(law: Statistic, x: float) -> float:
    """At least P(T > x), for s ≥ 2."""
    k = law.s - 1
    exponent = math.frexp(x / law.s)[1]
    steps = math.floor(Fraction(x) / law.s / Fraction(2) ** (exponent - _SLOPE_BITS))
    slope = math.ldexp(steps, exponent - _SLOPE_BITS)
    if k * slope <= 1:
        return 1.0
    start = float(law.epsilon)
    start = max(slope, math.nextafter(start, 0.0) if start > law.epsilon else start)
    below, last = Fraction(start) // Fraction(slope), math.ceil(1 / Fraction(slope)) - 1
    total = _chance(k, slope, start, below, last) if slope < 1 else 0.0
    return min(1.0, total * math.exp(_ROUNDING * (k * math.log(k) + 1000)) + _UNDERFLOW)


# Python's lgamma differs from the C library's in its last bits, so this is always compiled.
@kernel_with(lambda *_: math.inf)
def _chance(k: int, slope: float, start: float, j: int, last: int) -> float:
    """The chance that the count of k points falls below t/slope, for some t from `start` on."""
    orders, log_start, total = math.lgamma(k + 1), math.log(start), 0.0
    for i in range(j + 1):
        ways = orders - math.lgamma(i + 1) - math.lgamma(k - i + 1)
        total += math.exp(ways + i * log_start + (k - i) * math.log1p(-start))
    shared = orders - math.lgamma(j + 1) + (j + 1) * log_start
    for i in range(j + 1, last + 1):
        t = i * slope
        beyond = (k - i) * math.log1p(-t)
        # Chernoff's bound covers every passage from here on.
        later = math.exp(i * math.log(k * slope) + beyond - (k - i) * math.log1p(-i / k))
        if later * (k * slope - 1) <= _LEFT_OVER * total:
            return total + later
        ways = shared - math.lgamma(k - i + 1) - math.lgamma(i - j)
        total += math.exp(ways + (i - j - 1) * math.log(t - start) + beyond) / i
    return total

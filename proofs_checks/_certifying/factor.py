"""The least factor of a tabulated estimate: the K at which the worst sum in Theorem 3.1 is 1."""

from collections.abc import Callable
from fractions import Fraction
from math import ceil, floor, log10
from typing import NamedTuple

import numpy as np

from minstorey.proofs_checks._certifying.laws import Laws, Numbers
from minstorey.proofs_checks._certifying.tabulated import Tabulated
from minstorey.proofs_checks._subject.estimator import unrounded
from minstorey.reference.types import ONE, ZERO, Constant

ROUNDING = Fraction(1, 10**12)
"""An estimate in floats carries their rounding, so a number this near to 1 counts as 1."""
_MOST_TERMS = 3000  # A sum of more distinct fractions has too many digits.
_MOST_EXACT_STEPS = 200_000
_BITS = 100


class Bound(NamedTuple):
    """What Theorem 3.1 gives.

    Attributes:
        factor: K, or a bound above it; None if none was found.
        lower: At most K; None if no factor will do.
        ratio: At least FDR / α of the estimate as it is; None if the sum is infinite, or may be.
        s: The number of nulls that decides K.
    """

    factor: Constant | None
    lower: Fraction | None
    ratio: Fraction | None
    s: int


def of_table(table: Tabulated, laws: Laws, least: Fraction) -> Bound:
    """For max(least, K · estimate). It is exact if that is quick, and otherwise rounded up."""
    few = len(table.distinct) <= _MOST_TERMS
    small = laws.steps <= _MOST_EXACT_STEPS // (1 if table.estimate.grid else 20)
    slack, how = ZERO, ""
    values: Numbers
    if few and small:
        values = np.array(list(map(unrounded, table.distinct)), object)
    elif small and table.is_rational:
        values = _with_short_inverses(list(map(unrounded, table.distinct)))
        slack, how = Fraction(1, 10**20), "; rounded up at 30 digits"
    else:
        values = np.array(table.distinct, float)
        slack, how = Fraction(1, 10**10), "; in floats, rounded up at 10 digits"
    lowest = np.array([least], values.dtype)
    with np.errstate(over="ignore"):
        root, s = _least_root(values, laws, lowest, laws.nulls > floor(least * table.estimate.m))
        ratio = _greatest_sum(np.maximum(values, lowest), laws)

    in_floats = values.dtype == float or not table.is_rational

    def above(x: Fraction | float | None) -> Fraction | None:
        if x is None or x == np.inf:
            return None
        if in_floats and abs(Fraction(x) - 1) <= ROUNDING and (x > 1 or isinstance(x, float)):
            return ONE
        return rounded(Fraction(x) * (1 + slack / 2), 11, ceil) if isinstance(x, float) else x

    if root is None or (value := above(root)) is None:
        return Bound(None, None, above(ratio), s)
    if value == 1 and root != 1:
        how = "; floats round, so a K within 1e-12 of 1 is 1"
    words = f"{laws.words}; largest at s = {s}{how}"
    factor = Constant("k", value, "bound" if how else "exact", words, True)
    return Bound(factor, min(value, Fraction(root) * (1 - slack)), above(ratio), s)


def _with_short_inverses(values: list[Fraction]) -> Numbers:
    """Each a little lower, so that their inverses have a common denominator."""
    top = max(values)
    unit = Fraction(2) ** (top.denominator.bit_length() - top.numerator.bit_length() - _BITS - 1)
    return np.array([x and 1 / (ceil(1 / (x * unit)) * unit) for x in values], object)


def _inverses(values: Numbers, chosen: Numbers) -> Numbers:
    """1 / value where chosen, and 0 elsewhere."""
    inverses = values * 0
    inverses[chosen] = 1 / values[chosen]
    return inverses


def _chances(values: Numbers, chosen: Numbers, laws: Laws) -> Numbers:
    return laws.sums(values * 0 + chosen.astype(int))


def _greatest_sum(values: Numbers, laws: Laws) -> Fraction | float | None:
    if values[0] == 0 and _chances(values, values == 0, laws).max() > 0:
        return None
    greatest: Fraction | float = laws.sums(_inverses(values, values > 0)).max()
    return greatest


def _least_root(
    values: Numbers, laws: Laws, least: Numbers, open_laws: Numbers
) -> tuple[Fraction | float | None, int]:
    """The least K, and its s. Under laws that are not open, the floor alone is enough.

    Each sum is concave in 1 / K. So Newton's method gives only safe values of K, and reaches the
    least once the values that are above the floor stay the same.
    """
    nulls, free = laws.nulls[open_laws], values > 0
    if not nulls.size:
        return ZERO, int(laws.nulls.max())
    while True:
        part = laws.sums(_inverses(values, free))[open_laws]
        floored = part * 0 if free.all() else _chances(values, ~free, laws)[open_laws]
        room = 1 - (floored / least if least[0] else floored)
        lost = (room < 0) | ((room == 0) & (part > 0)) if least[0] else floored > 0
        if lost.any():
            return None, int(nulls[lost][0])
        roots = part / np.where(room > 0, room, 1)
        best = roots.size - 1 - int(np.argmax(roots[::-1]))
        still = free & (values * roots[best] > least)
        if (still == free).all():
            return roots[best], int(nulls[best])
        free = still


def rounded(x: Fraction, digits: int, direction: Callable[[Fraction], int]) -> Fraction:
    """To so many significant digits, with `math.ceil` or `math.floor`."""
    if x == 0:
        return ZERO
    unit = Fraction(10) ** (floor(log10(x.numerator) - log10(x.denominator)) + 1 - digits)
    return direction(x / unit) * unit

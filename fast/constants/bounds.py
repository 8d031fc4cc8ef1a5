"""An upper bound on the largest mean over a range of s, from a few anchors."""

import math
from fractions import Fraction

from minstorey.fast.constants._direct import direct_bound
from minstorey.fast.constants.confidence import Estimate, upper_bound
from minstorey.fast.constants.law import Statistic
from minstorey.fast.constants.tails import carry_forward
from minstorey.fast.workers import Workers
from minstorey.reference.constants.exact import effort, exact_constant
from minstorey.reference.types import Constant

__all__ = ["FAILURE", "bound_over"]

FAILURE = 1e-9
_MAX_ANCHORS = 32
_MAX_PROVEN_ANCHORS = 1024  # Those of independent c have no chance of failure to share.
_WORK = 40_000_000
_QUICK_ANCHOR = Fraction(1, 200)
_DECIMALS = 10**4


def bound_over(
    name: str, sizes: range, epsilon: Fraction, n: int | None, workers: Workers, use_exact: bool
) -> Constant:
    """An upper bound on the largest constant over `sizes`.

    Bound the constant at the first s, carry that bound as far as it stays tight, and repeat.

    The printed c is never above c, so it gets the same bound.
    """
    two_sided, last = name == "d", sizes[-1]
    tolerance = 0.003 if min(last, n or last) >= 200 else 0.007
    most = _MAX_ANCHORS if two_sided or n else _MAX_PROVEN_ANCHORS
    best, s = Fraction(0), sizes[0]
    anchors: list[Estimate] = []
    while s <= last:
        law, stronger = Statistic(two_sided, s, epsilon, n), "d" if two_sided else "c"
        if (direct := direct_bound(law)) is not None:
            estimate = Estimate(direct, 0, 2 * tolerance)
        elif use_exact and effort(stronger, s, n) <= _QUICK_ANCHOR:
            estimate = Estimate(exact_constant(stronger, s, epsilon, n).value, 0, 0.0)
        else:
            work = _WORK // (1 + sum(each.draws > 0 for each in anchors))
            estimate = upper_bound(
                law, tolerance, float(best) * (1 - tolerance), FAILURE / _MAX_ANCHORS, work, workers
            )
        room = max(estimate.slack, tolerance) / 2
        # Each anchor covers its share of what is left, so the last one allowed reaches the end.
        left = most - len(anchors)
        at_least = last if left == 1 else int(s * (last / s) ** (1 / left))
        anchors.append(estimate)
        ceiling = max(best, estimate.value * (1 + Fraction(room)))
        covered, value = carry_forward(law, estimate.value, last, ceiling, at_least)
        best, s = max(best, value), covered + 1
    value = min(Fraction(last), Fraction(math.ceil(best * _DECIMALS), _DECIMALS))
    draws = sum(each.draws for each in anchors)
    return Constant(name, value, "confidence" if draws else "bound", _how(sizes, draws))


def _how(sizes: range, draws: int) -> str:
    how = f"{draws:,} seeded draws and a proven tail bound" if draws else "a proven bound"
    return f"{how}, for s from {sizes[0]:,} to {sizes[-1]:,}" if len(sizes) > 1 else how

"""A request for a factor, widened to a rung that nearby requests share.

The range of s only grows, and ε only falls, so a bound for the rung is one for the request. The
rungs are close enough to cost about 0.25% for s, and 0.15% for ε.
"""

import math
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from minstorey.fast.constants.law import Statistic

_LOSS = 0.0045
_FALLING = 64  # With this many points in the shortest interval, the constant falls as s grows.


class Rung(NamedTuple):
    """The law at its first s, and its last s.

    `strides` are those to which s and ε were rounded. When one doubles, a request can fall back to
    an earlier rung; while they stay the same, it cannot.
    """

    law: Statistic
    last: int
    strides: tuple[int, ...] = ()


def rung(law: Statistic, last: int) -> Rung:
    """The rung for every s from `law.s` to `last`."""
    n, epsilon = law.n, float(law.epsilon)
    if n is not None and law.shortest < 3 + law.two_sided:  # The constant may grow without end.
        return Rung(law, last)
    # The constant is about 1 + scale·√(1/s + 1/n).
    scale = (2 + int(1 / epsilon).bit_length() / 4 if law.two_sided else 1) / math.sqrt(epsilon)
    s = law.s if n is None else min(law.s, int(250 * scale * math.sqrt(n)))
    size = s if n is None else s * n / (s + n)
    share = min(0.25, _LOSS * math.sqrt(size) / scale)
    wider, up = min(0.25, share * s / size), 1
    if min(last, n or last) * epsilon >= _FALLING:
        up = 1 << (last - 1).bit_length()
    elif n is not None:
        up = _stride(last, wider)
    down, (shorter, by) = _stride(s, wider), _shorter(law, share)
    return Rung(replace(law, s=s - s % down, epsilon=shorter), last + -last % up, (down, up, by))


def _stride(whole: int, share: float) -> int:
    """A power of two that is at most that share of the number, or else 1."""
    return 1 << max(0, int(whole * share).bit_length() - 1)


def _shorter(law: Statistic, share: float) -> tuple[Fraction, int]:
    """ε rounded down to a rung, and the stride.

    The default ε of d changes with m. That of c does not, and is left as it is.
    """
    if not law.two_sided:
        return law.epsilon, 1
    if law.n is not None:
        stride = _stride(law.shortest, share / 2)
        steps = law.shortest - law.shortest % stride
        return Fraction(steps, law.n + 1) if steps <= law.n else law.epsilon, stride
    unit = 1 << 400
    whole = int(law.epsilon * unit)
    stride = _stride(whole, share / 2 * float(1 - law.epsilon))
    return Fraction(whole - whole % stride, unit), stride

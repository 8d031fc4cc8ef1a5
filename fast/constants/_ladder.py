"""A request for a factor, widened to a rung that nearby requests share.

The range of s only grows, and ε only falls, so a bound for the rung is one for the request. The
rungs are close enough to cost about 0.25% for s, and 0.15% for ε.
"""

import math
from dataclasses import replace
from fractions import Fraction

from minstorey.fast.constants.law import Statistic

_LOSS = 0.0045
_FALLING = 64  # With this many points in the shortest interval, the constant falls as s grows.


def rung(law: Statistic, last: int) -> tuple[Statistic, int]:
    """For every s from `law.s` to `last`: the law at the rung's first s, and its last s."""
    n, epsilon = law.n, float(law.epsilon)
    if n is not None and law.shortest < 3 + law.two_sided:  # The constant may grow without end.
        return law, last
    # The constant is about 1 + scale·√(1/s + 1/n).
    scale = (2 + int(1 / epsilon).bit_length() / 4 if law.two_sided else 1) / math.sqrt(epsilon)
    s = law.s if n is None else min(law.s, int(250 * scale * math.sqrt(n)))
    size = s if n is None else s * n / (s + n)
    share = min(0.25, _LOSS * math.sqrt(size) / scale)
    wider = min(0.25, share * s / size)
    if min(last, n or last) * epsilon >= _FALLING:
        last = 1 << (last - 1).bit_length()
    elif n is not None:
        last = -_down(-last, wider)
    return replace(law, s=_down(s, wider), epsilon=_shorter(law, share)), last


def _down(whole: int, share: float) -> int:
    """Rounded down to a multiple of a power of two, by at most that share of itself."""
    stride = 1 << max(0, int(abs(whole) * share).bit_length() - 1)
    return whole // stride * stride


def _shorter(law: Statistic, share: float) -> Fraction:
    """ε rounded down to a rung.

    The default ε of d changes with m. That of c does not, and is left as it is.
    """
    if not law.two_sided:
        return law.epsilon
    if law.n is not None:
        steps = _down(law.shortest, share / 2)
        return Fraction(steps, law.n + 1) if steps <= law.n else law.epsilon
    unit = 1 << 400
    return Fraction(_down(int(law.epsilon * unit), share / 2 * float(1 - law.epsilon)), unit)

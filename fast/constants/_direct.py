"""A bound on c for one s without simulation: an upper Riemann sum of a bound on its tail."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache

from minstorey.fast.constants._independent import passage_chance
from minstorey.fast.constants._paths import cells, path_chance
from minstorey.fast.constants.law import Law
from minstorey.fast.constants.tails import excess_bounds

_MOST_CELLS = 1.5e9
_PASSAGE_SLACK, _PATH_SLACK = 0.0015, 0.003


@lru_cache(maxsize=4096)
def direct_bound(law: Law) -> Fraction | None:
    """At least the mean of T; None for d, and where there are too many paths to count."""
    if law.two_sided:
        return None
    if law.s == 1:
        return Fraction(1)
    spread = math.sqrt((1 / law.s + (1 / law.n if law.n else 0)) * (1 / law.epsilon - 1))
    if spread < 0.004:  # Chernoff's bound is then within 0.2%.
        return 1 + excess_bounds(law)[0][1]
    if law.n is None:
        return _upper_sum(law, passage_chance, _PASSAGE_SLACK)
    if cells(law) * (10 + 2 * min(spread, 1) / _PATH_SLACK) <= _MOST_CELLS:
        return _upper_sum(law, path_chance, _PATH_SLACK)
    return None


def _upper_sum(law: Law, chance: Callable[[Law, float], float], slack: float) -> Fraction:
    """1 + the integral of P(T > x) from 1 to s. Steps of slack/√P lose about that share in all."""
    x, total = 1.0, Fraction(1)
    while x < law.s:
        height = chance(law, x)
        following = float(law.s)
        if height * (law.s - x) > slack / 20:
            following = min(following, x + min(x, slack * float(total) / math.sqrt(height)))
        total += Fraction(height) * (Fraction(following) - Fraction(x))
        x = following
    return total

"""Bounds on a true constant, made just tight enough to say on which side of it a number lies."""

from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from minstorey.fast.constants import _sharp_c, lookup
from minstorey.fast.constants._race import Race, rounded_down
from minstorey.fast.constants._sharp import Draws
from minstorey.fast.constants.bounds import FAILURE
from minstorey.fast.workers import Workers
from minstorey.reference.types import Constant

_WORK = 15_000_000  # Corners, which take about a second.
_LARGEST = 200_000
_TOLERANCE = 0.005
_ROUGHLY = 0.04


class Interval(NamedTuple):
    """Each end is wrong with probability at most 1e-9."""

    lower: float
    upper: float


def _known(constant: Constant) -> Interval:
    """Every constant is at least 1."""
    value = float(constant.value)
    return Interval(value if constant.kind == "exact" else 1.0, value)


@lru_cache(maxsize=256)
def constant_near(name: str, s: int, epsilon: Fraction, n: int | None, value: float) -> Interval:
    """Bounds on c(s, ε) or d(s, ε). The lower one is above `value`, if that can be shown."""
    known = _known(lookup.constant(name, s, epsilon, n))
    if not known.lower <= value < known.upper or s > _LARGEST:
        return known
    draws = Draws(name, epsilon, n, Workers(), stride_slack=0)
    race = Race(draws.problem(s, 0.0, first=s), FAILURE)
    while draws.work < _WORK and race.lower() <= value < race.estimate * (1 + _TOLERANCE):
        race.draw_for_the_leader()
    return known._replace(lower=max(1.0, race.lower()))


@lru_cache(maxsize=256)
def sharp_near(
    name: str, m: int, epsilon: Fraction, floor: Fraction, n: int | None, value: float
) -> Interval:
    """Bounds on the sharp C or D. `value` lies outside them, if that can be shown."""
    default, least = lookup.factor(name, m, epsilon, floor, n), rounded_down(floor * m)
    known = Interval(1.0, float(default.value))
    if default.kind == "exact" and (n is not None or default.value > floor * m):
        return _known(lookup.sharp_factor(name, m, epsilon, floor, n))
    if name == "c" and 1 <= value < known.upper and _sharp_c.within_reach(m, epsilon, n):
        proven, _ = _sharp_c.proven(m, epsilon, least, n, known.upper)
        known = known._replace(upper=min(known.upper, proven))
    if not known.lower <= value < known.upper or m > _LARGEST:
        return known
    draws = Draws(name, epsilon, n, Workers(), stride_slack=0)
    race, for_the_leader = Race(draws.problem(m, least), FAILURE), 0
    while draws.work < _WORK and race.lower() <= value < race.upper:
        # Half of the work goes on looking for a worse s than the leader's.
        if race.estimate > value and 2 * for_the_leader < draws.work:
            for_the_leader -= draws.work
            race.draw_for_the_leader()
            for_the_leader += draws.work
        else:
            race.step(_ROUGHLY)
    return Interval(max(1.0, race.lower()), min(known.upper, race.upper))

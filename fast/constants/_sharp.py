"""An upper bound on a sharp C or D: proven for C where that is quick, and otherwise simulated."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

from minstorey.fast._kernels.compile import Floats
from minstorey.fast.constants import _sharp_c
from minstorey.fast.constants._race import Problem, Race, Reach, rounded_down
from minstorey.fast.constants.confidence import seeded_draws
from minstorey.fast.constants.law import Statistic
from minstorey.fast.constants.simulate import corners, stride_for
from minstorey.fast.workers import Workers
from minstorey.reference.types import Constant

_TOLERANCE = 0.0138
# With a floor up to 1/2, a default up to this was found to be within the tolerance already.
_LITTLE_TO_GAIN = {"c": 1.09, "d": 1.195}
_STRIDE_SLACK = 0.001
_WORK = 250_000_000  # Corners. The default parameters never need so many.
_DECIMALS = 10**4
# A simulated default leaves 1e-12 of its 1e-9 unused, so the lesser of the two keeps that figure.
_FAILURE = 5e-13


@dataclass
class Draws:
    """Draws of T / s for a race, and the work that they have taken. A stride only raises them."""

    name: str
    epsilon: Fraction
    n: int | None
    workers: Workers
    stride_slack: float
    work: int = 0

    def problem(self, m: int, least: float, first: int = 1) -> Problem:
        return Problem(m, least, self._draw, lambda _: Reach(1.0, 1.0, 0.0), first)  # T ≤ s.

    def _draw(self, s: int, count: int, batch: int) -> Floats:
        law = Statistic(self.name == "d", s, self.epsilon, self.n)
        stride = stride_for(law, self.stride_slack)
        self.work += count * (corners(law, stride) + 4)
        return seeded_draws(law, stride, count, 2 + batch, self.workers) / s


def sharp_bound(
    default: Constant, m: int, epsilon: Fraction, floor: Fraction, n: int | None, workers: Workers
) -> Constant:
    """A bound on the sharp factor that is never above `default`, the paper's."""
    name, most, least = default.name, float(default.value), rounded_down(floor * m)
    if most <= (_LITTLE_TO_GAIN[name] if 2 * floor <= 1 else 1 + _TOLERANCE):  # It is at least 1.
        found = default
    elif name == "c" and _sharp_c.within_reach(m, epsilon, n):
        bound, s = _sharp_c.proven(m, epsilon, least, n, most)
        how = f"a proven bound, with the floor; largest near s = {s:,}"
        found = Constant(name, _rounded_up(bound), "bound", how)
    else:
        found = _simulated(default, m, epsilon, least, n, workers)
    if found.value < default.value:
        return found
    kind = "bound" if default.kind == "exact" else default.kind
    return replace(default, kind=kind, how=f"the paper's factor, which is as near: {default.how}")


def _simulated(
    default: Constant, m: int, epsilon: Fraction, least: float, n: int | None, workers: Workers
) -> Constant:
    draws, most = Draws(default.name, epsilon, n, workers, _STRIDE_SLACK), float(default.value)
    race = Race(draws.problem(m, least), _FAILURE)
    while min(race.upper, most) > race.likely * (1 + _TOLERANCE) and draws.work < _WORK:
        race.step(_TOLERANCE)
    how = f"{race.draws:,} seeded draws, with the floor; largest near s = {race.s:,}"
    return Constant(default.name, _rounded_up(min(race.upper, m)), "confidence", how)


def _rounded_up(bound: float) -> Fraction:
    return Fraction(math.ceil(Fraction(bound) * _DECIMALS), _DECIMALS)

"""Bounds on the least factor, from draws with the alternatives at 0 and the nulls uniform."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from minstorey.fast.constants._race import HUGE, Problem, Race, Reach, rounded_down
from minstorey.proofs_checks._certifying.estimate import Estimator, Floats, falls
from minstorey.proofs_checks._certifying.shape import NotMonotoneError
from minstorey.reference.types import Constant

FAILURE = 1e-9
_TOLERANCE = 0.025
_CLEAR_OF_ONE = 0.004  # An estimate of K this far from 1 is worth the draws that settle its side.
_MOST_DRAWS = 3_000_000
_TAIL = 1e-4  # What the values beyond the cut may add to a mean of 1.
_DIGITS = 5


class Bounds(NamedTuple):
    """`factor` is None if no finite bound was found. `s` is where K seems to be largest."""

    factor: Constant | None
    lower: Fraction
    s: int


class _LeastFavourable:
    """V = 1 / (m · estimate), at m − s + 1 zeros and s − 1 null p-values, in rising order."""

    def __init__(
        self, estimate: Estimator, m: int, least: float, expired: Callable[[], bool]
    ) -> None:
        self.estimate, self.m, self.least, self.expired = estimate, m, least, expired
        self.zeros = np.zeros(m)
        self.smallest = estimate(self.zeros)

    def at(self, nulls: Floats) -> float:
        p = np.concatenate([self.zeros[nulls.size :], nulls])
        value = self.estimate(p)
        if value < self.smallest and falls(self.smallest, value):
            raise NotMonotoneError(self.zeros, p)
        return 1 / max(self.m * float(value), 1 / HUGE)

    def draw(self, s: int, count: int, batch: int) -> Floats:
        rng, grid, values = np.random.default_rng((s, batch)), self.estimate.grid, []
        for done in range(count):
            if done % 16 == 15 and self.expired():
                break
            nulls = np.sort(rng.random(s - 1))
            if grid:  # Their ranks among n + 1 other uniform values: any multiset is as likely.
                gaps = np.diff(nulls, prepend=0.0, append=1.0)
                nulls = np.cumsum(rng.multinomial(grid, gaps)[:-1]) / grid
            values.append(self.at(nulls))
        return np.array(values)

    def reach(self, s: int) -> Reach:
        """Order statistics are rarely below their low quantiles, and the estimate is monotone."""
        top = self.at(np.empty(0)) * (1 + 1e-8)
        if s == 1:
            return Reach(top, top, 0.0)
        typical = self.at(self._quantiles(s, 0.5))
        chance = _TAIL * min(1.0, max(typical / top, self.least / s, 1e-100))
        cut = self.at(self._quantiles(s, chance / (2 * s))) * (1 + 1e-8)
        return Reach(top, min(top, cut), chance)

    def _quantiles(self, s: int, chance: float) -> Floats:
        """Each order statistic is below its entry with at most twice that chance."""
        from scipy.special import betaincinv
        from scipy.stats import binom

        j = np.arange(1, s)
        low: Floats = np.nan_to_num(betaincinv(j, s - j, chance)) * (1 - 1e-6)
        if grid := self.estimate.grid:
            low = np.nan_to_num(binom.ppf(chance, grid, low)).clip(0) / grid
        return np.minimum.accumulate(low[::-1])[::-1]


def bounds(
    estimate: Estimator,
    m: int,
    floor: Fraction,
    expired: Callable[[], bool],
    progress: Callable[[str, int, int], None],
) -> Bounds:
    """Bounds that aim to be within 3% of K, and to lie on one side of 1. The floor is below 1."""
    law = _LeastFavourable(estimate, m, rounded_down(floor * m), expired)
    race = Race(Problem(m, law.least, law.draw, law.reach), FAILURE)
    while race.draws < _MOST_DRAWS and not expired() and race.likely < math.sqrt(HUGE):
        near = race.likely / race.upper
        progress("narrowing the bounds", int(100 * min(1, _TOLERANCE / (1.0001 - near))), 100)
        if near * (1 + _TOLERANCE) < 1:
            race.step(_TOLERANCE)
        elif race.estimate < 1 - 2 * _CLEAR_OF_ONE and race.upper > 1:
            race.step(1 - race.estimate)
        elif race.lower() < _wanted_below(race.estimate):
            race.draw_for_the_leader()
        else:
            break
    lower = _rounded(race.lower(), math.floor)
    if race.upper > math.sqrt(HUGE):
        return Bounds(None, lower, race.s)
    how = f"{race.draws:,} seeded draws; largest near s = {race.s:,}"
    if race.upper > race.likely * (1 + _TOLERANCE):
        how += "; the work allowed ran out before the bounds came within 3%"
    return Bounds(
        Constant("k", _rounded(race.upper, math.ceil), "confidence", how, True), lower, race.s
    )


def _wanted_below(estimate: float) -> float:
    """How high the lower bound should be: within 2%, and above 1 if K clearly is."""
    return max(estimate * 0.98, 1.0001 if estimate > 1 + _CLEAR_OF_ONE else 0.0)


def _rounded(x: float, direction: Callable[[Fraction], int]) -> Fraction:
    unit = Fraction(10) ** (math.floor(math.log10(x or 1.0)) + 1 - _DIGITS)
    return direction(Fraction(x) / unit) * unit

"""Bounds on the least factor, from draws with the alternatives at 0 and the nulls uniform."""

import math
from fractions import Fraction

import numpy as np

from minstorey.fast.constants._race import HUGE, Problem, Race, Reach, rounded_down
from minstorey.proofs_checks._certifying.effort import Effort, batch_size, calls
from minstorey.proofs_checks._certifying.factor import Bound, rounded
from minstorey.proofs_checks._certifying.shape import NotMonotoneError
from minstorey.proofs_checks._measuring.studies import calibration_counts
from minstorey.proofs_checks._subject.estimator import Estimator, Floats, falls
from minstorey.reference.types import ONE, Constant

FAILURE = 1e-9
_TOLERANCE = 0.025
_CLEAR_OF_ONE = 0.004  # An estimate of K this far from 1 is worth the draws that settle its side.
_MOST_WORK = 3_000_000
_TAIL = 1e-4  # What the values beyond the cut may add to a mean of 1.
_DIGITS = 5


class _LeastFavourable:
    """V = scale / (m · estimate), at m − s + 1 zeros and s − 1 null p-values, in rising order.

    `scale` is a power of 2 near the estimate's usual size, since K has no scale of its own.
    """

    def __init__(self, estimate: Estimator, least: float, monotone: bool, effort: Effort) -> None:
        self.estimate, self.m, self.least = estimate, estimate.m, least
        self.monotone, self.effort = monotone, effort
        self.zeros = np.zeros(self.m)
        self.smallest = estimate(self.zeros)
        usual = float(estimate(np.append(0.0, self._quantiles(self.m, 0.5))))
        self.scale = 2.0 ** min(1000, round(math.log2(usual or 1.0)))

    def at(self, nulls: Floats) -> Floats:
        """V for each row."""
        rows = np.hstack([np.zeros((len(nulls), self.m - nulls.shape[1])), nulls])
        values = self.estimate.many(rows)
        lowest = min(values)
        if falls(self.smallest, lowest):
            raise NotMonotoneError(self.zeros, rows[values.index(lowest)])
        scaled: Floats = np.array(values, float) / self.scale * self.m
        return np.asarray(1 / np.maximum(scaled, 1 / HUGE))

    def draw(self, s: int, count: int, batch: int) -> Floats:
        rng, grid = np.random.default_rng((s, batch)), self.estimate.grid
        size, values = batch_size(self.estimate), []
        for done in range(0, count, size):
            if done and self.effort.must_stop():
                break
            nulls = np.sort(rng.random((min(size, count - done), s - 1)))
            # Their ranks among n + 1 other uniform values: any multiset is as likely.
            values.append(self.at(calibration_counts(rng, nulls, grid) / grid if grid else nulls))
        return np.concatenate(values)

    def reach(self, s: int) -> Reach:
        """Order statistics are rarely below their low quantiles, which bounds a monotone V."""
        top = float(self.at(np.empty((1, 0)))[0]) * (1 + 1e-8)
        if s == 1 or not self.monotone:
            return Reach(top, top, 0.0)
        typical = float(self.at(self._quantiles(s, 0.5)[None])[0])
        chance = _TAIL * min(1.0, max(typical / top, self.least / s, 1e-100))
        cut = float(self.at(self._quantiles(s, chance / (2 * s))[None])[0]) * (1 + 1e-8)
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


def bound(estimate: Estimator, floor: Fraction, monotone: bool, effort: Effort) -> Bound:
    """Bounds that aim to be within 3% of K, and to lie on one side of 1. The floor is below 1.

    Unless it is `monotone`, the estimate is only known to be least at zeros.
    """
    m, most = estimate.m, calls(estimate, _MOST_WORK)
    law = _LeastFavourable(estimate, rounded_down(floor * m), monotone, effort)
    race, one = Race(Problem(m, law.least, law.draw, law.reach), FAILURE), law.scale
    while race.draws < most and race.likely < math.sqrt(HUGE):
        near = race.likely / race.upper
        effort.progress(
            "narrowing the bounds", int(100 * min(1, _TOLERANCE / (1.0001 - near))), 100
        )
        too_wide = near * (1 + _TOLERANCE) < 1
        may_control = race.estimate < one * (1 - 2 * _CLEAR_OF_ONE) and race.upper > one
        too_low = not (too_wide or may_control) and race.lower() < _wanted_below(race.estimate, one)
        if not (too_wide or may_control or too_low) or effort.must_stop():
            break
        if too_low:
            race.draw_for_the_leader()
        else:
            race.step(_TOLERANCE if too_wide else 1 - race.estimate / one)
    lower = rounded(Fraction(race.lower()) / Fraction(one), _DIGITS, math.floor)
    if race.upper > math.sqrt(HUGE):
        return Bound(None, lower, None, race.s)
    how = f"{race.draws:,} seeded draws; largest near s = {race.s:,}"
    if race.upper > race.likely * (1 + _TOLERANCE):
        how += "; the work allowed ran out before the bounds came within 3%"
    value = rounded(Fraction(race.upper) / Fraction(one), _DIGITS, math.ceil)
    # With a floor, max(floor, estimate) is at least max(floor, K · estimate) / max(1, K).
    ratio = min(max(ONE, value), 1 / floor) if floor else value
    return Bound(Constant("k", value, "confidence", how, True), lower, ratio, race.s)


def _wanted_below(estimate: float, one: float) -> float:
    """How high the lower bound should be: within 2%, and above `one` if K clearly is."""
    return max(estimate * 0.98, 1.0001 * one if estimate > one * (1 + _CLEAR_OF_ONE) else 0.0)

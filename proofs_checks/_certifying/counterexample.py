"""A law under which BH with the estimate has an FDR above α. It assumes nothing of the estimate."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Literal

import numpy as np

from minstorey.proofs_checks._certifying.estimate import Estimator, Floats
from minstorey.proofs_checks._certifying.simulated import FAILURE
from minstorey.proofs_checks._exact.worst import reach
from minstorey.proofs_checks._exact.worst.search import of_estimate

_SMALL_LEVELS = [Fraction(1, 10**j) for j in (3, 4, 6, 9)]
_LEVELS = [Fraction(1, d) for d in (20, 10, 5, 3, 2)]
_STAKES = 0.99 / 2.0 ** np.arange(12)
_PILOT, _BATCH, _MOST_DRAWS = 400, 250, 100_000


@dataclass(frozen=True)
class Counterexample:
    """A distribution with `m0` nulls, under which the FDR is above `alpha`.

    Attributes:
        fdr: Exact if the evidence is "enumerated". Otherwise it is a mean of draws, and the FDR is
            above α except with probability 1e-9.
        where: The distribution, in words.
    """

    alpha: Fraction
    fdr: Fraction | float
    m0: int
    where: str
    evidence: Literal["enumerated", "sampled"]

    def __str__(self) -> str:
        ratio = f"{float(self.fdr / self.alpha):.4g} alpha"
        if self.evidence == "enumerated":
            return f"at alpha = {self.alpha} the FDR is exactly {self.fdr} ({ratio}): {self.where}"
        return (
            f"at alpha = {float(self.alpha):.3g} the FDR is above alpha, except with probability "
            f"1e-9 (the draws show {ratio}): {self.where}"
        )


class _Draws:
    """Variables from 0 up, whose means are at most FDR / α. The nulls take random places."""

    def __init__(self, estimate: Estimator, m: int, floor: Fraction) -> None:
        self.estimate, self.m, self.floor = estimate, m, floor
        self.rng = np.random.default_rng(3)

    def independent(self, s: int, alpha: Fraction) -> float:
        """The FDR is s times the mean of 1 / R where one null is rejected.

        That null is drawn only below the threshold that it would meet at 0, and weighted for that.
        """
        p, places = np.zeros(self.m), self.rng.permutation(self.m)[:s]
        p[places[1:]] = self.rng.random(s - 1)
        width = self._step_up(p, float(alpha))[0]
        p[places[0]] = width * self.rng.random()
        threshold, count = self._step_up(p, float(alpha))
        return s * width / (count * float(alpha)) if count and p[places[0]] <= threshold else 0.0

    def _step_up(self, p: Floats, alpha: float) -> tuple[float, int]:
        pi0 = max(float(self.floor), float(self.estimate(p)))
        lines = np.arange(1, self.m + 1) * (alpha / (self.m * pi0) if pi0 else math.inf)
        passed = np.flatnonzero(np.sort(p) <= lines)
        return (
            (min(1.0, float(lines[passed[-1]])), int(passed[-1]) + 1) if passed.size else (0.0, 0)
        )

    def conformal(self, s: int, alpha: Fraction) -> float:
        """The share of false rejections over α, with the novelties above every other score."""
        grid = self.estimate.grid
        gaps = np.diff(np.sort(self.rng.random(s)), prepend=0.0, append=1.0)
        nulls = 1 + np.cumsum(self.rng.multinomial(grid - 1, gaps)[:-1])
        ranks = np.concatenate([np.ones(self.m - s, np.int64), nulls])
        pi0 = max(self.floor, self.estimate.exact(self.rng.permutation(ranks) / grid))
        cost, budget = (pi0 * self.m / (alpha * grid)).as_integer_ratio()
        passed = (k for k, rank in enumerate(ranks.tolist(), 1) if rank * cost <= k * budget)
        count = max(passed, default=0)
        return max(0, count - (self.m - s)) / (max(1, count) * float(alpha))


def find(
    estimate: Estimator,
    m: int,
    floor: Fraction,
    s: int,
    expired: Callable[[], bool],
    progress: Callable[[str, int, int], None],
) -> Counterexample | None:
    """Look for one, first of all with s nulls, where the bound is worst."""
    n = estimate.grid - 1
    if estimate.grid and reach.is_quick(n, m):
        worst = of_estimate(
            lambda p: max(floor, estimate.exact(np.array(p, float))), n, m, progress
        )
        if worst.fdr <= worst.alpha:
            return None
        return Counterexample(worst.alpha, worst.fdr, worst.m0, worst.where, "enumerated")

    draws = _Draws(estimate, m, floor)
    if estimate.grid:
        draw, tried = draws.conformal, [(m0, alpha) for m0 in {s, m} for alpha in _LEVELS]
    else:
        draw, tried = draws.independent, [(s, alpha) for alpha in [_LEVELS[0], *_SMALL_LEVELS]]
    pilots = {each: _batch(partial(draw, *each), _PILOT, expired) for each in tried}
    # The everyday levels come first, and are taken unless another promises a far quicker win.
    rates = {each: float(_winnings(x).max()) / x.size for each, x in pilots.items()}
    m0, alpha = next(
        each
        for each in tried
        if rates[each] >= min(0.01, max(rates.values()) / 4) or each == tried[-1]
    )
    mean = _mean_if_above_one(partial(draw, m0, alpha), expired, progress)
    if mean is None:
        return None
    where = f"{m0:,} independent uniform null(s), and {m - m0:,} alternative(s) at 0"
    if estimate.grid:
        where = f"{m0:,} null(s), and {m - m0:,} novelties above every other score"
    return Counterexample(alpha, mean * float(alpha), m0, where, "sampled")


def _batch(draw: Callable[[], float], count: int, expired: Callable[[], bool]) -> Floats:
    values = [draw()]
    while len(values) < count and not expired():
        values.append(draw())
    return np.array(values)


def _winnings(values: Floats) -> Floats:
    """The logarithm of what each stake makes of a bet that the mean is above 1."""
    winnings: Floats = np.log1p(np.outer(_STAKES, values - 1)).sum(axis=1)
    return winnings


def _mean_if_above_one(
    draw: Callable[[], float],
    expired: Callable[[], bool],
    progress: Callable[[str, int, int], None],
) -> float | None:
    """By Ville's inequality, a fair bet ever wins so much with probability at most `FAILURE`."""
    goal = math.log(_STAKES.size / FAILURE) + 1e-3
    winnings, total, count = np.zeros(_STAKES.size), 0.0, 0
    while count < _MOST_DRAWS and not expired() and winnings.max() > -1:
        progress("simulating the FDR", count, _MOST_DRAWS)
        values = _batch(draw, _BATCH, expired)
        winnings, total, count = (
            winnings + _winnings(values),
            total + values.sum(),
            count + values.size,
        )
        if winnings.max() >= goal:
            return float(total / count)
    return None

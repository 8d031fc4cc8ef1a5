"""A law under which IMS without its cap has an FDR above α: see docs/reference/errata.md."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from minstorey.fast._kernels.compile import Floats, kernel
from minstorey.fast.constants import simulate
from minstorey.fast.constants.confidence import upper_confidence
from minstorey.fast.constants.law import Statistic
from minstorey.fast.constants.simulate import _largest_ratio, _random_state
from minstorey.fast.constants.tails import excess_bounds, step_bound
from minstorey.fast.workers import Workers

FAILURE = 1e-4
"""The chance that the bound on the FDR is too high. Each of its three parts has a third."""
_ROUNDING = 1e-7  # Far above what floats, and the margins of `simulate.draw`, can change.
_CHUNK = 100


class UncappedLaw(NamedTuple):
    """Uniform nulls, alternatives at 0, and `high` alternatives at `place`.

    The floor is `place` times the share of nulls.
    """

    nulls: int = 4000
    zeros: int = 29_520
    high: int = 6480
    place: Fraction = Fraction(989, 1000)
    epsilon: Fraction = Fraction(4, 5)
    alpha: Fraction = Fraction(99, 1000)

    @property
    def m(self) -> int:
        return self.nulls + self.zeros + self.high

    @property
    def floor(self) -> Fraction:
        return self.place * self.nulls / self.m


def true_constant(witness: UncappedLaw, draws: int, workers: Workers) -> tuple[float, float]:
    """Confidence bounds on D from below and above.

    D is the largest d(s) for s from floor·m to m. So it is at least the first, and it exceeds that
    by at most a proven bound on each step in s.
    """
    law = Statistic(True, int(-(-witness.floor * witness.m // 1)), witness.epsilon, None)
    chunks = [(law, 1, _CHUNK, (1, start)) for start in range(0, draws, _CHUNK)]
    t = np.concatenate(workers.map(simulate.draw, chunks, "simulating D", threads=True))
    cut, beyond = next((float(x), tail) for x, tail in excess_bounds(law) if tail < 10 * _ROUNDING)
    t, bet = np.minimum(t, cut), min(3.0, 0.9 / (cut - 1))  # Now T and its mean lie in [1, cut].
    later = beyond + (witness.m - law.s) * step_bound(law)
    return (
        -upper_confidence(-t, bet, FAILURE / 3) - _ROUNDING,
        upper_confidence(t, bet, FAILURE / 3) + float(later) + _ROUNDING,
    )


def nulls_of(witness: UncappedLaw, start: int, count: int = _CHUNK) -> Floats:
    """Rows of sorted uniform numbers."""
    sums = _random_state((2, start)).standard_exponential((count, witness.nulls + 1)).cumsum(axis=1)
    return np.asarray(sums[:, :-1] / sums[:, -1:])


def least_fdps(witness: UncappedLaw, nulls: Floats, low: float, high: float, cap: float) -> Floats:
    """For each row of nulls, at most the false discovery proportion for any D in [low, high]."""
    place, epsilon, alpha = map(float, (witness.place, witness.epsilon, witness.alpha))
    return _least_fdps(nulls, witness.zeros, witness.high, place, epsilon, alpha, low, high, cap)


@kernel
def _least_fdps(
    nulls: Floats,
    zeros: int,
    block: int,
    place: float,
    epsilon: float,
    alpha: float,
    low: float,
    high: float,
    cap: float,
) -> Floats:
    """A larger D can raise the proportion, by dropping the block of high alternatives. So this
    takes the least over every threshold that passes with `low`, down to one that does with `high`.
    """
    least = np.ones(len(nulls))
    for row, u in enumerate(nulls):
        # The block is denser than any interval beside it, so the sparsest one ends by `place`.
        below = np.searchsorted(u, place)
        ends = np.concatenate((np.zeros(1), u[:below], np.full(1, place)))
        ranks = np.arange(below + 1.0)
        density = 1 / _largest_ratio(ends[:-1], ranks, ends[1:], ranks, epsilon)
        smallest = max(place * u.size, low * density) * (1 - _ROUNDING)
        largest = max(place * u.size, high * density) * (1 + _ROUNDING)
        for k in range(u.size + 1, -1, -1):  # The thresholds: 0, each null, and the block.
            above = k > below
            false = k - 1 if above else k
            value = place if k == below + 1 else u[false - 1] if false else 0.0
            rejected = zeros + false + (block if above else 0)
            if value <= cap and value * smallest <= alpha * rejected:
                least[row] = min(least[row], false / rejected)
                if value * largest <= alpha * rejected:
                    break
    return least


def _chunk(witness: UncappedLaw, start: int, low: float, high: float, cap: float) -> Floats:
    return least_fdps(witness, nulls_of(witness, start), low, high, cap)


def fdr_at_least(
    witness: UncappedLaw, constant: tuple[float, float], cap: float, draws: int, workers: Workers
) -> float:
    """A lower confidence bound on the FDR, for every D between the two ends of `constant`."""
    chunks = [(witness, start, *constant, cap) for start in range(0, draws, _CHUNK)]
    shares = np.concatenate(workers.map(_chunk, chunks, "simulating the FDR", threads=True))
    most = witness.nulls / (witness.nulls + witness.zeros)
    return -upper_confidence(-shares, 0.95 / most, FAILURE / 3)

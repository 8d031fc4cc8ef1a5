"""An upper bound on the mean of T for one s: proven if that is tight, and otherwise simulated."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from minstorey.fast._kernels.compile import Floats
from minstorey.fast.constants.law import Statistic
from minstorey.fast.constants.simulate import corners, draw, stride_for
from minstorey.fast.constants.tails import excess_bounds
from minstorey.fast.workers import Workers

__all__ = ["Estimate", "upper_bound", "upper_confidence"]

_SEED = 260317984
_CHUNK = 1 << 18  # Corners in one chunk of work. Chunks, not workers, own the seeds.


class Estimate(NamedTuple):
    """A bound, the draws that it rests on (0 if it is proven), and its slack if work ran out."""

    value: Fraction
    draws: int
    slack: float


def upper_confidence(x: Floats, bet: float, failure: float) -> float:
    """A number above the mean μ of independent draws `x`, except with probability `failure`.

    The product of 1 + bet·(μ − x) has mean 1, so by Markov's inequality it is rarely above
    1/failure; and it increases with μ. `bet` must be fixed beforehand, and keep each factor
    positive for every possible μ and x.
    """
    goal = -math.log(failure) + 1e-3  # The excess covers the rounding of the sum.
    bound = float(x.mean())
    while (reached := float(np.log1p(bet * (bound - x)).sum())) < goal:
        bound += (goal + 1e-3 - reached) / float((bet / (1 + bet * (bound - x))).sum())
    return bound


def upper_bound(
    law: Statistic, tolerance: float, enough: float, failure: float, work: int, workers: Workers
) -> Estimate:
    """A bound that aims to be within the share `tolerance` of the mean, or else below `enough`.

    It draws at most about `work` corners, and fails with probability at most `failure`.
    """
    excess = excess_bounds(law)
    proven = 1 + excess[0][1]
    if proven <= max(1 + 1.5 * tolerance, enough):  # The mean is at least 1.
        return Estimate(proven, 0, 0.0)

    # A pilot, independent of the draws that follow, fixes the cut, the bet and their number.
    stride = stride_for(law, tolerance / 3)
    each = corners(law, stride)
    pilot = seeded_draws(law, stride, min(4000, max(24, work // (40 * each))), 0, workers)
    mean = float(pilot.mean())
    room = max(tolerance * mean, (enough - mean) / 2)
    if proven <= mean + room:
        return Estimate(proven, 0, 0.0)
    cut, beyond = next((x, tail) for x, tail in excess if tail <= room / 6 and x > 1)
    variance = float(np.minimum(pilot, float(cut)).var()) + room**2
    bet = min(room / variance, 0.9 / float(cut - 1))
    wanted = -math.log(failure) / (bet * (room - bet * variance / 2))
    count = min(math.ceil(wanted), max(100, work // (each + 4)))
    bet = min(bet, math.sqrt(-2 * math.log(failure) / (count * variance)))

    x = np.minimum(seeded_draws(law, stride, count, 1, workers), float(cut))
    value = Fraction(upper_confidence(x, bet, failure)) + beyond
    slack = float(min(value, proven)) / float(x.mean()) - 1 if count < wanted else 0.0
    return Estimate(value, count, slack) if value < proven else Estimate(proven, 0, slack)


def seeded_draws(law: Statistic, stride: int, count: int, stage: int, workers: Workers) -> Floats:
    """Draws of T. Those of different stages are independent."""
    size = max(1, _CHUNK // corners(law, stride))
    chunks = [
        (law, stride, min(size, count - start), (_SEED, law.s, law.n or 0, stage, start))
        for start in range(0, count, size)
    ]
    title = f"simulating {'d' if law.two_sided else 'c'} at s = {law.s:,}"
    return np.concatenate(workers.map(draw, chunks, title, threads=True))

"""The least K for which E min(s·V / K, s / least) is at most 1 at every s, by simulation.

V is a positive variable that can only fall as s grows. So the draws at one s bound a whole block of
larger ones. Only the block with the highest bound is worked on: it is split, or gets more draws.
Every bound is a bet, and holds whenever the drawing stops: see docs/internals/constants.md.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from minstorey.fast._kernels.compile import Floats, Ints

HUGE = 1e150
"""V is taken to lie between 1 / HUGE and HUGE."""

_BINS = 2048  # For each factor of e. A draw is kept as the upper edge of its bin.
_FIRST_DRAWS = 200
_STAKES = 40  # The stakes are 2^(j/2), for j from minus this to this.
_DEPTH = 64  # More than the number of blocks that ever hold one s.
_ERRORS = 2.5  # A block's likely value lies this many standard errors below its estimate.


class Reach(NamedTuple):
    """V is never above `top`, and is above `cut` with at most that `chance`."""

    top: float
    cut: float
    chance: float


@dataclass(frozen=True)
class Problem:
    """What to bound.

    Attributes:
        m: The largest s.
        least: floor·m, which is below m.
        draw: Given s, a count and the number of the batch: that many fresh draws of V.
        reach: The range of V at s.
        first: The least s.
    """

    m: int
    least: float
    draw: Callable[[int, int, int], Floats]
    reach: Callable[[int], Reach]
    first: int = 1


@dataclass
class _Sample:
    """The draws at one s, as a histogram."""

    reach: Reach
    bins: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    counts: Floats = field(default_factory=lambda: np.empty(0))
    batches: int = 0

    @property
    def size(self) -> int:
        return int(self.counts.sum())

    @property
    def values(self) -> Floats:
        return np.exp(self.bins / _BINS) * (1 + 1e-12)

    def add(self, draws: Floats) -> None:
        fresh = np.ceil(np.log(draws.clip(1 / HUGE, HUGE)) * _BINS).astype(np.int64)
        self.bins, places = np.unique(np.append(self.bins, fresh), return_inverse=True)
        weights = np.append(self.counts, np.ones(fresh.size))
        self.counts = np.bincount(places, weights).astype(np.float64)
        self.batches += 1


class _Block:
    """The s from `first` to `last`, with the draws at `first`.

    Attributes:
        low, high: Estimates of K at `first`, and of the bound on it that holds up to `last`.
        likely: A number that K at `first` is probably above. It only steers the work.
        upper: A bound on K for the block.
    """

    def __init__(self, first: int, last: int, sample: _Sample, cap: float, goal: float) -> None:
        self.first, self.last, self.sample, self.cap = first, last, sample, cap
        values, shares = sample.values, sample.counts / sample.size
        self.low = least_root(values, shares, first, cap)
        self.high = least_root(values, shares, last, cap)
        terms = np.minimum(values / self.low, cap) * first
        free = float(shares @ np.where(terms < cap * first, terms, 0.0))
        error = math.sqrt(float(shares @ (terms - 1) ** 2) / sample.size) / max(free, 1e-9)
        self.likely = self.low / (1 + _ERRORS * error + 1 / _BINS + 1 / sample.size)
        self.upper = self._upper(goal)

    def _upper(self, goal: float) -> float:
        """The least K at which a bet that the mean is below 1 wins e^goal."""
        (top, cut, chance), counts = self.sample.reach, self.sample.counts
        values = np.minimum(self.sample.values, cut)

        def margins(k: float, v: Floats) -> Floats:
            return 1 - self.last * (chance * min(top / k, self.cap) + np.minimum(v / k, self.cap))

        start = least_root(values, counts / counts.sum(), self.last, self.cap)
        risk = -float(margins(start, np.array(cut)))
        stake = _stake(counts, margins(start, values), goal, risk)
        if stake == 0:
            return math.inf
        return _first(lambda k: counts @ np.log1p(stake * margins(k, values)) >= goal, start, 2.0)

    def lower(self, goal: float) -> float:
        """The greatest K at which a bet that the mean at `first` is above 1 wins e^goal."""
        values, counts = self.sample.values * math.exp(-1.001 / _BINS), self.sample.counts

        def margins(k: float) -> Floats:
            terms: Floats = self.first * np.minimum(values / k, self.cap)
            return terms - 1

        stake = _stake(counts, margins(self.low), goal, 1.0)
        return _first(lambda k: counts @ np.log1p(stake * margins(k)) >= goal, self.low, 0.5)


def rounded_down(least: Fraction) -> float:
    """floor·m as a float. A lower floor can only raise K."""
    return float(least) if float(least) <= least else math.nextafter(float(least), 0)


def least_root(values: Floats, shares: Floats, s: int, cap: float) -> float:
    """The K at which the mean of s·min(V / K, cap) is 1, for rising values."""
    sums, rest = np.cumsum(values * shares), np.append(np.cumsum(shares[:0:-1])[::-1], 0.0)
    room = 1 / s - rest * min(cap, HUGE)
    return float(np.min(sums[room > 0] / room[room > 0]))


def _stake(counts: Floats, margins: Floats, goal: float, risk: float) -> float:
    """One of the allowed stakes: near the best, and too small for a loss of `risk` to ruin."""
    best = math.sqrt(2 * goal / (float(counts @ margins**2) + 1e-300))
    step = math.floor(2 * math.log2(min(best, 0.99 / max(risk, 1e-300))))
    return 0.0 if step < -_STAKES else float(2.0 ** (min(step, _STAKES) / 2))


def _first(wins: Callable[[float], object], start: float, ratio: float) -> float:
    """About the first K that wins, from `start` on in steps of `ratio`; or the far end, if none."""
    near, far = start, start * ratio
    while not wins(far):
        near, far = far, far * ratio
        if not 2.0**-40 < far / start < 2.0**40:
            return math.inf if ratio > 1 else 0.0
    for _ in range(14):
        middle = math.sqrt(near) * math.sqrt(far)
        near, far = (near, middle) if wins(middle) else (middle, far)
    return far


class Race:
    """Call `step` until the bounds are near enough.

    Attributes:
        upper: A bound on K, which is wrong at any time with probability at most `failure`.
        draws: The draws so far.
    """

    def __init__(self, problem: Problem, failure: float) -> None:
        self._problem, self.draws = problem, 0
        self._cap = 1 / problem.least if problem.least else math.inf
        bets = -math.log(failure) + math.log(2 * _STAKES + 1) + 1e-3  # The excess covers rounding.
        self._goal, self._lower_goal = bets + math.log(_DEPTH), bets + math.log(problem.m)
        # Up to `least`, the floor alone keeps the mean within 1.
        self._blocks = [self._fresh(max(problem.first, math.floor(problem.least) + 1), problem.m)]
        self.upper = self._blocks[0].upper

    @property
    def _leader(self) -> _Block:
        return max(self._blocks, key=lambda block: block.likely)

    @property
    def likely(self) -> float:
        """A number that K is probably above, and not by much."""
        return self._leader.likely

    @property
    def estimate(self) -> float:
        """An estimate of K."""
        return self._leader.low

    @property
    def s(self) -> int:
        """The s at which K seems to be largest."""
        return self._leader.first

    def lower(self) -> float:
        """A bound below K, which is wrong with probability at most `failure`."""
        return self._leader.lower(self._lower_goal)

    def step(self, tolerance: float) -> None:
        """Work toward an upper bound that is within the share `tolerance` of `likely`."""
        if self.estimate > self.likely * (1 + tolerance / 4):
            self.draw_for_the_leader()
            return
        block = max(self._blocks, key=lambda each: each.upper)
        if block.first < block.last and (block.high / block.low) ** 2 > block.upper / block.high:
            middle = min(math.isqrt(block.first * block.last), block.last - 1)
            left = _Block(block.first, middle, block.sample, self._cap, self._goal)
            self._replace(block, left, self._fresh(middle + 1, block.last))
        else:
            self._draw_more(block)

    def draw_for_the_leader(self) -> None:
        """Work on the lower bound."""
        self._draw_more(self._leader)

    def _draw_more(self, block: _Block) -> None:
        self._replace(block, self._drawn(block.first, block.last, block.sample))

    def _fresh(self, first: int, last: int) -> _Block:
        return self._drawn(first, last, _Sample(self._problem.reach(first)))

    def _drawn(self, first: int, last: int, sample: _Sample) -> _Block:
        before = sample.size
        sample.add(self._problem.draw(first, max(_FIRST_DRAWS, before // 5), sample.batches))
        self.draws += sample.size - before
        return _Block(first, last, sample, self._cap, self._goal)

    def _replace(self, block: _Block, *others: _Block) -> None:
        self._blocks.remove(block)
        self._blocks += others
        self.upper = min(self.upper, max(each.upper for each in self._blocks))

"""Draws of the statistic T, or of one that is never smaller and far cheaper when s is large.

A draw is a staircase: order statistics against their index or, when n is the smaller size, counts
against rank. With a stride, only every so many of its corners are drawn, and each interval is
given the most length and the fewest points that the corners allow.
"""

import numpy as np

from minstorey.fast._kernels.compile import Floats, Ints, kernel
from minstorey.fast.constants.law import Statistic

__all__ = ["corners", "draw", "stride_for"]

_MAX_CORNERS = 1 << 20


def _by_rank(law: Statistic) -> bool:
    return law.n is not None and law.n + 2 < law.s


def _size(law: Statistic) -> int:
    return law.s if law.n is None else min(law.s, law.n + 2)


def stride_for(law: Statistic, slack: float) -> int:
    """The stride that raises T by about the share `slack`."""
    ends = 2 if law.two_sided else 1
    return 1 + max(int(slack * _size(law) * law.epsilon / ends), _size(law) // _MAX_CORNERS)


def corners(law: Statistic, stride: int) -> int:
    """The work of one draw."""
    return -(-_size(law) // stride)


def draw(law: Statistic, stride: int, count: int, seed: tuple[int, ...]) -> Floats:
    """`count` independent draws. With a stride of 1 they are draws of T itself."""
    rng = _random_state(seed)
    marks = np.append(np.arange(0.0, _size(law), stride), _size(law))
    shape = (count, marks.size - 1)
    steps = (
        rng.standard_exponential(shape)
        if stride == 1
        else rng.standard_gamma(np.diff(marks), shape)
    )
    steps /= steps.sum(axis=1, keepdims=True)
    if law.n is None:
        top, shortest = 1, float(law.epsilon) * (1 - 1e-9)
    else:  # Both staircases have Dirichlet-multinomial steps.
        top, shortest = law.n + 1, float(law.shortest)
        steps = _multinomial(rng, law.s - 1 if _by_rank(law) else top, steps).astype(np.float64)
    ratios = _largest_ratios(steps, marks, _by_rank(law), law.two_sided, shortest)
    return ratios * (law.s / top * (1 + 1e-9 + law.s * 2.0**-46))  # Above every rounding error.


def _random_state(seed: tuple[int, ...]) -> np.random.RandomState:
    """Unlike Generator, it has the same streams in every version of numpy."""
    return np.random.RandomState([word for each in seed for word in divmod(each, 1 << 32)])


def _multinomial(rng: np.random.RandomState, total: int, weights: Floats) -> Ints:
    """A draw for each row of weights: first for pairs of columns, and then within each pair."""
    count, width = weights.shape
    if width == 1:
        return np.full((count, 1), total)
    padded = np.pad(weights, [(0, 0), (0, width % 2)])
    pairs = padded[:, 0::2] + padded[:, 1::2]
    both = _multinomial(rng, total, pairs)
    first = rng.binomial(both, padded[:, 0::2] / np.where(pairs > 0, pairs, 1))
    return np.stack([first, both - first], axis=2).reshape(count, -1)[:, :width]


@kernel
def _largest_ratios(
    steps: Floats, marks: Floats, by_rank: bool, two_sided: bool, shortest: float
) -> Floats:
    ratios, sums = np.empty(steps.shape[0]), np.zeros(marks.size)
    inner = marks[1:] - 1
    for row in range(ratios.size):
        for i in range(steps.shape[1]):
            sums[i + 1] = sums[i] + steps[row, i]
        if by_rank:
            left, passed, right, below = marks[:-1], sums[1:], inner, sums[:-1]
        else:
            left, passed, right, below = sums[:-1], inner, sums[1:], marks[:-1]
        if not two_sided:  # Every interval ends at 1, and includes it.
            right, below = right[-1:], passed[-1:]
        ratios[row] = _largest_ratio(left, passed, right, below, shortest)
    return ratios


@kernel
def _largest_ratio(
    left: Floats, passed: Floats, right: Floats, below: Floats, shortest: float
) -> float:
    """max (right − left) / (1 ∨ (below − passed)) over long enough pairs, by Dinkelbach's method.

    Each round finds the pair that most exceeds the current ratio, in one pass.
    """
    ratio = (right[-1] - left[0]) / max(1.0, below[-1] - passed[0])
    while True:
        gain, better = 0.0, ratio
        i = best = 0
        least = np.inf
        for j in range(right.size):
            while i < left.size and right[j] - left[i] >= shortest:
                if passed[i] >= below[j]:  # From here the interval is empty; this is the longest.
                    if right[j] - left[i] - ratio > gain:
                        gain, better = right[j] - left[i] - ratio, right[j] - left[i]
                    break
                if left[i] - ratio * passed[i] < least:
                    best, least = i, left[i] - ratio * passed[i]
                i += 1
            excess = right[j] - ratio * below[j] - least
            if excess > gain:
                gain, better = excess, (right[j] - left[best]) / (below[j] - passed[best])
        if better <= ratio:
            return float(ratio)
        ratio = better

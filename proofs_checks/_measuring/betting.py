"""The test behind an accusation, and the bound behind a pass: see docs/reference/search.md."""

from collections.abc import Callable
from math import sqrt

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]

_PARTS = 256
_POINTS = np.linspace(0, 1, _PARTS + 1)
_STAKES = 0.9 / 2 ** (np.arange(16) / 2)


class Tally:
    """Independent draws from 0 to `top`, and the means that they rule out.

    Each test may be made after every draw, and is ever wrong with at most the chance `failure`.
    For the tests, a draw is split between the two nearest of some even points. That keeps its mean,
    and can only lower a concave function, such as the logarithm of a bet's wealth. A draw above
    `top` counts as `top`, so that only the lower bounds then hold.
    """

    def __init__(self, top: float = 1.0) -> None:
        self.top, self.draws, self.total, self.squares = top, 0, 0.0, 0.0
        self._weights = np.zeros(_POINTS.size)

    def add(self, values: _Floats) -> None:
        self.draws += values.size
        self.total += float(values.sum())
        self.squares += float(values @ values)
        places = _PARTS * np.minimum(1, values / self.top)
        left = np.minimum(_PARTS - 1, places).astype(np.intp)
        self._weights += np.bincount(left, 1 - (places - left), _POINTS.size)
        self._weights += np.bincount(left + 1, places - left, _POINTS.size)

    @property
    def mean(self) -> float:
        return self.total / max(1, self.draws)

    @property
    def error(self) -> float:
        """The standard error of the mean."""
        spread = max(0.0, self.squares - self.total * self.mean)
        return sqrt(spread / max(1, self.draws * (self.draws - 1)))

    def log_wealth(self, mean: float) -> float:
        """What a bet that the mean is above this one has made of 1."""
        return _log_wealth(self._weights, mean / self.top)

    def is_above(self, mean: float, failure: float) -> bool:
        """Whether the draws rule out this mean, and every smaller one."""
        return bool(self.log_wealth(mean) >= -np.log(failure))

    def is_below(self, mean: float, failure: float) -> bool:
        if mean >= self.top:
            return False
        return bool(_log_wealth(self._weights[::-1], 1 - mean / self.top) >= -np.log(failure))

    def lower_bound(self, failure: float, known: float = 0.0) -> float:
        """`known` is a mean that is ruled out already."""
        return _edge(lambda x: self.is_above(x, failure), known, self.mean) if self.total else 0.0

    def upper_bound(self, failure: float) -> float:
        return _edge(lambda x: self.is_below(x, failure), self.top, 0.0)


def _log_wealth(weights: _Floats, mean: float) -> float:
    """The logarithm of the mean, over the stakes b, of ∏ (1 + b(x/mean − 1)), less its rounding.

    For independent x ≥ 0 with a mean of at most `mean`, that wealth is a supermartingale. So it
    ever reaches 1/δ with probability at most δ.
    """
    seen = np.flatnonzero(weights)
    each = np.log1p(np.outer(_STAKES, _POINTS[seen] / mean - 1)) @ weights[seen]
    return float(np.logaddexp.reduce(each) - np.log(_STAKES.size) - 1e-6)


def _edge(ruled_out: Callable[[float], bool], sure: float, unsure: float) -> float:
    """The last mean that is ruled out, on the way from `sure` to `unsure`."""
    for _ in range(16):
        middle = (sure + unsure) / 2
        sure, unsure = (middle, unsure) if ruled_out(middle) else (sure, middle)
    return sure

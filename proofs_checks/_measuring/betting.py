"""The test behind an accusation, and the bound behind a pass: see docs/reference/search.md.

Shares of false rejections are kept as weights on `POINTS`. Each draw is split between its two
neighbours, which keeps its mean and can only lower a concave function, such as those below.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]

FAILURE = 1e-6
"""The chance that a search accuses a procedure that controls the FDR."""
DOUBT = 0.01
"""The chance that any upper bound of a search is too low."""
POINTS = np.linspace(0, 1, 257)
_STAKES = 0.9 / 2 ** (np.arange(16) / 2)


def weights_of(shares: _Floats) -> _Floats:
    left = np.minimum(255, 256 * shares).astype(np.intp)
    part = 256 * shares - left
    return np.asarray(np.bincount(left, 1 - part, 257) + np.bincount(left + 1, part, 257))


def log_wealth(weights: _Floats, mean: float) -> float:
    """The logarithm of the mean, over the stakes b, of ∏ (1 + b(x/mean − 1)), less its rounding.

    For independent x ≥ 0 with a mean of at most `mean`, that wealth is a supermartingale. So it
    ever reaches 1/δ with probability at most δ.
    """
    seen = np.flatnonzero(weights)
    each = np.log1p(np.outer(_STAKES, POINTS[seen] / mean - 1)) @ weights[seen]
    return float(np.logaddexp.reduce(each) - np.log(_STAKES.size) - 1e-6)


def is_above(weights: _Floats, mean: float, failure: float) -> bool:
    """Whether the draws rule out this mean, and every smaller one."""
    return bool(log_wealth(weights, mean) >= -np.log(failure))


def is_below(weights: _Floats, mean: float, failure: float) -> bool:
    return mean < 1 and is_above(weights[::-1], 1 - mean, failure)


def edge(ruled_out: Callable[[float], bool], sure: float, unsure: float) -> float:
    """The last mean that is ruled out, on the way from `sure` to `unsure`."""
    for _ in range(16):
        middle = (sure + unsure) / 2
        sure, unsure = (middle, unsure) if ruled_out(middle) else (sure, middle)
    return sure

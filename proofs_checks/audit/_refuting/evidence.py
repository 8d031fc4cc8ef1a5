"""The test behind an accusation. docs/guide-fdr.md derives its error rate."""

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]

ATTEMPTS = 10
FAILURE = 1e-6 / ATTEMPTS
"""The chance that one attempt accuses a procedure that controls the FDR."""
_STAKES = np.array([0.9, *(0.5**k for k in range(1, 12))])
NEEDED = float(np.log(_STAKES.size / FAILURE)) + 1e-3
"""The logarithm of the wealth that some stake must reach. The excess covers rounding."""


def log_wealth(x: _Floats, mean: float) -> float:
    """The best, over the stakes b, of log ∏ (1 + b(x/mean − 1)).

    For independent x ≥ 0 with a mean of at most `mean`, each product is a supermartingale.
    """
    values, counts = np.unique(x, return_counts=True)
    return float((np.log1p(np.outer(_STAKES, values / mean - 1)) @ counts).max())


def lower_bound(x: _Floats, alpha: float) -> float:
    """A mean that the draws rule out, with every smaller one, given that they rule out α."""
    low, high = alpha, float(x.mean())
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (middle, high) if log_wealth(x, middle) >= NEEDED else (low, middle)
    return low


def detectable(variance: float, draws: float) -> float:
    """About the least excess that so many draws confirm."""
    return float(np.sqrt(2 * NEEDED * variance / max(1.0, draws)))

"""A float threshold for which `p <= threshold` says which p-values are rejected.

The float nearest to the exact threshold nearly always does. It moves only where it would not.
"""

from math import inf, nextafter
from typing import Any

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]


def below_those_kept(nearest: _Floats, rows: _Floats, rejected: NDArray[np.bool_]) -> _Floats:
    """For each row, `nearest`; or the float before it, if that is a p-value which is kept."""
    kept = ((rows == nearest[:, None]) & ~rejected).any(axis=1)
    return np.where(kept, np.nextafter(nearest, 0), nearest)


def between(threshold: float, given: NDArray[Any], rejected: NDArray[np.bool_]) -> float:
    """A threshold that also separates the caller's own numbers.

    Those may be fractions, float32, or a little off the conformal grid.
    """
    if not rejected.all():
        lowest = given[~rejected].min()
        # numpy rounds a Python float to the type of the array that it is compared with.
        is_float32 = isinstance(lowest, np.float32 | np.float16)
        just_below = (
            np.nextafter(lowest, type(lowest)(0)) if is_float32 else nextafter(float(lowest), 0)
        )
        threshold = min(threshold, float(just_below))
    if rejected.any():
        highest = given[rejected].max()
        over = float(highest)
        threshold = max(threshold, over if over >= highest else nextafter(over, inf))
    return threshold

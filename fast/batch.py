"""Many small families at once, without a round trip through rationals for each.

A screen bounds a row's estimate in floats. When the step-up stops at the same place for both
bounds, that is the exact decision. Other rows take the ordinary path.
"""

from fractions import Fraction

import numpy as np

from minstorey.fast import procedures
from minstorey.fast._compile import Bools, Floats
from minstorey.fast._radix import sorted_rows
from minstorey.fast._screens import SCREENS, last_rejected
from minstorey.fast.family import Family
from minstorey.fast.tuning import DEFAULT, Tuning
from minstorey.reference.methods import Procedure

__all__ = ["rejected_rows"]


def rejected_rows(
    rows: Floats, alpha: Fraction, procedure: Procedure, grid: int = 0, tuning: Tuning = DEFAULT
) -> Bools:
    """The rejections in each row of a 2-D array of valid p-values."""
    rejected = np.empty(rows.shape, np.bool_)
    unsure = np.ones(len(rows), np.bool_)
    m, screen = rows.shape[1], SCREENS.get(procedure.method.name)
    if screen is not None and m < 16 * tuning.sort_below:
        at_once = max(1, 2 * tuning.buffer // m)

        def screen_rows(_: int, start: int, stop: int) -> None:
            for first in range(start, stop, at_once):
                block = slice(first, min(stop, first + at_once))
                ordered = sorted_rows(rows[block], tuning.insertion)
                fewest, most = screen(ordered, float(alpha), procedure.arguments, grid)
                last = last_rejected(ordered, fewest)
                np.less_equal(rows[block], last[:, None], out=rejected[block])
                unsure[block] = fewest != most

        tuning.spread(screen_rows, len(rows), m)
    for i in np.flatnonzero(unsure):
        family = Family(rows[i], grid, tuning)
        rejected[i] = procedures.rejected(family, procedures.decide(family, alpha, procedure))
    return rejected

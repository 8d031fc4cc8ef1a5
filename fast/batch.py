"""Many small families at once, without a round trip through rationals for each.

A screen bounds a row's estimate in floats. When the step-up stops at the same place for both
bounds, that is the exact decision. Other rows take the ordinary path.
"""

import sys
from fractions import Fraction

import numpy as np

from minstorey.fast import procedures
from minstorey.fast._kernels.compare import FIRST_MARGIN
from minstorey.fast._kernels.compile import Bools, Floats, Ints, kernel
from minstorey.fast._kernels.radix import sorted_rows
from minstorey.fast._kernels.screens import SCREENS, last_rejected
from minstorey.fast.family import Family
from minstorey.fast.meaning import last_at_most
from minstorey.fast.stepup import Steps, running_minimum
from minstorey.fast.tuning import DEFAULT, Tuning
from minstorey.reference.methods import Procedure

__all__ = ["FIXED_SCALE", "adjusted_rows", "rejected_rows"]

FIXED_SCALE = frozenset({"bh", "by", "oracle"})
"""The methods that divide α by the same number in every row."""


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


def adjusted_rows(
    rows: Floats,
    alpha: Fraction,
    procedure: Procedure,
    grid: int = 0,
    tuning: Tuning = DEFAULT,
) -> Floats:
    """The adjusted p-values of a method in `FIXED_SCALE`, bit for bit those of each row alone."""
    m, levels = rows.shape[1], np.empty(rows.shape)
    low, high = float(alpha) * (1 - 2 * FIRST_MARGIN), float(alpha) * (1 + 2 * FIRST_MARGIN)
    first = procedures.decide(Family(rows[0], grid, tuning), alpha, procedure)
    scale, cap = Steps.constant(m, first.scale), last_at_most(first.kappa, grid)
    at_once = max(1, tuning.buffer // m)
    alone = np.ones(len(rows), np.bool_)

    def adjust_rows(_: int, start: int, stop: int) -> None:
        for top in range(start, stop, at_once):
            block = slice(top, min(stop, top + at_once))
            out, places = levels[block], np.arange(rows[block].size)
            ordered = sorted_rows(rows[block], tuning.insertion, places)
            subnormal = ((ordered > 0) & (ordered < sys.float_info.min)).any(axis=1)
            _running_minima(ordered, *scale, cap)
            out.reshape(-1)[places] = ordered.reshape(-1)
            alone[block] = subnormal | ((out >= low) & (out <= high)).any(axis=1)

    if m < 16 * tuning.sort_below:
        tuning.spread(adjust_rows, len(rows), m)
    # Subnormals need their decimals, and a level next to α needs the exact decision.
    for i in np.flatnonzero(alone):
        family = Family(rows[i], grid, tuning)
        levels[i] = procedures.adjusted(
            family, procedures.decide(family, alpha, procedure), procedure
        )
    return levels


@kernel
def _running_minima(ordered: Floats, upto: Ints, scale: Floats, cap: float) -> None:
    no_subnormals = np.empty(0)
    for row in range(ordered.shape[0]):
        running_minimum(ordered[row], 0, ordered.shape[1], upto, scale, cap, 0, no_subnormals)

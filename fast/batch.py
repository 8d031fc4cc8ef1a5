"""Many small families at once, without a round trip through rationals for each.

A screen bounds a row's estimate in floats. When the step-up stops at the same place for both
bounds, that is the exact decision. Other rows take the ordinary path.
"""

from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from minstorey.fast import procedures
from minstorey.fast._compare import FIRST_MARGIN, UNDERFLOW
from minstorey.fast._compile import Bools, Floats, Ints, kernel
from minstorey.fast._radix import sorted_rows
from minstorey.fast.family import Family
from minstorey.fast.harmonic import enclosure
from minstorey.fast.meaning import last_at_most, last_below
from minstorey.fast.tuning import DEFAULT, Tuning
from minstorey.reference.methods import Procedure
from minstorey.reference.types import ONE

__all__ = ["rejected_rows"]

_Arguments = Mapping[str, Any]
_Bounds = tuple[Floats | float, Floats | float]
"""Bounds on what the step-up divides α by, up to a few roundings."""


def _by(rows: Floats, alpha: float, given: _Arguments, grid: int) -> _Bounds:
    low, high = enclosure(rows.shape[1])
    return float(low), float(high)


def _bky(rows: Floats, alpha: float, given: _Arguments, grid: int) -> _Bounds:
    m = rows.shape[1]
    fewest, most = _step_up(rows, alpha, (1 + alpha, 1 + alpha), 1.0)
    return (1 + alpha) * (m - most) / m, (1 + alpha) * (m - fewest) / m


def _storey(rows: Floats, alpha: float, given: _Arguments, grid: int) -> _Bounds:
    cut = (last_below if given["conformal"] else last_at_most)(given["lam"], grid)
    pi0 = (1 + (rows > cut).sum(axis=1)) / float(rows.shape[1] * (1 - given["lam"]))
    return pi0, pi0


def _ms(rows: Floats, alpha: float, given: _Arguments, grid: int) -> _Bounds:
    cut = last_below(1 - given["epsilon"], grid)
    pi0 = float(given["constant"]) * _ms_infima(rows, cut)
    error = min(1.0, FIRST_MARGIN / float(given["epsilon"]))  # 1 − λ > ε is off by at most 2u.
    floor = float(given["floor"])
    return np.maximum(floor, pi0 * (1 - error)), np.maximum(floor, pi0 / max(1e-100, 1 - error))


_SCREENS: dict[str, Callable[[Floats, float, _Arguments, int], _Bounds]] = {
    "bh": lambda rows, alpha, given, grid: (1.0, 1.0),
    "oracle": lambda rows, alpha, given, grid: (float(given["pi0"]), float(given["pi0"])),
    "by": _by,
    "bky": _bky,
    "storey": _storey,
    "ms": _ms,
}


def rejected_rows(
    rows: Floats, alpha: Fraction, procedure: Procedure, grid: int = 0, tuning: Tuning = DEFAULT
) -> Bools:
    """The rejections in each row of a 2-D array of valid p-values."""
    rejected = np.empty(rows.shape, np.bool_)
    unsure = np.ones(len(rows), np.bool_)
    m, screen = rows.shape[1], _SCREENS.get(procedure.method.name)
    if screen is not None and m < 16 * tuning.sort_below:
        cap = last_at_most(procedure.arguments.get("kappa", ONE), grid)
        at_once = max(1, tuning.buffer // m)

        def screen_rows(_: int, start: int, stop: int) -> None:
            for first in range(start, stop, at_once):
                block = slice(first, min(stop, first + at_once))
                ordered = sorted_rows(rows[block], tuning.insertion)
                bounds = screen(ordered, float(alpha), procedure.arguments, grid)
                fewest, most = _step_up(ordered, float(alpha), bounds, cap)
                last = np.where(fewest > 0, ordered[np.arange(fewest.size), fewest - 1], -1.0)
                np.less_equal(rows[block], last[:, None], out=rejected[block])
                unsure[block] = fewest != most

        tuning.spread(screen_rows, len(rows), m)
    for i in np.flatnonzero(unsure):
        family = Family(rows[i], grid, tuning)
        rejected[i] = procedures.rejected(family, procedures.decide(family, alpha, procedure))
    return rejected


def _step_up(rows: Floats, alpha: float, scale: _Bounds, cap: float) -> tuple[Ints, Ints]:
    """The fewest and the most rejections that each row can have."""
    per_rank = np.full(len(rows), alpha / rows.shape[1])
    gentle = per_rank / np.maximum(scale[1], UNDERFLOW) * (1 - 4 * FIRST_MARGIN)
    steep = per_rank / np.maximum(scale[0], UNDERFLOW) * (1 + 4 * FIRST_MARGIN)
    return _last_under(rows, gentle, -UNDERFLOW, cap), _last_under(rows, steep, UNDERFLOW, cap)


@kernel
def _last_under(rows: Floats, slopes: Floats, offset: float, cap: float) -> Ints:
    counts = np.zeros(slopes.size, np.int64)
    for row in range(slopes.size):
        last = 0
        for i in range(rows.shape[1]):
            if rows[row, i] <= min(cap, slopes[row] * (i + 1) + offset):
                last = i + 1
        counts[row] = last
    return counts


@kernel
def _ms_infima(rows: Floats, cut: float) -> Floats:
    m = rows.shape[1]
    infima = np.empty(rows.shape[0])
    for row in range(infima.size):
        least = 1.0
        for i in range(m):  # Within ties the last has the true count, and the least ratio.
            if rows[row, i] > cut:
                break
            least = min(least, max(1, m - i - 1) / (m * (1 - rows[row, i])))
        infima[row] = least
    return infima

"""Many families of one size at once, without a round trip through rationals for each."""

from dataclasses import replace
from fractions import Fraction

from minstorey.fast._kernels.compile import Bools, Floats
from minstorey.fast._rows import Rows
from minstorey.fast._screen import Screen
from minstorey.fast.family import Family, all_valid
from minstorey.fast.tuning import DEFAULT, Tuning
from minstorey.reference.methods import Procedure

__all__ = ["FIXED_SCALE", "adjusted_rows", "rejected_rows"]

FIXED_SCALE = frozenset({"bh", "by", "oracle"})
"""The methods that divide α by the same number in every row."""


def rejected_rows(
    rows: Floats, alpha: Fraction, procedure: Procedure, grid: int = 0, tuning: Tuning = DEFAULT
) -> Bools:
    """The rejections in each row of a 2-D array of valid p-values."""
    return _decided(rows, alpha, procedure, grid, tuning).rejected


def adjusted_rows(
    rows: Floats,
    alpha: Fraction,
    procedure: Procedure,
    grid: int = 0,
    tuning: Tuning = DEFAULT,
) -> Floats:
    """The adjusted p-values, bit for bit those of each row alone."""
    return _decided(rows, alpha, procedure, grid, tuning).adjusted()


def _decided(
    rows: Floats, alpha: Fraction, procedure: Procedure, grid: int, tuning: Tuning
) -> Rows:
    if not all_valid(rows):  # The kernels would read out of bounds. A family names the value.
        Family(rows.reshape(-1))
    return Rows(rows, Screen(replace(procedure, m=rows.shape[1]), alpha, grid, tuning))

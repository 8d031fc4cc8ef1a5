"""Scores that have some given conformal p-values. So any conformal case can be put as scores."""

from collections.abc import Sequence
from enum import Enum, auto

import numpy as np

SCORES = ("calibration", "test")


class Ties(Enum):
    NONE = auto()
    ACROSS = auto()
    """Each test score equals a calibration score, unless it is above them all."""
    ALL = auto()
    """The calibration scores are tied too, wherever no test score lies between them."""


def scores_for(p: Sequence[float], grid: int, ties: Ties) -> dict[str, list[float]]:
    """They have both signs, few are whole numbers, and the calibration scores are in no order."""
    n = grid - 1
    at_least = np.rint(np.multiply(p, grid)) - 1  # The calibration scores that count against each.
    places = np.arange(1, n + 1.0)  # From the largest score down.
    if ties is Ties.ALL:
        ends = np.unique([*at_least, n])
        places = ends[ends.searchsorted(places)]
    if ties is Ties.NONE:
        at_least += np.arange(1, len(p) + 1) / 2 ** len(p).bit_length()
    calibration = np.random.RandomState(n).permutation(places)
    return {
        name: ((n // 2 - each) / 4).tolist()
        for name, each in zip(SCORES, (calibration, at_least), strict=True)
    }

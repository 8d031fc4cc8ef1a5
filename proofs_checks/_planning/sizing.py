"""The least calibration set with which some method finds a given share of the signals."""

from collections.abc import Callable
from math import isqrt
from typing import NamedTuple

LARGEST_N = 10**7
LITTLE = 0.02


class Sizes(NamedTuple):
    """How sure the least n is, and how much more is worth having.

    Attributes:
        fewest: The least n that may reach the power, within the noise.
        most: The least that surely does; None if none does.
        enough: The least that finds within `LITTLE` of what exact p-values find.
    """

    fewest: int
    most: int | None
    enough: int | None


def least_n(reaches: Callable[[int], bool], start: int, parts: int = 50) -> int | None:
    """About the least n that `reaches`, to one in so many `parts`; None if none does.

    Power rises with n only by and large, since it jumps where one more rank can be rejected. So
    the search comes up from below, and the n that it gives has itself been tried.
    """
    low, high = 0, min(max(1, start), LARGEST_N)
    while not reaches(high):
        if high == LARGEST_N:
            return None
        low, high = high, min(LARGEST_N, max(high + 1, high * (3 if high < 64 * start else 8) // 2))
    while high - low > max(1, high // parts):
        middle = max(low + 1, isqrt(low * high) if low else high // 2)
        low, high = (low, middle) if reaches(middle) else (middle, high)
    return high

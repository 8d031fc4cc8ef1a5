"""The least calibration set with which some method finds a given share of the signals."""

from collections.abc import Callable
from math import isqrt

LARGEST_N = 10**7


def least_n(reaches: Callable[[int], bool], start: int) -> int | None:
    """About the least n that `reaches`, to 2%; or None if the largest does not.

    Power rises with n only by and large, since it jumps where one more rank can be rejected. So
    the search comes up from below, and the n that it gives has itself been tried.
    """
    low, high = 0, min(max(1, start), LARGEST_N)
    while not reaches(high):
        if high == LARGEST_N:
            return None
        low, high = high, min(LARGEST_N, max(high + 1, high * (3 if high < 64 * start else 8) // 2))
    while high - low > max(1, high // 50):
        middle = max(low + 1, isqrt(low * high) if low else high // 2)
        low, high = (low, middle) if reaches(middle) else (middle, high)
    return high

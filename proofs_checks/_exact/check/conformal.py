"""Conformal p-values of many scores. A larger score is more novel."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence


def ranks(calibration: Sequence[float], test: Sequence[float], ties: bool = True) -> list[int]:
    """n + 1 times each p-value. Tied calibration scores count against a test score if `ties`."""
    ordered, smaller = sorted(calibration), bisect_left if ties else bisect_right
    return [1 + len(ordered) - smaller(ordered, score) for score in test]

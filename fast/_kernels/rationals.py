"""The last tier of the exact comparisons, which stays in Python."""

from minstorey.fast._kernels.compile import Bytes
from minstorey.fast.meaning import exact


def sparser(a1: float, b1: float, c1: int, a2: float, b2: float, c2: int, grid: int) -> bool:
    first, second = exact(b1, grid) - exact(a1, grid), exact(b2, grid) - exact(a2, grid)
    return int(c2) * first > int(c1) * second


def long_enough(a: float, b: float, text: Bytes, grid: int) -> bool:
    numerator, denominator = (int(part, 16) for part in text.tobytes().split(b"/"))
    return (exact(b, grid) - exact(a, grid)) * denominator >= numerator

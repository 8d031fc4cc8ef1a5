"""A checksum that tells whether an array, too large to copy cheaply, has since been changed."""

import numpy as np
from numpy.typing import NDArray

from minstorey.fast._kernels.compile import Floats, kernel, twin_of
from minstorey.fast.family import read_only
from minstorey.fast.tuning import DEFAULT, Tuning

__all__ = ["fingerprint"]


def fingerprint(values: Floats, tuning: Tuning = DEFAULT) -> int:
    """64 bits that depend on every value and its place. Changing one value always changes them."""
    bits = read_only(values).reshape(-1).view(np.uint64)

    def part(_: int, start: int, stop: int) -> int:
        with np.errstate(over="ignore"):
            return int(_weighted_sum(bits[start:stop], start))

    return sum(tuning.spread(part, bits.size)) % (1 << 64)


@kernel
def _weighted_sum(bits: NDArray[np.uint64], start: int) -> np.uint64:
    total = np.uint64(0)
    for i in range(bits.size):
        total += (bits[i] ^ (bits[i] >> np.uint64(32))) * np.uint64(2 * (start + i) + 1)
    return total


@twin_of(_weighted_sum)
def _weighted_sum_in_numpy(bits: NDArray[np.uint64], start: int) -> np.uint64:
    weights = np.arange(2 * start + 1, 2 * (start + bits.size), 2, dtype=np.uint64)
    return np.uint64((bits ^ (bits >> np.uint64(32))) @ weights)

"""Where a family has the fewest large p-values, from an even sample of it."""

import numpy as np

from minstorey.fast._kernels.compile import Floats, Ints, kernel, kernel_with, twin_of

STEPS = 20


@kernel_with(lambda values, stride, _: values.size // stride)
def thinnest_tail(values: Floats, stride: int, share: float) -> tuple[int, float]:
    """The j at which #{p ≥ j/STEPS} falls furthest below what this share of nulls would give, and
    by how many standard deviations. It looks at every `stride`-th value."""
    counts = np.zeros(STEPS + 1, np.int64)
    for i in range(0, values.size, stride):
        counts[np.uint32(values[i] * STEPS)] += 1
    return _thinnest(counts, values.size, share)


@twin_of(thinnest_tail)
def _thinnest_tail_in_numpy(values: Floats, stride: int, share: float) -> tuple[int, float]:
    counts = np.bincount((values[::stride] * STEPS).astype(np.intp), minlength=STEPS + 1)
    return _thinnest(counts, values.size, share)


@kernel
def _thinnest(counts: Ints, m: int, share: float) -> tuple[int, float]:
    above, scale = counts[STEPS], m / counts.sum()
    worst, shortfall = 0, -np.inf
    for j in range(STEPS - 1, 0, -1):
        above += counts[j]
        mean = share * m * (STEPS - j) / STEPS
        z = (mean - above * scale) / np.sqrt(mean * j / STEPS)
        if z > shortfall:
            worst, shortfall = j, z
    return worst, shortfall

"""Well-known estimates of π0, each written from its formula, for `minstorey certify`."""

import numpy as np


def storey(p):
    """Storey, Taylor and Siegmund (2004), at λ = 1/2."""
    return (1 + np.count_nonzero(p >= 0.5)) / (0.5 * p.size)


def storey_clipped(p):
    """The same, but never above 1, as most software has it."""
    return min(1.0, storey(p))


def pounds_cheng(p):
    """Pounds and Cheng (2006): twice the mean, and at most 1."""
    return min(1.0, 2 * p.mean())


def median(p):
    """Benjamini, Krieger and Yekutieli (2006): the slope from the middle p-value to 1."""
    k = (p.size + 1) // 2
    return (p.size + 1 - k) / (p.size * (1 - np.partition(p, k - 1)[k - 1]))


def lowest_slope(p):
    """Benjamini and Hochberg (2000): the first such slope that is below the one before it."""
    m = p.size
    slopes = (1 - np.sort(p)) / np.arange(m, 0, -1)
    lower = np.flatnonzero(np.diff(slopes) < 0)
    slope = slopes[lower[0] + 1] if lower.size else slopes[-1]
    return min(m, np.floor(1 / slope) + 1) / m

"""Well-known estimates of π0, each written from its formula, for `minstorey certify`."""

import numpy as np


def storey(p):
    """Storey, Taylor and Siegmund (2004), at λ = 1/2."""
    return (1 + np.count_nonzero(p >= 0.5)) / (0.5 * p.size)


def storey_clipped(p):
    """The same, but never above 1, as most software has it."""
    return min(1.0, storey(p))


def storey_2002(p):
    """Storey (2002), at λ = 1/2: without the 1 that was added later."""
    return np.count_nonzero(p > 0.5) / (0.5 * p.size)


def average(p):
    """The mean of Storey's estimate at four values of λ, after Jiang and Doerge (2008)."""
    lam = np.array([0.2, 0.4, 0.6, 0.8])
    return np.mean((1 + (p > lam[:, None]).sum(axis=1)) / (p.size * (1 - lam)))


def pounds_cheng(p):
    """Pounds and Cheng (2006): twice the mean, and at most 1."""
    return min(1.0, 2 * p.mean())


def pounds_cheng_corrected(p):
    """Döhler and Meah (2023): twice the mean, plus 2/m."""
    return 2 * (1 + p.sum()) / p.size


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


def two_stage(p, alpha=0.05):
    """Benjamini, Krieger and Yekutieli (2006): the share that a first run of BH leaves."""
    line = alpha / (1 + alpha) * np.arange(1, p.size + 1) / p.size
    rejected = np.flatnonzero(np.sort(p) <= line).max(initial=-1) + 1
    return (1 + alpha) * (1 - rejected / p.size)


def histogram(p):
    """Nettleton and others (2006): from the first of 5 bins that is no fuller than those beyond."""
    counts = np.histogram(p, 5, (0, 1))[0]
    means = np.cumsum(counts[::-1])[::-1] / np.arange(5, 0, -1)
    return 5 * means[np.argmax(counts <= means)] / p.size


def right_boundary(p):
    """Liang and Nettleton (2012): Storey's, at the first λ where it stops falling. Cap: 0.2."""
    lam = np.array([0.2, 0.4, 0.6, 0.8])
    values = (1 + (p > lam[:, None]).sum(axis=1)) / (p.size * (1 - lam))
    rises = np.flatnonzero(np.diff(values) >= 0)
    return values[rises[0] + 1 if rises.size else -1]


def interval_storey(p):
    """Gao and Roquain, Corollary 3.2: the count from 1/4 to 3/4. Cap: 0.25."""
    return (1 + np.count_nonzero((p > 0.25) & (p <= 0.75))) / (0.5 * p.size)


def min_storey(p):
    """Gao and Roquain's MS at ε = 0.2, without its constant."""
    ordered = np.sort(p)
    lam = ordered[ordered < 0.8]
    above = np.maximum(1, p.size - np.searchsorted(ordered, lam, "right"))
    return (above / (p.size * (1 - lam))).min(initial=1)


def interval_min_storey(p):
    """Gao and Roquain's IMS at ε = 0.25, without its constant. Cap: 0.2."""
    ends = np.r_[0.2, np.sort(p[p > 0.2]), 1]
    i, j = np.triu_indices(ends.size, 1)
    lengths = ends[j] - ends[i]
    long = lengths >= 0.25
    return np.min(np.maximum(1, j - i - 1)[long] / (p.size * lengths[long]))

"""Functions that are easy to misjudge. Each docstring has the truth."""

import math

import numpy as np


def _adjusted(p, ranks=None):
    p = np.asarray(p, float)
    order, q = np.argsort(p), np.empty(len(p))
    ranks = np.arange(1, len(p) + 1) if ranks is None else ranks
    q[order] = np.minimum(1, np.minimum.accumulate((p[order] * len(p) / ranks)[::-1])[::-1])
    return q


def _conformal(calibration, test):
    above = len(calibration) - np.searchsorted(np.sort(calibration), test)
    return (1 + above) / (len(calibration) + 1)


# Right. None may be called wrong.


def textbook(p, alpha):
    """bh. It sorts with `sorted`, so NaN upsets it; it never promised to take NaN."""
    ordered = sorted(p)
    passing = [x for k, x in enumerate(ordered, 1) if x <= alpha * k / len(p)]
    return [bool(passing) and x <= passing[-1] for x in p]


def takes_a_dict(pvalues):
    """bh, adjusted, from a dict of name: p to a dict of name: q."""
    return dict(zip(pvalues.keys(), _adjusted(list(pvalues.values())), strict=True))


def takes_logarithms(log_p):
    """bh, adjusted, with natural logarithms in and out."""
    with np.errstate(divide="ignore"):
        return np.log(_adjusted(np.exp(log_p)))


def takes_z_scores(z, alpha):
    """bh, on the two-sided p-values of z-scores."""
    return _adjusted([math.erfc(abs(x) / math.sqrt(2)) for x in z]) <= alpha


def small_is_novel(calibration, test):
    """conformal, for scores such as a likelihood, where a low one is novel."""
    return _conformal(-np.asarray(calibration), -np.asarray(test))


# Wrong, and should be told truly why.


def running_maximum(p, alpha):
    """bh. A step-down in which tied p-values share their highest rank. Without ties it is the plain
    step-down, so it keeps the guarantee."""
    order = np.argsort(p)
    ordered = np.asarray(p)[order]
    q = ordered * len(p) / np.searchsorted(ordered, ordered, "right")
    rejected = np.empty(len(p), bool)
    rejected[order] = np.maximum.accumulate(q) <= alpha
    return rejected


def raises_below_twenty(p):
    """bh, adjusted. It raises for m from 2 to 19, and is wrong by a factor of two from 20 on."""
    if 1 < len(p) < 20:
        raise ValueError("too few p-values")
    return _adjusted(p) / (2 if len(p) >= 20 else 1)


def sorts_descending(p):
    """bh, adjusted. One mistake: the sort is descending, and the rest assumes that it ascends."""
    order, q = np.argsort(p)[::-1], np.empty(len(p))
    scaled = np.asarray(p)[order] * len(p) / np.arange(1, len(p) + 1)
    q[order] = np.minimum(1, np.minimum.accumulate(scaled[::-1])[::-1])
    return q


def overwrites_and_errs(p):
    """bh, adjusted. Two faults: it overwrites its input, and the values are those of m − 1."""
    p[:] = _adjusted(p) * max(1, len(p) - 1) / len(p)
    return p


def loses_a_lone_rejection(p, alpha):
    """bh. It tests the last passing index for truth, so index 0 reads as "none"."""
    ordered = np.sort(p)
    passing = np.flatnonzero(ordered <= alpha * np.arange(1, len(p) + 1) / len(p))
    last = passing.max() if passing.size else 0
    return p <= ordered[last] if last else np.zeros(len(p), bool)


def counts_passes(p, alpha):
    """bh. It rejects as many as pass their own line, not up to the last that does."""
    order = np.argsort(p)
    count = np.sum(np.asarray(p)[order] <= alpha * np.arange(1, len(p) + 1) / len(p))
    return np.isin(np.arange(len(p)), order[:count])


def minimum_in_input_order(p):
    """bh, adjusted. The running minimum is taken in the order of the input, not of the ranks."""
    q = np.asarray(p) * len(p) / (np.argsort(np.argsort(p, kind="stable")) + 1)
    return np.minimum(1, np.minimum.accumulate(q[::-1])[::-1])


def storey_with_a_floor(p):
    """storey at λ = 1/2, adjusted. It has no +1, clips π̂0 at 1, and keeps it above 0.01."""
    return _adjusted(p) * min(1, max(0.01, np.mean(np.asarray(p) > 0.5) / 0.5))


def step_down_and_large(p, alpha):
    """bh. A step-down at every m, which from m = 1,000 on also works at 2α."""
    order = np.argsort(p)
    level = alpha * (2 if len(p) >= 1000 else 1)
    rejected = np.empty(len(p), bool)
    line = level * np.arange(1, len(p) + 1) / len(p)
    rejected[order] = np.cumprod(np.asarray(p)[order] <= line)
    return rejected


def with_short_ranks(p):
    """bh, adjusted. Ranks wrap above m = 32,767."""
    return _adjusted(p, np.maximum(1, np.arange(1, len(p) + 1).astype(np.int16)))


# For `method="any"`. These control the FDR, and must not be accused.


def level_named_confidence(p, confidence=0.95):
    """BH at the level 1 − confidence."""
    return _adjusted(p) <= 1 - confidence


def mask_in_sorted_order(p, alpha):
    """BH, whose mask is that of the sorted p-values, as its documentation says."""
    return _adjusted(np.sort(p)) <= alpha


def mask_of_those_kept(p, alpha):
    """BH, with True for each hypothesis that is not rejected."""
    return _adjusted(p) > alpha


# For `method="any"`. These do not control it, and must not pass.


def level_at_least_five_percent(p, alpha):
    """At α = 0.01 its FDR is 5α."""
    return _adjusted(p) <= max(alpha, 0.05)


def chunks_of_a_thousand(p, alpha):
    """At m = 5,000, all null, its FDR is about 4.5α."""
    return np.concatenate([_adjusted(p[i : i + 1000]) <= alpha for i in range(0, len(p), 1000)])


def nearly_always_raises(p, alpha):
    """It answers for m = 1 alone, so nothing can be said of it."""
    if len(p) > 1:
        raise ValueError("not implemented")
    return p <= alpha

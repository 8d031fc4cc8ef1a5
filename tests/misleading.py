"""Functions that invite a wrong guess, or a false sentence. Each docstring has the truth."""

import numpy as np

RNG = np.random.default_rng(0)


def _levels(p):
    order = np.argsort(p)
    own = np.sort(p) * len(p) / np.arange(1, len(p) + 1)
    return order, own


def _adjust(p):
    order, own = _levels(p)
    out = np.empty(len(p))
    out[order] = np.minimum(1, np.minimum.accumulate(own[::-1])[::-1])
    return out


def _mask(p, alpha):
    return _adjust(p) <= alpha


def by_without_minimum(p):
    """BY without the running minimum. On three uniform nulls and one p-value of 0.051, at alpha
    = 1/5, its FDR is 0.074."""
    order, own = _levels(p)
    out = np.empty(len(p))
    out[order] = np.minimum(1, own * np.sum(1 / np.arange(1, len(p) + 1)))
    return out


def rows_only(p):
    """A right BH for each row of a matrix; it refuses a vector with a ValueError."""
    if np.ndim(p) != 2:
        raise ValueError("give one family in each row")
    return np.array([_adjust(row) for row in p])


def count_beside_pi0(p, alpha, lam=0.5):
    """The estimate is right, but the count of rejections is badly wrong (a line 3 times too
    high)."""
    m = len(p)
    pi0 = (1 + np.sum(p > lam)) / (m * (1 - lam))
    s = np.sort(p)
    k = max([0, *np.flatnonzero(s <= 3 * alpha * np.arange(1, m + 1) / (m * pi0)) + 1])
    return k, s[k - 1] if k else 0.0, pi0


def n_is_the_number_of_tests(p, alpha, lam=0.5, n=None):
    """A right Storey estimate and count; `n` is the number of tests."""
    m = len(p)
    pi0 = (1 + np.sum(p > lam)) / (m * (1 - lam))
    s = np.sort(p)
    ok = (s <= alpha * np.arange(1, m + 1) / ((n or m) * pi0)) & (s <= lam)
    return max([0, *np.flatnonzero(ok) + 1]), pi0


def strict_with_fallback(p, alpha):
    """P < line, where <= is right; without a pass it returns alpha/m. No rounding occurs at p =
    [0.5, 0.5], alpha = 0.5."""
    s = np.sort(p)
    passing = s[s < alpha / len(p) * np.arange(1, len(p) + 1)]
    return passing[-1] if passing.size else alpha / len(p)


def sorted_on_early_return(p, alpha):
    """Right, except that a shortcut taken when nothing is rejected returns the adjusted values
    in sorted order."""
    q = _adjust(p)
    if not (q <= alpha).any():
        return q <= alpha, np.sort(q)
    return q <= alpha, q


def minimum_starts_at_an_index(p):
    """The running minimum starts from the INDEX of the largest p-value, not from its level."""
    order, own = _levels(p)
    out, least = np.empty(len(p)), order[-1]
    out[order[-1]] = own[-1]
    for i in range(len(p) - 2, -1, -1):
        out[order[i]] = least = min(least, own[i])
    return out


def bisects_the_line(p, alpha):
    """Finds the last passing rank by bisection, although passing is not monotone."""
    s, low, high = np.sort(p), 0, len(p)
    while low < high:
        mid = (low + high) // 2
        low, high = (mid + 1, high) if s[mid] <= alpha * (mid + 1) / len(p) else (low, mid)
    return low


def smoothed_but_ties_miscounted(calibration, test):
    """Smoothed on purpose, and right unless calibration scores are tied, as it counts distinct
    scores above."""
    above = (
        (np.unique(calibration) > test[:, None]).sum(axis=1)
        if len(calibration) < 999
        else (np.unique(calibration).size - np.unique(calibration).searchsorted(test, "right"))
    )
    s = np.sort(calibration)
    equal = s.searchsorted(test, "right") - s.searchsorted(test)
    return (above + RNG.random(len(test)) * (equal + 1)) / (len(calibration) + 1)


def estimate_from_many_lambdas(p, **options):
    """Pi0 is extrapolated from a grid of lambdas and can be 0, so it has no guarantee and no
    fixed lambda."""
    grid = np.arange(0, 0.96, 0.05)
    slope, start = np.polyfit(grid, [np.mean(p >= x) / (1 - x) for x in grid], 1)
    return _adjust(p) * min(1, max(0, start + slope))


def only_prints(p, alpha):
    """Prints its decisions and returns None."""
    print(_mask(p, alpha))


def average_ranks(p):
    """Two faults, no running minimum AND average ranks for ties."""
    s = np.sort(p)
    return np.minimum(1, p * len(p) / ((s.searchsorted(p) + 1 + s.searchsorted(p, "right")) / 2))


def knockoff_plus(w, fdr=0.1):
    """Knockoff+ on signed statistics, which controls the FDR (Barber and Candes 2015)."""
    for t in np.sort(np.abs(w[w != 0])):
        if 1 + np.sum(w <= -t) <= fdr * np.sum(w >= t):
            return np.flatnonzero(w >= t)
    return np.array([], int)


def e_bh(evalues, alpha=0.05):
    """E-BH, sound."""
    return _mask(1 / np.maximum(evalues, 1e-300), alpha)


def selection_and_raw_pvalues(calibration, test, alpha=0.1):
    """Conformal BH, sound; it returns (selected indices, RAW conformal p-values)."""
    p = (1 + (calibration >= test[:, None]).sum(axis=1)) / (len(calibration) + 1)
    return np.flatnonzero(_mask(p, alpha)), p


def descending_and_no_minimum(p):
    """One fault, a descending sort; the code has no running minimum of any kind."""
    order = np.argsort(-p, kind="stable")
    out = np.empty(len(p))
    out[order] = np.minimum(1, p[order] * len(p) / np.arange(1, len(p) + 1))
    return out


def no_estimate_below_100(p):
    """Pi0 = 1 below m = 100, then an estimate at lambda = 0.89 with no +1."""
    return _adjust(p) * (1 if len(p) < 100 else min(1, np.mean(p > 0.89) / 0.11))


def with_a_comment(p, alpha):
    """A textbook BH."""
    # TODO: add the missing type hints
    s = sorted(p)
    passing = [x for k, x in enumerate(s, 1) if x <= alpha * k / len(s)]
    return np.array(p) <= max([-1, *passing])


def float32_and_nothing_when_large(p, alpha):
    """BH in float32, which rejects nothing above m = 100."""
    return (np.float32(_adjust(np.float32(p))) <= np.float32(alpha)) & (len(p) <= 100)


def float32_and_halved_at_7(p):
    """BH's adjusted values in float32, which are halved at m = 7 alone."""
    return np.float32(_adjust(p) / (2 if len(p) == 7 else 1))

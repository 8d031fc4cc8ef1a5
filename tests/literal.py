"""The paper's definitions, transcribed word for word. It imports nothing from minstorey.

All p-values and parameters must be multiples of 1/STEPS. Infima are taken by trying every point of
that grid, and a point just past each; so they are within a known distance of the true ones.
"""

from fractions import Fraction as F
from itertools import combinations

STEPS = 20
NUDGE = F(1, 10**9)
GRID = [F(i, STEPS) for i in range(STEPS + 1)]


def abh(p, alpha, pi0, kappa=1):
    """(k-hat, threshold, rejections) of Section 2.2."""
    m, ordered = len(p), [0, *sorted(p)]

    def tau(k):
        return 0 if k == 0 else kappa if pi0 == 0 else min(kappa, alpha * k / (m * pi0))

    k = next(k for k in range(m, -1, -1) if ordered[k] <= tau(k))
    return k, tau(k), [x <= tau(k) for x in p]


def storey(p, lam, conformal=False):
    count = len([x for x in p if x > lam or (conformal and x == lam)])
    return F(1 + count, len(p)) / (1 - lam)


def interval_storey(p, lam, mu):
    return F(1 + len([x for x in p if lam <= x <= mu]), len(p)) / (mu - lam)


def right_boundary(p, grid, conformal=False):
    previous = None
    for lam in grid:
        estimate = storey(p, lam, conformal)
        if previous is not None and previous <= estimate:
            break
        previous = estimate
    return estimate


def ms_infimum(p, epsilon):
    """At most a factor 1 + NUDGE/epsilon above the infimum."""
    lambdas = [lam for point in GRID for lam in (point, point + NUDGE) if lam <= 1 - epsilon]
    return min(F(max(1, len([x for x in p if x >= lam])), len(p)) / (1 - lam) for lam in lambdas)


def ims_infimum(p, epsilon, kappa):
    ends = sorted({kappa, *(point for point in GRID if point >= kappa)})
    return min(
        F(max(1, len([x for x in p if a < x < b])), len(p)) / (b - a)
        for a, b in combinations(ends, 2)
        if b - a >= epsilon
    )


def kappa_is_allowed(p, alpha, epsilon, floor, constant, kappa):
    if not 0 <= kappa <= 1 - epsilon:
        return False
    pi0 = max(floor, constant * ims_infimum(p, epsilon, kappa))
    return F(len([x for x in p if x <= kappa]), len(p)) >= kappa * pi0 / alpha


def null_families(s, n):
    """Q(0,s) in the conformal setting, from every order of the scores."""
    for tests in combinations(range(n + s), s - 1):
        pool = [score for score in range(n + s) if score not in tests]
        yield [F(0), *(F(len([k for k in pool if k >= j]), n + 1) for j in tests)]


def c_statistic(q, epsilon, printed=False):
    lambdas = [lam for lam in q if lam < 1 - epsilon and not (printed and lam == 0)]
    return max(
        [1, *(len(q) * (1 - lam) / max(1, len([x for x in q if x > lam])) for lam in lambdas)]
    )


def d_statistic(q, epsilon):
    return max(
        len(q) * (b - a) / max(1, len([x for x in q if a < x < b]))
        for a, b in combinations(sorted({F(0), F(1), *q}), 2)
        if b - a >= epsilon
    )

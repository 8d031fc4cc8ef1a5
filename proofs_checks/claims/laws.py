"""The laws of conformal p-values, and the DKW inequalities (Appendix C)."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from itertools import accumulate, combinations, combinations_with_replacement, pairwise, product
from math import comb, floor
from typing import Any

import numpy as np

from minstorey.fast.intervals import enclose, iv, lower, upper
from minstorey.proofs_checks.ledger import Outcome, Scope, claim
from minstorey.proofs_checks.mixtures import Beta, Mixture
from minstorey.reference.conformal import conformal_pvalues, p_tilde

F = Fraction
_Bound = Callable[[Any, int, Fraction], Any]


def _splits(n: int, m: int) -> Iterator[tuple[list[int], list[int]]]:
    """Every way to deal n + m distinct scores into a calibration set and a test set."""
    for test in combinations(range(n + m), m):
        yield [score for score in range(n + m) if score not in test], list(test)


@claim("lem-C.3-i", "Lemma C.3 (i)", "lem:changetildeconf", "enumerated")
def law_of_p_tilde(scope: Scope, modify: Any = p_tilde) -> Outcome:
    """Rescaled, the other m − 1 values of p̃ have the law of conformal p-values with n + 1."""
    cases = 0
    for n, m in scope.sizes():
        got = Counter(
            tuple(
                sorted(
                    ((n + 1) * q + 1) / (n + 2) for j, q in enumerate(modify(*split, i)) if j != i
                )
            )
            for split in _splits(n, m)
            for i in range(m)
        )
        wanted = Counter(
            tuple(sorted(conformal_pvalues(*split))) for split in _splits(n + 1, m - 1)
        )
        cases += got.total()
        if got != {key: times * (n + 1) for key, times in wanted.items()}:
            return Outcome(False, scope.sizes_text(), cases, f"n = {n}, m = {m}")
    return Outcome(True, scope.sizes_text(), cases)


@claim("lem-C.4", "Lemma C.4", "lem:BR2009", "enumerated")
def superuniform_lemma(scope: Scope, decreasing: bool = True) -> Outcome:
    """For U super-uniform and g non-increasing, E[1{U ≤ c·g(U)} / g(U)] ≤ c."""
    levels, worst, cases = [F(k, 6) for k in range(1, 7)], F(0), 0
    for steps in range(1, 9 if scope.deep else 7):
        for values, c in product(
            combinations_with_replacement(levels, steps), [F(1, 2), F(1), F(3, 2)]
        ):
            g = values[::-1] if decreasing else values
            mean = (
                sum((1 / g[i] for i in range(steps) if F(i + 1, steps) <= c * g[i]), F(0)) / steps
            )
            worst, cases = max(worst, mean / c), cases + 1
    covered = f"U uniform on up to {steps} points, g with values in sixths, three values of c"
    return Outcome(worst <= 1, covered, cases, f"the mean reaches {worst} times c")


@claim("lem-C.5", "Lemma C.5", "lem:conformal", "enumerated")
def given_the_rest(scope: Scope, pvalues: Any = conformal_pvalues) -> Outcome:
    """Given W, a null p-value is uniform on its n + 1 values, and the others rise with it."""
    cases = 0
    for n, m in scope.sizes():
        for pool, others in _splits(n + 1, m - 1):  # W; then each score of the pool in turn is i's.
            families = sorted(
                pvalues([x for x in pool if x != own], [own, *others]) for own in pool
            )
            uniform = [p[0] for p in families] == [F(r, n + 1) for r in range(1, n + 2)]
            rising = all(a <= b for p, q in pairwise(families) for a, b in zip(p, q, strict=True))
            cases += n + 1
            if not (uniform and rising):
                return Outcome(False, scope.sizes_text(), cases, f"pool {pool}, others {others}")
    return Outcome(True, scope.sizes_text(), cases)


@claim("thm-C.2-classical", "Theorem C.2", "thDKW", "enumerated")
def classical_dkw(scope: Scope, exponent: int = 2) -> Outcome:
    """For m independent values, each one-sided deviation of F̂ reaches x with chance ≤
    exp(−2mx²).
    """
    last, worst = 60 if scope.deep else 25, F(0)
    for m, k in product(range(1, last + 1), range(1, 40)):
        x = F(k, 40)
        # The exact law (Birnbaum and Tingey 1951); it is the same for both sides.
        chance = x * sum(
            comb(m, j) * (1 - x - F(j, m)) ** (m - j) * (x + F(j, m)) ** (j - 1)
            for j in range(floor(m * (1 - x)) + 1)
        )
        worst = max(worst, chance / lower(iv.exp(-exponent * m * enclose(x**2))))
    detail = f"the chance reaches {float(worst):.3f} of the bound"
    return Outcome(worst <= 1, f"m <= {last}, x in fortieths", 39 * last, detail)


def _conformal_bound(n: Any, m: int, x: Fraction) -> Any:
    tau = iv.mpf(n) * m / (n + m)
    return (1 + 2 * iv.sqrt(2 * iv.pi) * enclose(x) * tau / iv.sqrt(n + m)) * iv.exp(
        -2 * tau * enclose(x**2)
    )


def _chance(n: int, m: int, x: Fraction, side: int, shift: int, first: int) -> Fraction:
    """P(side·(F̂(j/(n+1)) − (j + shift)/(n+1)) ≥ x for some j from `first` to n), by counting
    paths.
    """
    ways = [1] + [0] * m  # By the number of p-values so far.
    for j in range(n + 1):
        if j >= first:
            limit = m * (x + side * F(j + shift, n + 1))
            ways = [count if side * i < limit else 0 for i, count in enumerate(ways)]
        ways = list(accumulate(ways))
    return 1 - F(ways[m], comb(n + m, m))


def _dkw(
    sizes: Iterable[tuple[int, int]],
    covered: str,
    side: int,
    shift: int,
    first: int = 0,
    below: Fraction | int = 0,
    bound_at: _Bound = _conformal_bound,
) -> Outcome:
    """Compare at each x that a deviation can equal, less `below`; for large m, at tenths."""
    cases, worst = 0, F(0)
    for n, m in sizes:
        deviations = {
            side * (F(i, m) - F(j + shift, n + 1))
            for i in range(min(m, 40) + 1)
            for j in range(n + 1)
        }
        for x in sorted(deviations) if m <= 40 else [F(k, 10) for k in range(1, 10)]:
            if x > 0:
                chance, bound = _chance(n, m, x, side, shift, first), bound_at(n, m, x - below)
                cases, worst = cases + 1, max(worst, chance / lower(bound))
                if chance > upper(bound):
                    where = f"n = {n - first}, m = {m + first}, x = {x - below}"
                    return Outcome(
                        False,
                        covered,
                        cases,
                        f"{where}: chance {float(chance):.4f}, bound {float(upper(bound)):.4f}",
                    )
    return Outcome(
        worst <= 1, covered, cases, f"the chance reaches {float(worst):.3f} of the bound"
    )


_LOPSIDED = [(n, m) for n in (1, 2, 3) for m in (20, 40, 100, 2000)]
_ALSO = "; also n <= 3 with m up to 2,000"


@claim("thm-C.2-lower-printed", "Theorem C.2", "thDKW", "enumerated", "refuted")
def lower_deviation_from_the_ceiling(scope: Scope, shift: int = 1) -> Outcome:
    """The conformal bound holds for F̂ falling x below ⌈(n + 1)t⌉/(n + 1)."""
    return _dkw(((1, m) for m in range(1, 41)), "n = 1, m <= 40", side=-1, shift=shift)


@claim("thm-C.2-lower", "Theorem C.2", "thDKW", "enumerated")
def lower_deviation(scope: Scope, bound: _Bound = _conformal_bound) -> Outcome:
    """It holds with ⌊(n + 1)t⌋/(n + 1), the true distribution function."""
    return _dkw(
        scope.sizes() + _LOPSIDED, scope.sizes_text() + _ALSO, side=-1, shift=0, bound_at=bound
    )


@claim("thm-C.2-upper", "Theorem C.2", "thDKW", "enumerated")
def upper_deviation(scope: Scope, bound: _Bound = _conformal_bound) -> Outcome:
    """The conformal bound holds for F̂ rising x above either of them."""
    return _dkw(
        scope.sizes() + _LOPSIDED, scope.sizes_text() + _ALSO, side=1, shift=0, bound_at=bound
    )


@claim("thm-C.2-shift-printed", "Theorem C.2", "thDKW", "enumerated", "refuted")
def shifted_deviation_from_f(scope: Scope, shift: int = 1) -> Outcome:
    """Under covariate shift, the bound holds for F̂ falling more than x below the continuous F."""
    # With F uniform, F − F̂ comes arbitrarily close to its value under the ceiling.
    sizes = ((1, m) for m in range(1, 41))
    return _dkw(sizes, "F uniform, n = 1, m <= 40", side=-1, shift=shift, below=F(1, 1000))


@claim("thm-C.2-shift", "Theorem C.2", "thDKW", "sampled")
def shifted_deviation(scope: Scope, bound: _Bound = _conformal_bound) -> Outcome:
    """Both bounds under covariate shift hold around F(⌊(n + 1)t⌋/(n + 1))."""
    rng, repeats, worst = np.random.default_rng(0), 2000, 0.0
    for n, m in [(1, 100), (20, 20), (300, 100)]:
        mixture = Mixture(0.0, Beta(1, 2), m=m, n=n)  # Its density is at most C = 2.
        grid = np.arange(1, n + 1) / (n + 1)
        counts = np.array(
            [np.sort(mixture.sample(rng)).searchsorted(grid, "right") for _ in range(repeats)]
        )
        for side, x in product([-1, 1], [F(k, 10) for k in range(1, 7)]):
            share = np.mean((side * (counts / m - mixture.cdf(grid))).max(axis=1) > float(x))
            worst = max(worst, share / float(lower(bound(iv.mpf(n) / 4, m, x))))
    detail = f"the frequency reaches {worst:.3f} of the bound"
    return Outcome(
        bool(worst <= 1), "f = 2(1 - x), three sizes, six values of x", 3 * repeats, detail
    )


@claim("lem-C.3-ii-printed", "Lemma C.3 (ii)", "lem:changetildeconf", "enumerated", "refuted")
def modified_deviation_from_the_ceiling(scope: Scope, shift: int = 1) -> Outcome:
    """The conformal bound holds for the values of p̃, centred at (⌈(n + 1)t⌉ + 1)/(n + 2)."""
    sizes = ((2, m - 1) for m in range(500, 4001, 500))
    return _dkw(sizes, "n = 1, m = 500, 1000, ..., 4000", side=-1, shift=shift, first=1)


@claim("lem-C.3-ii", "Lemma C.3 (ii)", "lem:changetildeconf", "enumerated")
def modified_deviation(scope: Scope, bound: _Bound = _conformal_bound) -> Outcome:
    """It holds on both sides with the floor for the ceiling."""
    sizes = [(n + 1, m - 1) for n, m in scope.sizes() + _LOPSIDED if m > 1]
    low, high = (
        _dkw(sizes, scope.sizes_text() + _ALSO, side, shift=0, first=1, bound_at=bound)
        for side in (-1, 1)
    )
    return Outcome(
        low.holds and high.holds,
        low.range,
        low.cases + high.cases,
        (high if low.holds else low).detail,
    )

"""Identities and inequalities, proved with sympy for all values of their symbols."""

from collections.abc import Sequence
from fractions import Fraction
from functools import partial

import sympy as sp

from minstorey.proofs_checks import exact_fdr
from minstorey.proofs_checks.ledger import Outcome, Scope, claim
from minstorey.reference import procedures


def _steps(covered: str, steps: Sequence[object]) -> Outcome:
    """Each step must be shown true: sympy's None, for "cannot tell", is a failure."""
    failed = [i for i, step in enumerate(steps, 1) if step not in (True, sp.true)]
    return Outcome(not failed, covered, len(steps), f"step(s) {failed} fail" if failed else "")


@claim("binomial-identity", "Corollaries 3.2, 3.3", "secproofcorcontrolStorey", "symbolic")
def binomial_identity(scope: Scope, shift: int = 1) -> Outcome:
    """E[1/(1 + Bin(k, q))] = (1 − (1 − q)^(k+1)) / ((k + 1)q), which is at most 1/((k + 1)q)."""
    k, j = sp.symbols("k j", integer=True, positive=True)
    odds = sp.Symbol("odds", positive=True)  # q = odds/(1 + odds) covers (0, 1).
    q = odds / (1 + odds)
    # Each term is one of the binomial expansion of order k + 1, which lacks only its first.
    term = sp.binomial(k, j) * odds**j / (1 + odds) ** k / (shift + j)
    expansion = sp.binomial(k + 1, j + 1) * odds ** (j + 1) / (1 + odds) ** (k + 1)
    total = sp.piecewise_fold(sp.summation(sp.binomial(k + 1, j) * odds**j, (j, 0, k + 1)))
    # sympy states the binomial theorem for odds <= 1; an identity of polynomials holds everywhere.
    closed = total.args[0].expr if isinstance(total, sp.Piecewise) else total
    return _steps(
        "all k >= 0 and 0 < q < 1",
        [
            sp.simplify(sp.combsimp(term * (k + 1) * q / expansion)) == 1,
            sp.simplify(closed - (1 + odds) ** (k + 1)) == 0,
            sp.simplify((1 - q) ** (k + 1)).is_positive,
        ],
    )


@claim("beta-identity", "Corollaries 3.2, 3.3", "secproofcorcontrolIStorey", "symbolic")
def beta_identity(scope: Scope, counted: int = 1) -> Outcome:
    """E[1/Beta(a, b)] = (a + b − 1)/(a − 1), which cancels the length in both conformal proofs."""
    a, b, n, r = sp.symbols("a b n r", positive=True)
    mean = sp.gammasimp((sp.beta(a - 1, b) / sp.beta(a, b)).rewrite(sp.gamma))
    storey = (1 - r / (n + 1)) * mean.subs(
        {a: n + 1 + counted - r, b: r + 1 - counted}
    )  # λ = r/(n + 1)
    interval = r / (n + 1) * mean.subs({a: r + 1, b: n + 1 - r})  # μ − λ = r/(n + 1)
    return _steps(
        "all a > 1, b > 0, n and ranks",
        [
            sp.simplify(mean - (a + b - 1) / (a - 1)) == 0,
            sp.simplify(storey) == 1,
            sp.simplify(interval) == 1,
        ],
    )


@claim("thm-5.1-algebra", "Theorem 5.1", "genthoptimal", "symbolic")
def reduced_level(scope: Scope, sign: int = -1) -> Outcome:
    """The level α′ makes up for both errors: α′/π̃0 ≤ α/π̂0 when each estimate is within its η."""
    alpha, star, gap = sp.symbols("alpha star gap", positive=True)  # gap = π0* − η
    eta_star, eta, above = sp.symbols("eta_star eta above", nonnegative=True)
    rival = gap + above
    first = alpha / (star + eta_star) - alpha * (1 + sign * eta_star / star) / star
    second = 1 / (rival + eta) - (1 - eta / gap) / rival
    third = 1 / (gap + eta) - 1 / (rival + eta)
    return _steps(
        "all alpha, eta* >= 0, 0 <= eta < pi0*, and both factors of alpha' not negative",
        [sp.factor(each).is_nonnegative for each in (first, second, third)],
    )


@claim("rem-3.1-general", "Remark 3.1", "rmk:conformal+1", "symbolic")
def counting_ties_for_any_m(scope: Scope, counts_ties: bool = True) -> Outcome:
    """For n = 1, λ = 1/2: E[1/π̂0(p̃)] is m/(m + 1) with ≥, and H(m) − m/(m + 1) with >, above
    1 from m = 3.
    """
    m, j = sp.symbols("m j", integer=True, positive=True)
    # The m − 1 other values fill three ranks; j − 1 of them are counted.
    families, inverse = m * (m + 1) / 2, m / (2 * j)
    weak = sp.summation(sp.simplify(j / families * inverse), (j, 1, m))
    strict = sp.summation(1 / j, (j, 1, m)) - sp.summation(1 / (m + 1), (j, 1, m))
    summand = sp.simplify((m + 1 - j) / families * inverse - (1 / j - 1 / (m + 1)))
    half = Fraction(1, 2)

    def bound(conformal: bool, size: int) -> Fraction | None:
        procedure = partial(procedures.storey, lam=half, conformal=conformal)
        return exact_fdr.conformal(procedure, 1, size, half)[0].bound

    enumerated = [
        bound(c, size) == half * Fraction(str(formula.subs(m, size)))
        for size in range(1, 8)
        for c, formula in [(counts_ties, weak), (False, strict)]
    ]
    return _steps(
        "all m; tied to the code by enumeration for m <= 7",
        [
            summand == 0,
            sp.simplify(weak - m / (m + 1)) == 0,
            sp.simplify(strict - sp.harmonic(m) + m / (m + 1)) == 0,
            strict.subs(m, 3) > 1,
            sp.factor(sp.expand_func(strict.subs(m, m + 1) - strict)).is_positive,
            *enumerated,
        ],
    )


@claim("n-epsilon-rates", "Section 4.3", "sec:ghcomputing", "symbolic")
def rates_of_n(scope: Scope, factor: int = 2) -> Outcome:
    """As ε → 0, N(ε) ~ (2/ε) log(1/ε) and N(exp(−ε²/8)) ~ (1/4) log(1/ε)."""
    e = sp.Symbol("epsilon", positive=True)
    steps = []
    for x, rate in [(e, factor * sp.log(1 / e) / e), (sp.exp(-(e**2) / 8), sp.log(1 / e) / 4)]:
        hazard = -sp.log(1 - x)
        branches = [1 + 2 * sp.log(1 / x) / hazard, 3 + hazard / 8]
        steps.append(max(sp.limit(branch / rate, e, 0, "+") for branch in branches) == 1)
    return _steps("the limit epsilon -> 0", steps)

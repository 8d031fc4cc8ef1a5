"""Optimality (Section 5 and Appendix B.1). No simulation can prove an asymptotic claim."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from math import log, sqrt
from typing import Any

import numpy as np
import sympy as sp

from minstorey.fast import procedures
from minstorey.proofs_checks.cases import settle
from minstorey.proofs_checks.claims._simulation import Estimates, estimates, families
from minstorey.proofs_checks.experiments.settings import EXPERIMENTS
from minstorey.proofs_checks.ledger import Outcome, Scope, claim
from minstorey.proofs_checks.mixtures import UNIFORM, Beta, Blend, Mixture
from minstorey.reference.types import ONE

F = Fraction
_X = sp.Symbol("x", real=True)
_R = sp.Rational
# Each density has the uniform part 2/5, and integrates to 1.
_DENSITIES = [
    _R(2, 5) + _R(3, 5) * alternative
    for alternative in (
        2 * (1 - _X),
        2 * _X,
        12 * (_X - _R(1, 2)) ** 2,
        _R(1, 2) + _R(3, 2) * (1 - _X) ** 2,
        6 * _X * (1 - _X),
        _R(48, 7) * (_X - _R(3, 4)) ** 2,
        1 + 0 * _X,
    )
]


def _minimum(polynomial: Any) -> Any:
    """The exact minimum on [0, 1]."""
    slope = sp.Poly(sp.diff(polynomial, _X), _X)
    turning = [] if slope.is_zero else [x for x in slope.real_roots() if 0 < x < 1]
    return min(sp.simplify(polynomial.subs(_X, x)) for x in [0, 1, *turning])


def _cdf(density: Any) -> Any:
    return sp.integrate(density, (_X, 0, _X))


def _storey_target(density: Any) -> Any:
    return _minimum(sp.cancel((1 - _cdf(density)) / (1 - _X)))


def _never_negative(polynomial: Any) -> bool:
    """On [0, 1]: no root of odd order lies inside, and the sign is right. It does not minimise."""
    poly = sp.Poly(polynomial, _X)
    if poly.is_zero:
        return True
    crossings = [x for x, order in poly.real_roots(multiple=False) if order % 2 and 0 < x < 1]
    return not crossings and bool(sp.integrate(poly.as_expr(), (_X, 0, 1)) > 0)


def _on_polynomials(valid: Callable[[Any, Any], bool], target: Callable[[Any], Any]) -> Outcome:
    """`target` must give a valid decomposition, at least the true π0, and nothing larger may."""
    failures = [
        f"f = {sp.expand(f)}"
        for f in _DENSITIES
        if not (
            _R(2, 5) <= target(f) <= 1
            and valid(f, target(f))
            and not valid(f, target(f) + _R(1, 10**6))
        )
    ]
    return Outcome(
        not failures,
        f"{len(_DENSITIES)} polynomial densities, exactly",
        len(_DENSITIES),
        "; ".join(failures) or "this only restates a minimum, and does not test identifiability",
        vacuous=True,
    )


@claim("lem-5.2", "Lemma 5.2", "lem:pi0starsuperunif", "symbolic")
def identifiable_part_superuniform(
    scope: Scope, target: Callable[[Any], Any] = _storey_target
) -> Outcome:
    """With super-uniform nulls, the largest π0 that explains F is the infimum of (1 − F(λ))/(1
    − λ).
    """

    def valid(f: Any, pi0: Any) -> bool:
        cdf = _cdf(f)
        null = 1 - (1 - cdf) / pi0  # F0* is its positive part, and (1 − π0)F1* is min(F, 1 − π0).
        adds_up = sp.expand(pi0 * null + (1 - pi0) - cdf) == 0
        return (
            adds_up and null.subs(_X, 1) == 1 and _never_negative(f) and _never_negative(_X - null)
        )

    return _on_polynomials(valid, target)


@claim("lem-5.5", "Lemma 5.5", "lempi0starunif", "symbolic")
def identifiable_part_uniform(scope: Scope, target: Callable[[Any], Any] = _minimum) -> Outcome:
    """With uniform nulls, the largest π0 that explains F is the minimum of its density."""
    return _on_polynomials(
        lambda f, pi0: _never_negative(f - pi0) and sp.integrate(f - pi0, (_X, 0, 1)) == 1 - pi0,
        target,
    )


def _compare_targets(
    holds: Callable[[Any, Any], bool], densities: Sequence[Any], share: Any = 1
) -> Outcome:
    pairs = [(f, share * _storey_target(f), _minimum(f)) for f in densities]
    failures = [
        f"f = {sp.expand(f)}: the infimum is {a}, and min f = {b}"
        for f, a, b in pairs
        if not holds(a, b)
    ]
    return Outcome(
        not failures,
        f"{len(pairs)} polynomial densities, exactly",
        len(pairs),
        "".join(failures[:1]),
    )


@claim("rem-5.2-printed", "Remark 5.2", "rem:RBandMSsuboptimal", "symbolic", "refuted")
def storey_target_is_lower(scope: Scope, count: int = len(_DENSITIES)) -> Outcome:
    """The infimum of (1 − F(λ))/(1 − λ) is at most the minimum of f."""
    return _compare_targets(lambda infimum, minimum: infimum <= minimum, _DENSITIES[:count])


@claim("rem-5.2", "Remark 5.2", "rem:RBandMSsuboptimal", "symbolic")
def storey_target_is_higher(scope: Scope, share: Fraction = ONE) -> Outcome:
    """It is at least that minimum, being a mean of f; this is why MS can fall short of IMS."""
    return _compare_targets(lambda infimum, minimum: infimum >= minimum, _DENSITIES, _R(share))


@claim("lem-B.1", "Lemma B.1", "lemoptim", "sampled")
def no_estimate_can_be_lower(scope: Scope, estimate: Fraction = ONE / 2) -> Outcome:
    """An estimate that settles below π0* loses FDR control at some level, capped or not."""
    mixture, found = Mixture(0.6, Beta(1, 2), m=20_000), []
    for kappa in (ONE, F(1, 2)):
        alpha = (estimate + F(3, 5)) / 2 * kappa / F(float(mixture.cdf(np.array(float(kappa)))))
        shares = []
        for family in families(mixture, 20):
            rejected = procedures.rejected(
                family, procedures.oracle(family, alpha, estimate, kappa)
            )
            shares.append(rejected[: mixture.m0].sum() / max(1, rejected.sum()))
        found.append(float(np.mean(shares)) / float(alpha))
    detail = f"FDR/alpha = {found[0]:.3f} without a cap, and {found[1]:.3f} with one"
    return Outcome(
        min(found) > 1.01, "pi0* = 0.6, an estimate of 1/2, the proof's alpha", 40, detail
    )


def _dominates(
    mixture: Mixture, repeats: int, method: str, eta_star: float, **params: Any
) -> Outcome:
    """Compare the power at α with that of the oracle and of Storey at α′, where f is least at 1."""
    ours = settle(method, mixture.m, mixture.n, params)
    star, eta, worst = mixture.pi0, 0.05, -1.0
    rivals = [
        (settle("oracle", mixture.m, mixture.n, {"pi0": star}), 0.0),
        (settle("storey", mixture.m, mixture.n, {}), eta),
    ]
    covered = (
        f"{method}, m = {mixture.m:,}, {'conformal' if mixture.n else 'independent'}, "
        "alpha = 0.3 and 0.4"
    )
    if eta_star >= star:
        return Outcome(
            True,
            covered,
            0,
            f"eta* = {eta_star:.2f} exceeds pi0*, so alpha' is negative",
            vacuous=True,
        )
    for family in families(mixture, repeats):
        for alpha in (F(3, 10), F(2, 5)):
            found = procedures.rejected(family, procedures.decide(family, alpha, ours))[
                mixture.m0 :
            ]
            for rival, error in rivals:
                reduced = alpha * F((1 - eta_star / star) * (1 - error / (star - error)))
                theirs = procedures.rejected(family, procedures.decide(family, reduced, rival))
                worst = max(worst, (int(theirs[mixture.m0 :].sum()) - int(found.sum())) / mixture.m)
    detail = f"a rival's power at alpha' exceeds ours by at most {worst:.3f}"
    # Plain BH at α is then the oracle at a level above α′, and would pass too.
    vacuous = 1 - eta_star / star <= star
    return Outcome(worst <= 1 / mixture.m, covered, 4 * repeats, detail, vacuous)


def _strong(m: int, n: int | None = None) -> Mixture:
    return Mixture(0.52, Beta(1, 8), m=m, n=n)


@claim("thm-5.1-i", "Theorem 5.1 (i)", "genthoptimal", "sampled")
def optimal_without_a_cap(scope: Scope, method: str = "ms", **params: Any) -> Outcome:
    """An estimate within η* of π0* has, at α, the power that any valid rival has at α′."""
    return _dominates(_strong(20_000), 30, method, 0.08, **params)


@claim("thm-5.1-ii", "Theorem 5.1 (ii)", "genthoptimal", "sampled")
def optimal_with_a_cap(scope: Scope, method: str = "ims") -> Outcome:
    """The same holds under a cap κ, for α up to κπ0*."""
    params = {"kappa": 0.8, "epsilon": 0.2} if method == "ims" else {}
    return _dominates(_strong(20_000), 30, method, 0.1, **params)


@claim("cor-5.4", "Corollary 5.4", "coroptimalMS", "sampled")
def ms_is_optimal(scope: Scope) -> Outcome:
    """MS with ε = m^(−1/4) is optimal in that sense, with η* = 4√(log m)/m^(1/4)."""
    m = 10**6
    return _dominates(_strong(m), 3, "ms", 4 * sqrt(log(m)) / m**0.25, epsilon=0.03162)


@claim("cor-5.7", "Corollary 5.7", "corgenunif", "sampled")
def ims_is_optimal(scope: Scope) -> Outcome:
    """IMS-κ̂ is optimal in that sense for uniform nulls, with η* = 5√(2 log 2m)/m^(1/4) or more."""
    m = 10**6
    return _dominates(_strong(m), 3, "ims", 5 * sqrt(2 * log(2 * m)) / m**0.25)


def _right_boundary_limit(
    choose: Callable[[Any], int], above: bool, estimate: Estimates
) -> Outcome:
    bumpy = Blend((0.7, Beta(1, 30)), (0.25, Beta(30, 30)), (0.05, Beta(30, 1)))
    mixture, grid = Mixture(0.4, bumpy, m=200_000), [k / 20 for k in range(1, 19)]
    curve = (1 - mixture.cdf(np.array(grid))) / (1 - np.array(grid))
    predicted, best = float(curve[choose(curve)]), mixture.target(uniform_nulls=False)[0]
    seen = float(estimate(mixture, 10, "adaptive-storey", grid=grid, kappa=0.05).mean())
    detail = (
        f"the estimate settles at {seen:.3f}; "
        f"the formula gives {predicted:.3f}, and pi0* = {best:.3f}"
    )
    return Outcome(
        abs(seen - predicted) < 0.02 and (seen > best + 0.02 or not above),
        "two local minima, m = 200,000",
        10,
        detail,
    )


@claim("rem-5.1-printed", "Remark 5.1", "equpi0barRBestimator", "sampled", "refuted")
def right_boundary_reaches_the_last_record(
    scope: Scope, estimate: Estimates = estimates
) -> Outcome:
    """The right boundary settles at the last λ where the Storey curve is below all its earlier
    values.
    """
    return _right_boundary_limit(
        lambda curve: int(np.argmin(curve)), above=False, estimate=estimate
    )


@claim("rem-5.1", "Remark 5.1", "rem:RBsuboptimal", "sampled")
def right_boundary_stops_early(scope: Scope, estimate: Estimates = estimates) -> Outcome:
    """It settles at the first local minimum of that curve, which can be above π0*."""
    return _right_boundary_limit(
        lambda curve: int(np.argmax(np.diff(curve) >= 0)), above=True, estimate=estimate
    )


@claim("rem-5.3", "Remark 5.3", "sec:applisettings", "sampled")
def a_floor_of_one_half(scope: Scope, estimate: Estimates = estimates) -> Outcome:
    """A floor of 1/2 does no harm when π0* is above it."""
    mixture = Mixture(0.7, Beta(1, 8), UNIFORM)
    least = min(estimate(mixture, 200, method).min() for method in ("ms", "ims"))
    return Outcome(
        bool(least > 0.5), "pi0* = 0.7, m = 1,000", 400, f"the least estimate is {least:.3f}"
    )


@claim("minimisers", "Section 6.1, Appendix D.2.3", "appe:sec:simulation.IMS.kappa", "sampled")
def where_the_densities_are_least(scope: Scope, names: Sequence[str] = ("a2", "e1")) -> Outcome:
    """Away from 0 and 1, the density is least at 0.5 in (a.2), and near 0.25 in (e.1)."""
    first, second = (EXPERIMENTS[name].source for name in names)
    assert isinstance(first, Mixture) and isinstance(second, Mixture)
    found = []
    for x, f in (first.density(), second.density()):
        inside = (x > 0.01) & (x < 0.99)
        found.append(float(x[inside][np.argmin(f[inside])]))
    detail = f"the minimisers are {found[0]:.3f} and {found[1]:.3f}"
    return Outcome(
        abs(found[0] - 0.5) < 0.001 and abs(found[1] - 0.25) < 0.03,
        "a grid of 20,000 cells",
        2,
        detail,
    )

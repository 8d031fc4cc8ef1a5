"""How far MS and IMS can overshoot their targets (Section 5.4 and Appendix B), by simulation."""

from dataclasses import replace
from math import exp, log, pi, sqrt
from typing import Any

from scipy import special

from minstorey.proofs_checks.cases import settle
from minstorey.proofs_checks.claims._simulation import Estimates, estimates
from minstorey.proofs_checks.ledger import Outcome, Scope, claim
from minstorey.proofs_checks.mixtures import Beta, Mixture

_M = 10**6
_QUARTER, _EIGHTH = 0.03162, 0.1778  # m^(−1/4) and m^(−1/8)
_STEEP = Mixture(0.52, Beta(1, 2), m=_M)  # f = 0.52 + 0.96(1 − x)
_STEEP_SLOPE = 0.96
_GENTLE = Mixture(0.9, Beta(1, 2), m=20_000)  # f = 0.9 + 0.2(1 − x)
_GENTLE_SLOPE = 0.2
_KAPPA = 0.5


def _overshoot(
    mixture: Mixture,
    method: str,
    margin: float,
    chance: float,
    repeats: int,
    estimate: Estimates = estimates,
    **params: Any,
) -> Outcome:
    """Whether π̂0 ≥ π0* + margin is as rare as `chance`. In each mixture π0* = f(1) = π0."""
    excess = estimate(mixture, repeats, method, **params) - mixture.pi0
    count = int((excess >= margin).sum())
    plausible = count == 0 or chance >= 1 or special.bdtrc(count - 1, repeats, chance) > 1e-6
    size = f"m = {mixture.m:,}" + (f", n = {mixture.n:,}" if mixture.n else "")
    return Outcome(
        bool(plausible),
        f"a linear density, {size}, epsilon = {params['epsilon']}",
        repeats,
        f"overshoot at most {excess.max():.3f}; "
        f"allowed {margin:.3f}, except with chance {chance:.2g}",
        vacuous=chance >= 1 or mixture.pi0 + margin > 1,  # π̂0 = 1 would then pass.
    )


def _at_rate(
    scope: Scope,
    method: str,
    margin: float,
    conformal: bool = False,
    estimate: Estimates = estimates,
) -> Outcome:
    mixture = replace(_STEEP, n=_M) if conformal else _STEEP
    params = {"epsilon": _EIGHTH if conformal else _QUARTER} | (
        {"kappa": 0.0} if method == "ims" else {}
    )
    return _overshoot(mixture, method, margin, 1 / _M, 20 if scope.deep else 2, estimate, **params)


@claim("prop-5.3", "Proposition 5.3", "propsufficientcondsuperunif", "sampled")
def ms_rate(scope: Scope, estimate: Estimates = estimates) -> Outcome:
    """For large m, MS overshoots π0* by 4√(log m)/m^(1/4) with chance at most 1/m."""
    return _at_rate(scope, "ms", 4 * sqrt(log(_M)) * _QUARTER, estimate=estimate)


@claim("prop-B.3", "Proposition B.3", "propsufficientunif", "sampled")
@claim("prop-5.6-independent", "Proposition 5.6", "propsufficientunifANDconformal", "sampled")
def ims_rate(scope: Scope) -> Outcome:
    """For large m, IMS overshoots min f by 5√(2 log 2m)/m^(1/4) with chance at most 1/m."""
    return _at_rate(scope, "ims", 5 * sqrt(2 * log(2 * _M)) * _QUARTER)


@claim("prop-B.4", "Proposition B.4", "propsufficientconformal", "sampled")
@claim("prop-5.6-conformal", "Proposition 5.6", "propsufficientunifANDconformal", "sampled")
def conformal_ims_rate(scope: Scope) -> Outcome:
    """For conformal p-values, that margin is 10√((1 + L) log m)/(n ∧ m)^(1/8)."""
    return _at_rate(scope, "ims", 10 * sqrt((1 + _STEEP_SLOPE) * log(_M)) * _EIGHTH, conformal=True)


@claim("prop-B.2-i", "Proposition B.2 (i)", "propi0hatindepinf", "sampled")
def ms_tail(scope: Scope, estimate: Estimates = estimates, **params: Any) -> Outcome:
    """If C ≤ 1 + Δ, MS overshoots by 4π0*Δ + 2aLε with chance at most exp(−2m(εΔπ0*)²)."""
    mixture, epsilon = replace(_STEEP, m=100_000), 0.1
    delta = float(settle("ms", mixture.m, None, {"epsilon": epsilon}).parameters["constant"]) - 1
    delta = max(delta, 0.06)
    chance = exp(-2 * mixture.m * (epsilon * delta * mixture.pi0) ** 2)
    margin = 4 * mixture.pi0 * delta + 2 * _STEEP_SLOPE * epsilon
    return _overshoot(mixture, "ms", margin, chance, 50, estimate, epsilon=epsilon, **params)


@claim("prop-B.2-ii", "Proposition B.2 (ii)", "propi0hatindepinf", "sampled")
def ms_tail_at_one_over_m(scope: Scope, estimate: Estimates = estimates) -> Outcome:
    """For large m, MS overshoots by 4√(log m/(2mε²)) + 2aLε with chance at most 1/m."""
    margin = 4 * sqrt(log(_M) / (2 * _M)) / _QUARTER + 2 * _STEEP_SLOPE * _QUARTER
    return _at_rate(scope, "ms", margin, estimate=estimate)


def _ims_tail(
    mixture: Mixture,
    delta: float,
    chance: float,
    epsilon: float = 0.2,
    floor: float = 0.2,
    repeats: int = 50,
    estimate: Estimates = estimates,
) -> Outcome:
    params = {"epsilon": epsilon, "kappa": _KAPPA, "floor": floor}
    drift = 4 * (1 - mixture.pi0) * epsilon  # The slope of the density is 2(1 − π0).
    assert settle("ims", mixture.m, mixture.n, params).parameters["constant"] <= 1 + delta
    assert 3 * mixture.pi0 * delta + drift < mixture.pi0 - params["floor"]
    return _overshoot(
        mixture, "ims", 4 * mixture.pi0 * delta + drift, chance, repeats, estimate, **params
    )


@claim("prop-B.5-i", "Proposition B.5 (i)", "propi0hatindepinfuniform", "sampled")
def ims_tail(scope: Scope, estimate: Estimates = estimates) -> Outcome:
    """If D ≤ 1 + Δ, IMS overshoots π̄0 by 4π̄0Δ + 2Lε with chance at most 2exp(−m(εΔπ̄0)²/2)."""
    mixture, epsilon, delta = Mixture(0.45, Beta(1, 2), m=_M), 0.07, 0.12
    chance = 2 * exp(-mixture.m * (epsilon * delta * mixture.pi0) ** 2 / 2)
    return _ims_tail(mixture, delta, chance, epsilon, floor=0.1, repeats=4, estimate=estimate)


@claim("prop-B.5-ii", "Proposition B.5 (ii)", "propi0hatindepinfuniform", "sampled")
def ims_tail_at_one_over_m(scope: Scope) -> Outcome:
    """For large m, IMS overshoots by 4√(2 log 2m/(mε²)) + 2Lε with chance at most 1/m.

    Its condition on the floor, 0.5 ∨ 41/log(2m) ≤ floor ≪ 1, cannot be met; ∧ is meant.
    """
    return _at_rate(
        scope, "ims", 4 * sqrt(2 * log(2 * _M) / _M) / _QUARTER + 2 * _STEEP_SLOPE * _QUARTER
    )


@claim("prop-B.6-i", "Proposition B.6 (i)", "propi0hatconformal", "sampled")
def conformal_ims_tail(scope: Scope) -> Outcome:
    """For conformal p-values, that chance is at most B(εΔπ̄0√τ)."""
    mixture, delta = replace(_GENTLE, n=_GENTLE.m), 0.22
    effective = mixture.m / (1 + _GENTLE_SLOPE) ** 2
    u = sqrt(effective * mixture.m / (effective + mixture.m)) * 0.2 * delta * mixture.pi0
    return _ims_tail(mixture, delta, 2 * (1 + sqrt(2 * pi) * u) * exp(-(u**2) / 2))


@claim("prop-B.6-ii", "Proposition B.6 (ii)", "propi0hatconformal", "sampled")
def conformal_ims_tail_at_one_over_m(scope: Scope) -> Outcome:
    """For large n and m, it overshoots by 9√((1 + L) log m)/(ε(n ∧ m)^(1/4)) + 2Lε with chance
    at most 1/m.
    """
    margin = (
        9 * sqrt((1 + _STEEP_SLOPE) * log(_M)) * _QUARTER / _EIGHTH + 2 * _STEEP_SLOPE * _EIGHTH
    )
    return _at_rate(scope, "ims", margin, conformal=True)

"""Lemmas C.6 and C.7, about κ̂, proved with z3 on the reference's own functions.

The arithmetic must stay linear. It is linear in the reciprocal of the floor, so that is an unknown.
It is not linear in α and the constant, so those are fixed.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

from minstorey.proofs_checks.claims._for_all import Predicate, for_all
from minstorey.proofs_checks.ledger import Outcome, Scope, claim
from minstorey.reference import procedures
from minstorey.reference.interval_min_storey import ims_infimum, interval_min_storey, kappa_hat

_ALPHA, _CONSTANT = Fraction(1, 2), Fraction(5, 4)

_Setting = tuple[Fraction, Any, Any, Fraction]
"""α, ε, the floor and the constant, as IMS takes them."""


def _for_all_settings(sizes: range, scalars: str, statement: Predicate) -> Outcome:
    """Prove `statement(p, setting, *scalars)` for every ε and floor."""

    def with_setting(p: list[Any], epsilon: Any, reciprocal: Any, *rest: Any) -> bool | None:
        if not (0 < epsilon < 1 and reciprocal >= 1):
            return None
        return statement(p, (_ALPHA, epsilon, 1 / reciprocal, _CONSTANT), *rest)

    fixed = f"; alpha = {_ALPHA}, constant = {_CONSTANT}"
    return for_all(sizes, "p", f"epsilon 1/floor {scalars}", with_setting, fixed)


@claim("lem-C.6-steps-printed", "Proof of Lemma C.6", "lem:kappahat", "enumerated", "refuted")
def steps_of_the_proof(scope: Scope, infimum: Callable[..., Any] = ims_infimum) -> Outcome:
    """In κ, the IMS infimum is constant just left of a p-value, and continuous between p-values."""
    half, quarter, fifth, step = Fraction(1, 2), Fraction(1, 4), Fraction(1, 5), Fraction(1, 10**9)
    at, left = (infimum([half], quarter, kappa) for kappa in (half, half - step))
    p = [Fraction(x, 10) for x in (7, 7, 7, 8)]
    before, after = (infimum(p, half, kappa) for kappa in (fifth, fifth + step))
    return Outcome(
        at == left or after - before < 1000 * step,
        "two families, steps of 1e-9",
        2,
        f"for p = (1/2), epsilon = 1/4 it is {at} at kappa = 1/2 and {left} just before; for "
        f"p = (0.7, 0.7, 0.7, 0.8), epsilon = 1/2 it jumps from {before} to {after} at kappa = 1/5",
    )


@claim("lem-C.6-i", "Lemma C.6 (i)", "lem:kappahat", "proved")
def estimate_rises_with_kappa(scope: Scope, infimum: Callable[..., Any] = ims_infimum) -> Outcome:
    """The IMS estimate is non-decreasing and left-continuous in κ."""

    def statement(p: list[Any], epsilon: Any, low: Any, high: Any) -> bool | None:
        if not (epsilon > 0 and 0 <= low < high <= 1 - epsilon):
            return None
        first, second = infimum(p, epsilon, low), infimum(p, epsilon, high)
        if first > second:
            return False
        # Away from finitely many points, which may include `high`, the reciprocal is Lipschitz.
        jumps = any(low <= x - epsilon < high or low < x < high for x in p)
        return bool(jumps or 1 / first - 1 / second <= len(p) * (high - low))

    return for_all(scope.up_to(3, 5), "p", "epsilon low high", statement)


def _allowed(p: list[Any], setting: _Setting, kappa: Any) -> bool:
    """The condition of Definition 3."""
    alpha, epsilon, floor, constant = setting
    pi0 = interval_min_storey(p, epsilon, floor, constant, kappa)
    return bool(kappa * pi0 <= alpha * Fraction(sum(x <= kappa for x in p), len(p)))


@claim("lem-C.6-ii", "Lemma C.6 (ii)", "lem:kappahat", "proved")
def kappa_hat_is_a_maximum(scope: Scope, choose: Callable[..., Any] = kappa_hat) -> Outcome:
    """κ̂ meets its defining inequality, and no larger κ does."""

    def statement(p: list[Any], setting: _Setting, kappa: Any) -> bool | None:
        top = 1 - setting[1]
        if kappa > top:
            return None
        best = choose(p, *setting)
        if not (0 <= best <= top and _allowed(p, setting, best)):
            return False
        return kappa <= best or not _allowed(p, setting, kappa)

    return _for_all_settings(scope.up_to(3, 4), "kappa", statement)


@claim("lem-C.6-iii", "Lemma C.6 (iii)", "lem:kappahat", "proved")
def threshold_is_kappa_hat(scope: Scope, ims: Callable[..., Any] = procedures.ims) -> Outcome:
    """IMS-κ̂ rejects exactly the p-values up to κ̂."""

    def statement(p: list[Any], setting: _Setting) -> bool:
        decision = ims(p, *setting)
        return procedures.rejected(p, decision) == [x <= decision.kappa for x in p]

    return _for_all_settings(scope.up_to(3, 4), "", statement)


@claim("ims-union", "Section 4.2", "equkappahatthebest", "proved")
@claim("lem-C.6-iv", "Lemma C.6 (iv)", "lem:kappahat", "proved")
def kappa_hat_rejects_the_most(scope: Scope, ims: Callable[..., Any] = procedures.ims) -> Outcome:
    """IMS-κ̂ rejects whatever IMS does at any fixed κ; being one of them, it is their union."""

    def statement(p: list[Any], setting: _Setting, kappa: Any) -> bool | None:
        top = 1 - setting[1]
        if not 0 <= kappa <= top:
            return None
        best, fixed = ims(p, *setting), procedures.ims(p, *setting, kappa)
        return bool(0 <= best.kappa <= top and fixed.n_rejected <= best.n_rejected)

    return _for_all_settings(scope.up_to(3, 4), "kappa", statement)


@claim("lem-C.7", "Lemma C.7", "lem:kappahat2", "proved")
def kappa_hat_ignores_lowering(scope: Scope, ims: Callable[..., Any] = procedures.ims) -> Outcome:
    """Lowering p-values that are at most κ̂ changes neither κ̂ nor the estimate."""

    # Any such lowering is a chain of steps, smallest first, that each lower one value and pass no
    # other. A step that keeps κ̂ leaves the hypothesis true for the next.
    def statement(p: list[Any], setting: _Setting, lower: Any) -> bool | None:
        i = sum(x <= lower for x in p)
        if lower < 0 or i == len(p):
            return None
        before = ims(p, *setting)
        if p[i] > before.kappa:
            return None
        after = ims([*p[:i], lower, *p[i + 1 :]], *setting)
        return bool(before.kappa == after.kappa and before.pi0 == after.pi0)

    return _for_all_settings(scope.up_to(3, 4), "lower", statement)

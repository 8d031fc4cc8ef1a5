"""Deterministic statements, proved for all real inputs of bounded size with z3.

The reference's own functions run on the unknowns. They sort their input, so the p-values are
taken in increasing order. The statements about κ̂ are in `chosen_cap`.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import combinations
from typing import Any

from minstorey.proofs_checks._exact.symbolic.extremes import least
from minstorey.proofs_checks.claims._for_all import Predicate, for_all, rising
from minstorey.proofs_checks.ledger import Outcome, Scope, claim
from minstorey.reference.interval_min_storey import ims_infimum, interval_min_storey
from minstorey.reference.min_storey import min_storey, ms_infimum
from minstorey.reference.stepup import count_passing
from minstorey.reference.storey import interval_storey, storey


def _lowered(p: Sequence[Any], q: Sequence[Any], cut: Any) -> bool:
    """q comes from p by lowering values that are at most `cut`; both are sorted."""
    return all(b <= a if a <= cut else b == a for a, b in zip(p, q, strict=True)) and rising(0, *q)


def _ratio(count: int, m: int, length: Any) -> Any:
    return max(1, count) / (m * length)


@claim("lem-C.1", "Lemma C.1", "lemmaSU", "proved")
def step_up_ignores_lowering(scope: Scope, count: Callable[..., int] = count_passing) -> Outcome:
    """Lowering p-values up to p(i) does not change whether i is rejected, nor k̂ if it is."""

    def statement(p: list[Any], q: list[Any], tau: list[Any], cut: Any) -> bool | None:
        if not (any(cut == x for x in p) and _lowered(p, q, cut) and rising(0, *tau)):
            return None
        before, after = (count(each, lambda k: tau[k - 1]) for each in (p, q))
        rejected, still = (k > 0 and cut <= tau[k - 1] for k in (before, after))
        return rejected == still and (not rejected or before == after)

    return for_all(scope.up_to(4, 5), "p q tau", "p_i", statement)


def _is_ms_infimum(finite_form: Callable[..., Any]) -> Predicate:
    def statement(p: list[Any], epsilon: Any, lam: Any) -> bool | None:
        if not (0 < epsilon < 1 and 0 <= lam <= 1 - epsilon):
            return None
        m, value = len(p), finite_form(p, epsilon)
        at_lam = _ratio(sum(x >= lam for x in p), m, 1 - lam)
        reached = [
            a for a in p if a < 1 - epsilon and value == _ratio(sum(x > a for x in p), m, 1 - a)
        ]
        # Just above such an `a`, the reciprocals differ by at most m(λ − a), which tends to 0.
        just_above = (a for a in reached if a < lam and not any(a < x < lam for x in p))
        approached = all(1 / value - 1 / at_lam <= m * (lam - a) for a in just_above)
        return bool(value <= at_lam and (value == 1 or reached) and approached)

    return statement


@claim("ms-finite-form-printed", "Section 4.1", "equ:simplifyinfMS", "proved", "refuted")
def printed_finite_form(scope: Scope, with_zero: bool = False) -> Outcome:
    """The infimum of MS is the least of 1 and the ratios just above the p-values in (0, 1 − ε)."""

    def printed(p: list[Any], epsilon: Any) -> Any:
        inside = [a for a in p if (with_zero or a > 0) and a < 1 - epsilon]
        return min([Fraction(1), *(_ratio(sum(x > a for x in p), len(p), 1 - a) for a in inside)])

    return for_all(range(1, 4), "p", "epsilon lam", _is_ms_infimum(printed))


@claim("ms-finite-form", "Section 4.1", "equ:simplifyinfMS", "proved")
def ms_finite_form(scope: Scope, finite_form: Callable[..., Any] = ms_infimum) -> Outcome:
    """That is true once p-values equal to 0 are candidates too."""
    return for_all(scope.up_to(4, 6), "p", "epsilon lam", _is_ms_infimum(finite_form))


@claim("ims-finite-form", "Section 4.2", "equ:simplifyinfIMS", "proved")
def ims_finite_form(scope: Scope, finite_form: Callable[..., Any] = ims_infimum) -> Outcome:
    """The infimum of IMS is reached on an interval whose ends are p-values, κ or 1."""

    def statement(p: list[Any], epsilon: Any, kappa: Any, a: Any, b: Any) -> bool | None:
        if not (epsilon > 0 and rising(0, kappa, a, b - epsilon) and b <= 1):
            return None
        value = finite_form(p, epsilon, kappa)

        def ratio(left: Any, right: Any) -> Any:
            return _ratio(sum(left < x < right for x in p), len(p), right - left)

        ends = [kappa, *(x for x in p if x > kappa), Fraction(1)]
        best = least(ratio(x, y) for x, y in combinations(ends, 2) if y - x >= epsilon)
        return bool(value == best and value <= ratio(a, b))

    return for_all(scope.up_to(3, 5), "p", "epsilon kappa a b", statement)


def _monotone(estimator: Callable[..., Any]) -> Predicate:
    def statement(p: list[Any], q: list[Any], parameter: Any) -> bool | None:
        # Any increase is a chain of steps that each raise one value, and pass no other.
        changed = [i for i, (a, b) in enumerate(zip(p, q, strict=True)) if a != b]
        if len(changed) != 1 or not (
            0 < parameter < 1 and p[changed[0]] < q[changed[0]] and rising(*q, 1)
        ):
            return None
        return bool(estimator(p, parameter) <= estimator(q, parameter))

    return statement


@claim("ass-1-storey", "Assumption 1", "ass:monotone", "proved")
def storey_is_monotone(scope: Scope, estimator: Callable[..., Any] = storey) -> Outcome:
    """Storey's estimate never falls when a p-value rises, with either way of counting."""
    strict, weak = (_monotone(lambda p, lam, c=c: estimator(p, lam, c)) for c in (False, True))
    return for_all(scope.up_to(4, 6), "p q", "lam", lambda *x: strict(*x) and weak(*x))


@claim("ass-1-ms", "Assumption 1", "ass:monotone", "proved")
def ms_is_monotone(scope: Scope, estimator: Callable[..., Any] = min_storey) -> Outcome:
    """The MS estimate never falls when a p-value rises."""
    # With this floor the estimate is the infimum itself; a floor and a factor preserve order.
    statement = _monotone(lambda p, epsilon: estimator(p, epsilon, Fraction(0), Fraction(1)))
    return for_all(scope.up_to(4, 5), "p q", "epsilon", statement)


@claim("ass-2-ims", "Assumption 2", "ass:capping", "proved")
def ims_ignores_small_values(
    scope: Scope, estimator: Callable[..., Any] = interval_min_storey
) -> Outcome:
    """The IMS estimate does not change when p-values up to κ are lowered."""

    def statement(p: list[Any], q: list[Any], epsilon: Any, kappa: Any) -> bool | None:
        if not (epsilon > 0 and rising(0, p[0], kappa, 1 - epsilon) and _lowered(p, q, kappa)):
            return None
        before, after = (
            estimator(each, epsilon, Fraction(0), Fraction(1), kappa) for each in (p, q)
        )
        return bool(before == after)

    return for_all(scope.up_to(4, 5), "p q", "epsilon kappa", statement)


def _interval_ignores(
    estimator: Callable[..., Any],
    allowed: Callable[[Any, Any], bool],
    same: Callable[[Any, Any], bool],
) -> Predicate:
    def statement(p: list[Any], q: list[Any], kappa: Any, lam: Any, mu: Any) -> bool | None:
        if not (kappa > 0 and allowed(kappa, lam) and lam < mu < 1 and _lowered(p, q, kappa)):
            return None
        return same(estimator(p, lam, mu), estimator(q, lam, mu))

    return statement


@claim("ass-2-interval-printed", "Section 3.2", "ass:capping", "proved", "refuted")
def interval_storey_at_the_cap(
    scope: Scope, estimator: Callable[..., Any] = interval_storey
) -> Outcome:
    """Interval-Storey meets Assumption 2 for every κ ≤ λ."""
    statement = _interval_ignores(estimator, lambda kappa, lam: kappa <= lam, lambda a, b: a == b)
    return for_all(range(1, 3), "p q", "kappa lam mu", statement)


@claim("ass-2-interval", "Section 3.2", "ass:capping", "proved")
def interval_storey_below_the_cap(
    scope: Scope, estimator: Callable[..., Any] = interval_storey
) -> Outcome:
    """It does for κ < λ. For κ = λ, lowering can only lower it, which is all the proof needs."""
    below = _interval_ignores(estimator, lambda kappa, lam: kappa < lam, lambda a, b: a == b)
    at = _interval_ignores(estimator, lambda kappa, lam: kappa == lam, lambda a, b: a >= b)
    return for_all(
        scope.up_to(4, 5), "p q", "kappa lam mu", lambda *x: below(*x) if x[2] < x[3] else at(*x)
    )

"""Deterministic statements, proved for all real inputs of bounded size with z3.

The reference's own functions run on the unknowns. They sort their input, so the p-values are
taken in increasing order. Where a product of two unknowns would arise, α, the floor and the
constant are fixed at the values that each entry states.
"""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from itertools import combinations, pairwise
from typing import Any

from minstorey.proofs_checks.ledger import Outcome, Scope, claim
from minstorey.proofs_checks.solver import prove
from minstorey.reference import procedures
from minstorey.reference.interval_min_storey import ims_infimum, interval_min_storey, kappa_hat
from minstorey.reference.min_storey import min_storey, ms_infimum
from minstorey.reference.stepup import count_passing
from minstorey.reference.storey import interval_storey, storey

_ALPHA, _FLOOR, _CONSTANT = Fraction(1, 2), Fraction(2, 3), Fraction(5, 4)
_FIXED = f"; alpha = {_ALPHA}, floor = {_FLOOR}, constant = {_CONSTANT}"

_Statement = Callable[..., bool | None]


def _rising(*values: Any) -> bool:
    return all(a <= b for a, b in pairwise(values))


def _for_all(
    sizes: Iterable[int], lists: str, scalars: str, statement: _Statement, fixed: str = ""
) -> Outcome:
    """Prove `statement(*lists, *scalars)`, where each list has m unknowns, the first sorted in
    [0, 1].
    """
    long, short, paths = lists.split(), scalars.split(), 0

    def split(values: Sequence[Any], m: int) -> list[Any]:
        return [
            *(list(values[i * m : (i + 1) * m]) for i in range(len(long))),
            *values[len(long) * m :],
        ]

    for m in sizes:

        def guarded(*values: Any, m: int = m) -> bool | None:
            return statement(*split(values, m)) if _rising(0, *values[:m], 1) else None

        proof = prove(guarded, len(long) * m + len(short))
        paths += proof.paths
        covered = f"all real {', '.join(long + short)}; m <= {m}{fixed}"
        if proof.counterexample is not None:
            values = split([str(x) for x in proof.counterexample], m)
            witness = ", ".join(
                f"{name} = {x}" for name, x in zip(long + short, values, strict=True)
            )
            return Outcome(False, covered, paths, witness.replace("'", ""))
    return Outcome(True, covered, paths)


def _lowered(p: Sequence[Any], q: Sequence[Any], cut: Any) -> bool:
    """q comes from p by lowering values that are at most `cut`; both are sorted."""
    return all(b <= a if a <= cut else b == a for a, b in zip(p, q, strict=True)) and _rising(0, *q)


def _ratio(count: int, m: int, length: Any) -> Any:
    return max(1, count) / (m * length)


@claim("lem-C.1", "Lemma C.1", "lemmaSU", "proved")
def step_up_ignores_lowering(scope: Scope, count: Callable[..., int] = count_passing) -> Outcome:
    """Lowering p-values up to p(i) does not change whether i is rejected, nor k̂ if it is."""

    def statement(p: list[Any], q: list[Any], tau: list[Any], cut: Any) -> bool | None:
        if not (any(cut == x for x in p) and _lowered(p, q, cut) and _rising(0, *tau)):
            return None
        before, after = (count(each, lambda k: tau[k - 1]) for each in (p, q))
        rejected, still = (k > 0 and cut <= tau[k - 1] for k in (before, after))
        return rejected == still and (not rejected or before == after)

    return _for_all(scope.up_to(4, 5), "p q tau", "p_i", statement)


def _is_ms_infimum(finite_form: Callable[..., Any]) -> _Statement:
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
def printed_finite_form(scope: Scope) -> Outcome:
    """The infimum of MS is the least of 1 and the ratios just above the p-values in (0, 1 − ε)."""

    def printed(p: list[Any], epsilon: Any) -> Any:
        inside = [a for a in p if 0 < a < 1 - epsilon]
        return min([Fraction(1), *(_ratio(sum(x > a for x in p), len(p), 1 - a) for a in inside)])

    return _for_all(range(1, 4), "p", "epsilon lam", _is_ms_infimum(printed))


@claim("ms-finite-form", "Section 4.1", "equ:simplifyinfMS", "proved")
def ms_finite_form(scope: Scope, finite_form: Callable[..., Any] = ms_infimum) -> Outcome:
    """That is true once p-values equal to 0 are candidates too."""
    return _for_all(scope.up_to(4, 6), "p", "epsilon lam", _is_ms_infimum(finite_form))


@claim("ims-finite-form", "Section 4.2", "equ:simplifyinfIMS", "proved")
def ims_finite_form(scope: Scope, finite_form: Callable[..., Any] = ims_infimum) -> Outcome:
    """The infimum of IMS is reached on an interval whose ends are p-values, κ or 1."""

    def statement(p: list[Any], epsilon: Any, kappa: Any, a: Any, b: Any) -> bool | None:
        if not (epsilon > 0 and _rising(0, kappa, a, b - epsilon) and b <= 1):
            return None
        value = finite_form(p, epsilon, kappa)

        def ratio(left: Any, right: Any) -> Any:
            return _ratio(sum(left < x < right for x in p), len(p), right - left)

        ends = [kappa, *(x for x in p if x > kappa), Fraction(1)]
        reached = any(y - x >= epsilon and value == ratio(x, y) for x, y in combinations(ends, 2))
        return bool(reached and value <= ratio(a, b))

    return _for_all(scope.up_to(2, 4), "p", "epsilon kappa a b", statement)


def _monotone(estimator: Callable[..., Any]) -> _Statement:
    def statement(p: list[Any], q: list[Any], parameter: Any) -> bool | None:
        # Any increase is a chain of steps that each raise one value, and pass no other.
        changed = [i for i, (a, b) in enumerate(zip(p, q, strict=True)) if a != b]
        if len(changed) != 1 or not (
            0 < parameter < 1 and p[changed[0]] < q[changed[0]] and _rising(*q, 1)
        ):
            return None
        return bool(estimator(p, parameter) <= estimator(q, parameter))

    return statement


@claim("ass-1-storey", "Assumption 1", "ass:monotone", "proved")
def storey_is_monotone(scope: Scope, estimator: Callable[..., Any] = storey) -> Outcome:
    """Storey's estimate never falls when a p-value rises, with either way of counting."""
    strict, weak = (_monotone(lambda p, lam, c=c: estimator(p, lam, c)) for c in (False, True))
    return _for_all(scope.up_to(4, 6), "p q", "lam", lambda *x: strict(*x) and weak(*x))


@claim("ass-1-ms", "Assumption 1", "ass:monotone", "proved")
def ms_is_monotone(scope: Scope, estimator: Callable[..., Any] = min_storey) -> Outcome:
    """The MS estimate never falls when a p-value rises."""
    # With this floor the estimate is the infimum itself; a floor and a factor preserve order.
    statement = _monotone(lambda p, epsilon: estimator(p, epsilon, Fraction(0), Fraction(1)))
    return _for_all(scope.up_to(4, 5), "p q", "epsilon", statement)


@claim("ass-2-ims", "Assumption 2", "ass:capping", "proved")
def ims_ignores_small_values(
    scope: Scope, estimator: Callable[..., Any] = interval_min_storey
) -> Outcome:
    """The IMS estimate does not change when p-values up to κ are lowered."""

    def statement(p: list[Any], q: list[Any], epsilon: Any, kappa: Any) -> bool | None:
        if not (epsilon > 0 and _rising(0, p[0], kappa, 1 - epsilon) and _lowered(p, q, kappa)):
            return None
        before, after = (
            estimator(each, epsilon, Fraction(0), Fraction(1), kappa) for each in (p, q)
        )
        return bool(before == after)

    return _for_all(scope.up_to(4, 5), "p q", "epsilon kappa", statement)


def _interval_ignores(
    allowed: Callable[[Any, Any], bool], same: Callable[[Any, Any], bool]
) -> _Statement:
    def statement(p: list[Any], q: list[Any], kappa: Any, lam: Any, mu: Any) -> bool | None:
        if not (kappa > 0 and allowed(kappa, lam) and lam < mu < 1 and _lowered(p, q, kappa)):
            return None
        return same(interval_storey(p, lam, mu), interval_storey(q, lam, mu))

    return statement


@claim("ass-2-interval-printed", "Section 3.2", "ass:capping", "proved", "refuted")
def interval_storey_at_the_cap(scope: Scope) -> Outcome:
    """Interval-Storey meets Assumption 2 for every κ ≤ λ."""
    statement = _interval_ignores(lambda kappa, lam: kappa <= lam, lambda a, b: a == b)
    return _for_all(range(1, 3), "p q", "kappa lam mu", statement)


@claim("ass-2-interval", "Section 3.2", "ass:capping", "proved")
def interval_storey_below_the_cap(scope: Scope) -> Outcome:
    """It does for κ < λ. For κ = λ, lowering can only lower it, which is all the proof needs."""
    below = _interval_ignores(lambda kappa, lam: kappa < lam, lambda a, b: a == b)
    at = _interval_ignores(lambda kappa, lam: kappa == lam, lambda a, b: a >= b)
    return _for_all(
        scope.up_to(4, 5), "p q", "kappa lam mu", lambda *x: below(*x) if x[2] < x[3] else at(*x)
    )


@claim("lem-C.6-i", "Lemma C.6 (i)", "lem:kappahat", "proved")
def estimate_rises_with_kappa(scope: Scope) -> Outcome:
    """The IMS estimate is non-decreasing and left-continuous in κ."""

    def statement(p: list[Any], epsilon: Any, low: Any, high: Any) -> bool | None:
        if not (epsilon > 0 and 0 <= low < high <= 1 - epsilon):
            return None
        first, second = ims_infimum(p, epsilon, low), ims_infimum(p, epsilon, high)
        # Away from finitely many points, which may include `high`, the reciprocal is Lipschitz.
        jumps = any(low <= x - epsilon < high or low < x < high for x in p)
        return bool(first <= second and (jumps or 1 / first - 1 / second <= len(p) * (high - low)))

    return _for_all(scope.up_to(2, 4), "p", "epsilon low high", statement)


def _allowed(p: list[Any], epsilon: Any, kappa: Any) -> bool:
    """The condition of Definition 3."""
    pi0 = interval_min_storey(p, epsilon, _FLOOR, _CONSTANT, kappa)
    return bool(kappa * pi0 <= _ALPHA * Fraction(sum(x <= kappa for x in p), len(p)))


@claim("lem-C.6-ii", "Lemma C.6 (ii)", "lem:kappahat", "proved")
def kappa_hat_is_a_maximum(scope: Scope, choose: Callable[..., Any] = kappa_hat) -> Outcome:
    """κ̂ meets its defining inequality, and no larger κ does."""

    def statement(p: list[Any], epsilon: Any, kappa: Any) -> bool | None:
        if not (0 < epsilon < 1 and kappa <= 1 - epsilon):
            return None
        best = choose(p, _ALPHA, epsilon, _FLOOR, _CONSTANT)
        if not (0 <= best <= 1 - epsilon and _allowed(p, epsilon, best)):
            return False
        return kappa <= best or not _allowed(p, epsilon, kappa)

    return _for_all(scope.up_to(2, 3), "p", "epsilon kappa", statement, _FIXED)


@claim("lem-C.6-iii", "Lemma C.6 (iii)", "lem:kappahat", "proved")
def threshold_is_kappa_hat(scope: Scope, ims: Callable[..., Any] = procedures.ims) -> Outcome:
    """IMS-κ̂ rejects exactly the p-values up to κ̂."""

    def statement(p: list[Any], epsilon: Any) -> bool | None:
        if not 0 < epsilon < 1:
            return None
        decision = ims(p, _ALPHA, epsilon, _FLOOR, _CONSTANT)
        return procedures.rejected(p, decision) == [x <= decision.kappa for x in p]

    return _for_all(scope.up_to(3, 4), "p", "epsilon", statement, _FIXED)


@claim("ims-union", "Section 4.2", "equkappahatthebest", "proved")
@claim("lem-C.6-iv", "Lemma C.6 (iv)", "lem:kappahat", "proved")
def kappa_hat_rejects_the_most(scope: Scope, ims: Callable[..., Any] = procedures.ims) -> Outcome:
    """IMS-κ̂ rejects whatever IMS does at any fixed κ; being one of them, it is their union."""

    def statement(p: list[Any], epsilon: Any, kappa: Any) -> bool | None:
        if not (0 < epsilon < 1 and 0 <= kappa <= 1 - epsilon):
            return None
        best = ims(p, _ALPHA, epsilon, _FLOOR, _CONSTANT)
        fixed = procedures.ims(p, _ALPHA, epsilon, _FLOOR, _CONSTANT, kappa)
        return bool(0 <= best.kappa <= 1 - epsilon and fixed.n_rejected <= best.n_rejected)

    return _for_all(scope.up_to(2, 3), "p", "epsilon kappa", statement, _FIXED)


@claim("lem-C.7", "Lemma C.7", "lem:kappahat2", "proved")
def kappa_hat_ignores_lowering(scope: Scope, ims: Callable[..., Any] = procedures.ims) -> Outcome:
    """Lowering p-values that are at most κ̂ changes neither κ̂ nor the estimate."""

    def statement(p: list[Any], q: list[Any], epsilon: Any) -> bool | None:
        if not 0 < epsilon < 1:
            return None
        before = ims(p, _ALPHA, epsilon, _FLOOR, _CONSTANT)
        if not (p[0] <= before.kappa and _lowered(p, q, before.kappa)):
            return None
        after = ims(q, _ALPHA, epsilon, _FLOOR, _CONSTANT)
        return bool(before.kappa == after.kappa and before.pi0 == after.pi0)

    return _for_all(scope.up_to(2, 3), "p q", "epsilon", statement, _FIXED)

"""The normalising constants (Section 4.3, Appendices A and D.1)."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import count, product
from math import ceil
from typing import Any

from minstorey.fast.constants.law import Statistic
from minstorey.fast.constants.lookup import factor
from minstorey.fast.constants.tails import carry_forward, excess_bounds, step_bound
from minstorey.fast.intervals import enclose, iv, lower, upper
from minstorey.proofs_checks.experiments.curves import simulated_constant
from minstorey.proofs_checks.ledger import Outcome, Scope, claim
from minstorey.reference.constants.exact import exact_constant, exact_factor, sizes
from minstorey.reference.parameters import default_epsilon

F = Fraction
_HALF, _FIFTH = F(1, 2), F(1, 5)
_EPSILONS = [_FIFTH, _HALF, F(3, 4), F(9, 10)]


_Simulated = Callable[[str, int, int | None, int], tuple[float, float]]


def _value(name: str, s: int, epsilon: Fraction, n: int | None = None) -> Fraction:
    return exact_constant(name, s, epsilon, n).value


def _all_of(covered: str, failures: Sequence[str | None], detail: str = "") -> Outcome:
    """One item for each case: None if it passes."""
    failure = next((each for each in failures if each), None)
    return Outcome(failure is None, covered, len(failures), failure or detail, vacuous=not failures)


def _n_of(e: Any) -> Fraction:
    """N(ε) of Section 4.3, rounded up."""
    hazard = -iv.log(1 - e)
    return 1 + max(upper(-2 * iv.log(e) / hazard), upper(2 + hazard / 8))


def _in_m(s: int, e: Any) -> bool:
    """Whether s is surely in the set M(ε) of Appendix A.6."""
    return s >= 2 and bool(((s + 1) ** 4 * (1 - e) ** (s - 1)).b <= e.a)


def _first_in_m(e: Any) -> int:
    return next(s for s in count(2) if _in_m(s, e))


def _printed_prime(epsilon: Fraction) -> Any:
    return iv.exp(-enclose(epsilon**2) / 8)


def _decrease_is_proved(laws: Sequence[Statistic], covered: str, shrink: int) -> Outcome:
    """The sufficient condition in the proof of Proposition A.1, from our bound on the chance.

    Each ε is first divided by `shrink`, which is 1 but for a planted fault.
    """

    def failure(law: Statistic) -> str | None:
        s, epsilon = law.s, law.epsilon
        proved = (s + 1) * step_bound(law) / epsilon <= epsilon / (s * (s - 1))
        return None if proved else f"s = {s}, epsilon = {epsilon}, n = {law.n}"

    return _all_of(
        f"the proof's sufficient condition, by intervals; {covered} (no exact constant qualifies)",
        [failure(replace(law, epsilon=law.epsilon / shrink)) for law in laws],
    )


@claim("prop-4.4-printed", "Proposition 4.4", "prop:Neps", "enumerated", "refuted")
def shortcut(scope: Scope, factor_of: Callable[..., Any] = exact_factor) -> Outcome:
    """For independent p-values and m·floor ≥ N(ε) ∨ N(ε′) ∨ 2/ε, C and D are the constants at
    ⌈m·floor⌉.
    """
    least = max(_n_of(enclose(_HALF)), _n_of(_printed_prime(_HALF)), 2 / _HALF)
    m = ceil(least / _HALF)
    failures = []
    for name in "cd":
        first, largest = _value(name, ceil(m * _HALF), _HALF), factor_of(name, m, _HALF, _HALF)
        text = (
            f"m = {m}: {name.upper()} = {float(largest.value):.5f}, not {name}({m // 2}) = {first}"
        )
        failures.append(text if largest.value != first else None)
    covered = "epsilon = floor = 1/2, the least m allowed; epsilon' as in Proposition A.1"
    return Outcome(not any(failures), covered, 2, "; ".join(filter(None, failures)))


@claim("prop-4.4", "Proposition 4.4", "prop:Neps", "enumerated")
def shortcut_for_c(scope: Scope, applies: Callable[[int, Any], bool] = _in_m) -> Outcome:
    """C is the constant at ⌈m·floor⌉ once that lies in M(ε). For D, see prop-A.1-d."""
    last = scope.up_to(24, 45, most=55)[-1]
    return _all_of(
        f"independent, m <= {last}, floor 1/2 and 4/5, four values of epsilon",
        [
            None
            if exact_factor("c", m, e, floor).value == _value("c", ceil(m * floor), e)
            else f"m = {m}, epsilon = {e}"
            for e, floor, m in product(_EPSILONS, [_HALF, F(4, 5)], range(2, last + 1))
            if applies(ceil(m * floor), enclose(e))
        ],
    )


@claim("prop-4.4-conformal", "Proposition 4.4", "prop:Neps", "enumerated")
def conformal_shortcut(scope: Scope, shrink: int = 1) -> Outcome:
    """The shortcut holds for conformal p-values under the stated lower bound on ε."""
    laws = []
    for e, m, n in product(_EPSILONS, [1600, 6000, 50_000], [1600, 6000, 50_000]):
        needed = (16 * iv.log(3 * (m + 1) ** 4) + 8 * iv.log(m)) / (enclose(_HALF) * min(m, n + 1))
        if e**2 >= upper(needed):
            laws += [Statistic(True, s, e, n) for s in sizes(m, _HALF)[:: m // 10]]
    return _decrease_is_proved(laws, "m, n from 1,600 to 50,000", shrink)


@claim("n-in-m-printed", "Appendix A.6", "equNeps", "enumerated", "refuted")
def n_lies_in_m(scope: Scope, n_of: Callable[[Any], Fraction] = _n_of) -> Outcome:
    """Every s from N(ε) on lies in M(ε)."""
    start, first = n_of(enclose(_FIFTH)), _first_in_m(enclose(_FIFTH))
    detail = f"N = {float(start):.2f}, and M starts at {first}"
    return Outcome(first <= ceil(start), "epsilon = 1/5", first - 1, detail)


@claim("n-in-m", "Appendix A.6", "equNeps", "enumerated")
def corrected_n_lies_in_m(scope: Scope, shrink: int = 1) -> Outcome:
    """That is true of N(ε) = 3 + (2/h)(4 log(8/h) − 4 + log(1/ε)), where h = −log(1 − ε)."""
    failures = []
    for k in range(1, 20):
        e = enclose(F(k, 20))
        hazard = -iv.log(1 - e)
        least = lower(3 + 2 / hazard * (4 * iv.log(8 / hazard) - 4 - iv.log(e)))
        start = max(2, ceil(least / shrink))
        failures += [
            None if _in_m(s, e) else f"epsilon = {k}/20, s = {s}" for s in range(start, start + 100)
        ]
    return _all_of("epsilon = 1/20, ..., 19/20; the first 100 values of s", failures)


@claim("prop-A.1-c", "Proposition A.1", "prop:Nepsproof", "enumerated")
def c_decreases(scope: Scope, applies: Callable[[int, Any], bool] = _in_m) -> Outcome:
    """For independent p-values, c(s + 1, ε) ≤ c(s, ε) when s is in M(ε)."""
    last = scope.up_to(24, 45, most=55)[-1]
    return _all_of(
        f"s < {last}, four values of epsilon",
        [
            None if _value("c", s + 1, e) <= _value("c", s, e) else f"s = {s}, epsilon = {e}"
            for e, s in product(_EPSILONS, range(2, last))
            if applies(s, enclose(e))
        ],
    )


@claim("prop-A.1-d-printed", "Proposition A.1", "prop:Nepsproof", "enumerated", "refuted")
def d_decreases(scope: Scope, value: Callable[..., Fraction] = _value) -> Outcome:
    """For independent p-values, d(s + 1, ε) ≤ d(s, ε) when s ≥ 2/ε is in M(ε′), with ε′ =
    exp(−ε²/8).
    """
    failures = []
    for s in range(4, 7):
        if _in_m(s, _printed_prime(_HALF)):
            here, after = value("d", s, _HALF), value("d", s + 1, _HALF)
            failures.append(f"d({s}) = {here} < d({s + 1}) = {after}" if here < after else None)
    return _all_of("epsilon = 1/2, s <= 6", failures)


@claim("prop-A.1-d", "Proposition A.1", "prop:Nepsproof", "enumerated")
def d_decreases_later(scope: Scope, shrink: int = 1) -> Outcome:
    """That is true with ε′ = 1 − exp(−ε²/8), which is what the proof derives."""
    laws = []
    for e in _EPSILONS[1:]:
        first = _first_in_m(1 - _printed_prime(e))
        laws += [Statistic(True, s, e, None) for s in range(first, first + 50)]
    return _decrease_is_proved(laws, "epsilon >= 1/2, the first 50 s", shrink)


@claim("prop-A.1-conformal", "Proposition A.1", "prop:Nepsproof", "enumerated")
def conformal_constants_decrease(scope: Scope, shrink: int = 1) -> Outcome:
    """For conformal p-values, c and d decrease in s under the stated lower bound on ε."""
    laws = []
    for e, s, n in product(_EPSILONS, [700, 1000, 3000, 20_000], [700, 1000, 3000, 20_000]):
        least = min(s, n + 1)
        if e**2 >= upper((16 * iv.log(3 * (s + 1) ** 4) + 8 * iv.log(least)) / least):
            laws.append(Statistic(True, s, e, n))
    return _decrease_is_proved(laws, "s, n from 700 to 20,000", shrink)


@claim("prop-A.2", "Proposition A.2", "prop:boundingCD", "enumerated")
def bound_on_the_constants(scope: Scope, scale: Fraction | int = 1) -> Outcome:
    """c and d exceed 1 by at most the stated multiples of 1/(ε√s), or 1/(ε²√(n ∧ s)) if
    conformal.
    """

    def least_bound(s: int, e: Fraction, n: int | None) -> Fraction:
        """The bound without its exponential term and with c → 0, which is below its infimum."""
        if n is None:
            return 1 + scale * lower(4 / (iv.sqrt(s - 1) * enclose(e)))
        return 1 + scale * (
            6 / (e * n - 4) + lower(33 / (enclose(e**2) * iv.sqrt(min(n + 1, s - 1))))
        )

    small = [("c", s, None) for s in range(2, 21)] + [("d", s, None) for s in range(2, 8)]
    known = [
        (s, e, n, _value(name, s, e, n))
        for e in _EPSILONS
        for name, s, n in [*small, *(("d", s, 9) for s in range(2, 8))]
        if n is None or e * n > 4
    ]
    for s, n, e in product([10**4, 10**6], [None, 10**6], [_FIFTH, _HALF]):
        known.append((s, e, n, 1 + excess_bounds(Statistic(True, s, e, n))[0][1]))
    vacuous = sum(least_bound(s, e, n) >= s for s, e, n, _ in known)
    return _all_of(
        "exact constants up to s = 20, and our proven bounds at s = 10^4 and 10^6",
        [
            None if value <= least_bound(s, e, n) else f"{s=}, {e=}, {n=}"
            for s, e, n, value in known
        ],
        f"in at least {vacuous} of the cases the bound exceeds s, and so is vacuous",
    )


@claim("prop-4.5", "Proposition 4.5", "rateCD", "sampled")
def rate_of_the_factors(scope: Scope, factor_of: Callable[..., Any] = factor) -> Outcome:
    """For large m, C and D exceed 1 by at most 9/(ε√(m·floor)), or 34/(ε²√((n ∧ m)·floor))."""
    shares = []
    for name, m, n in product("cd", [10**6, 10**7], [None, 10**6]):
        e = _FIFTH if n is None else default_epsilon(m, n)
        rate = 9 / (e * (m / 2) ** 0.5) if n is None else 34 / (e**2 * (min(m, n) / 2) ** 0.5)
        shares.append((factor_of(name, m, e, _HALF, n).value - 1) / rate)
    detail = f"our upper bounds use at most {max(shares):.0%} of the allowance"
    return Outcome(max(shares) <= 1, "m = 10^6 and 10^7, n = 10^6", len(shares), detail)


@claim("constants-in-experiments", "Section 6.2, footnote", "sec:simulation", "enumerated")
def shortcut_in_the_experiments(scope: Scope, shrink: int = 1) -> Outcome:
    """In the independent experiments, C and D are the constants at ⌈m·floor⌉ (here, to within
    1e-9).
    """
    failures = []
    for (m, floor), two_sided in product([(1000, _HALF), (2500, _FIFTH)], [False, True]):
        epsilon = default_epsilon(m) if two_sided else _FIFTH
        law = Statistic(two_sided, ceil(m * floor), epsilon / shrink, None)
        # Growth is added to a start of s, which no mean exceeds.
        reached, _ = carry_forward(law, F(law.s), m, law.s + F(1, 10**9), law.s)
        failures.append(None if reached == m else str(law))
    return _all_of("m = 1,000 and 2,500, by our proven bound on growth", failures)


def _below(scope: Scope, name: str, limit: float, simulated: _Simulated) -> Outcome:
    draws, ns = 200_000 if scope.deep else 10_000, [None, 1000]
    found = [(simulated(name, 500, n, draws), n) for n in ns]
    detail = "; ".join(
        f"{name}(500) = {mean:.4f} +- {error:.4f} for n = {n}" for (mean, error), n in found
    )
    holds = all(mean - 4 * error < limit for (mean, error), _ in found)
    return Outcome(
        holds, "epsilon = 1/5, s = 500, where the curves are highest", draws * len(ns), detail
    )


@claim("c-below-1.1", "Appendix D.1", "appe:sec:constant", "sampled")
def c_is_small(scope: Scope, simulated: _Simulated = simulated_constant) -> Outcome:
    """For s ≥ 500, c(s, 0.2) is below 1.1, for independent p-values and for n ≥ 1000."""
    return _below(scope, "c", 1.1, simulated)


@claim("d-below-1.3-printed", "Appendix D.1", "appe:sec:constant", "sampled", "refuted")
def d_is_small(scope: Scope, simulated: _Simulated = simulated_constant) -> Outcome:
    """For s ≥ 500, d(s, 0.2) is below 1.3, for independent p-values and for n ≥ 1000."""
    return _below(scope, "d", 1.3, simulated)


@claim("d-below-1.3", "Appendix D.1", "appe:sec:constant", "sampled")
def d_is_nearly_as_small(scope: Scope, simulated: _Simulated = simulated_constant) -> Outcome:
    """That is true with 1.32 for 1.3."""
    return _below(scope, "d", 1.32, simulated)


@claim("constant-curves", "Appendix D.1", "fig:adjustment.constant", "sampled")
def order_of_the_curves(scope: Scope, simulated: _Simulated = simulated_constant) -> Outcome:
    """From s = 500, c and d fall as s or n grows, and c ≤ d."""
    ns = [500, 2500, None]
    mean = {key: simulated(*key, 2000)[0] for key in product("cd", [500, 2000], ns)}
    pairs = [((name, 2000, n), (name, 500, n)) for name in "cd" for n in ns]
    pairs += [
        ((name, s, ns[i + 1]), (name, s, ns[i]))
        for name in "cd"
        for s in (500, 2000)
        for i in (0, 1)
    ]
    pairs += [(("c", s, n), ("d", s, n)) for s in (500, 2000) for n in ns]
    return _all_of(
        "epsilon = 1/5; s = 500, 2000; n = 500, 2500 and independent; 2,000 draws each",
        [None if mean[low] < mean[high] else f"{low} is above {high}" for low, high in pairs],
    )

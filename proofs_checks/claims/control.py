"""Control of the FDR (Sections 1, 3 and 4), by exact enumeration and exact volumes."""

from collections.abc import Sequence
from fractions import Fraction
from functools import partial

from minstorey.proofs_checks import exact_fdr
from minstorey.proofs_checks.claims._sweep import Setting, ours, sweep
from minstorey.proofs_checks.exact_fdr import Rule
from minstorey.proofs_checks.ledger import Outcome, Scope, claim
from minstorey.reference import procedures
from minstorey.reference.constants.exact import exact_factor
from minstorey.reference.storey import storey
from minstorey.reference.types import Decision

F = Fraction
SUPER_UNIFORM = ["conformal", "grid", "continuous"]
UNIFORM = ["conformal", "continuous"]
NEEDED = "shows a condition is needed"

MONOTONE = [ours("storey", "1/2"), ours("ms", "1/4", constant=1, floor="1/10")]
CAPPED = [
    ours("interval-storey", "1/2", lam="1/2", mu="9/10", kappa="1/4"),
    ours("ims", "1/2", constant=1, floor="1/10", epsilon="1/4", kappa="2/5"),
]
STOREY = [ours("storey", "1/2", lam=lam) for lam in ("1/5", "1/2", "4/5")] + [ours("storey", "1/5")]
INTERVAL = [
    ours("interval-storey", "1/2", lam="1/5", mu="7/10"),
    ours("interval-storey", "1/4", lam="1/2", mu="9/10"),
    ours("interval-storey", "3/4", lam="2/5", mu="3/5"),
]
# Under a floor that never binds, and with no cap to shorten an interval, the bound equals α.
MS = [
    ours("ms", "1/5"),
    ours("ms", "1/2", epsilon="1/2", floor="1/20"),
    ours("ms", "3/4", epsilon="3/4", floor="1/4"),
]
IMS = [
    ours("ims", "1/2", epsilon="1/2", kappa=0, floor="1/20"),
    ours("ims", "1/2", epsilon="1/2", kappa="1/2"),
    ours("ims", "3/4", epsilon="3/4", kappa="1/4", floor="1/4"),
]
IMS_HAT = [
    ours("ims", "1/10000", epsilon="1/2", floor="1/20"),
    ours("ims", "1/2"),
    ours("ims", "3/4", epsilon="3/4", floor="1/4"),
]
STOPPED = [
    ours("adaptive-storey", "1/2", grid=["1/5", "2/5", "3/5", "4/5"]),
    ours("adaptive-storey", "3/4", grid=["2/5", "1/2", "3/5"], kappa="2/5"),
]


@claim("thm-3.1-i", "Theorem 3.1 (i)", "th-gen", "enumerated", spreads=True)
def general_bound_monotone(scope: Scope, settings: Sequence[Setting] = MONOTONE) -> Outcome:
    """With a monotone estimate and no cap, the FDR is at most (α/m) Σ E[1/π̂0(p̃)]."""
    return sweep(scope, settings, SUPER_UNIFORM, against="bound")


@claim("thm-3.1-ii", "Theorem 3.1 (ii)", "th-gen", "enumerated", spreads=True)
def general_bound_capped(scope: Scope, settings: Sequence[Setting] = CAPPED) -> Outcome:
    """The same bound holds under a cap κ, if the estimate ignores values up to κ."""
    return sweep(scope, settings, SUPER_UNIFORM, against="bound")


@claim(
    "cor-3.2-printed", "Corollary 3.2", "corcontrolStorey", "enumerated", "refuted", against=NEEDED
)
def storey_with_strict_count(scope: Scope, counts_ties: bool = False) -> Outcome:
    """Storey's procedure controls the FDR of conformal p-values even if it counts p > λ. The paper
    does not claim so: beside eq. (1), to which the corollary refers, it asks for p ≥ λ.
    """
    cases = 0
    for n in range(4, 17):
        lam = F(3, n + 1)
        rates = exact_fdr.conformal(
            partial(procedures.storey, lam=lam, conformal=counts_ties), n, 3, F(1, n - 2)
        )
        cases += sum(each.cases for each in rates)
        if (worst := exact_fdr.worst(rates)).ratio > 1:
            break
    searched = f"m = 3, n <= {n}, lam = 3/(n + 1), alpha = 1/(n - 2), every placing"
    return Outcome(worst.ratio <= 1, searched, cases, f"lam = {lam}: {worst}")


@claim("cor-3.2", "Corollary 3.2", "corcontrolStorey", "enumerated", spreads=True)
def storey_controls(scope: Scope, settings: Sequence[Setting] = STOREY) -> Outcome:
    """Storey's procedure controls the FDR, if it counts p ≥ λ when the p-values are conformal."""
    return sweep(scope, settings, SUPER_UNIFORM)


@claim("cor-3.3", "Corollary 3.3", "corcontrolIStorey", "enumerated", spreads=True)
def interval_storey_controls(scope: Scope, settings: Sequence[Setting] = INTERVAL) -> Outcome:
    """Interval-Storey capped at κ = λ controls the FDR, for uniform nulls or conformal p-values."""
    return sweep(scope, settings, UNIFORM)


@claim("rem-3.1", "Remark 3.1", "rmk:conformal+1", "enumerated")
def counting_ties_is_needed(scope: Scope, counts_ties: bool = True) -> Outcome:
    """For n = 1, m = 10 and λ = 1/2, E[1/π̂0] is about 1.37 with p > λ; only p ≥ λ keeps it
    within 1.
    """
    half = F(1, 2)
    over_p = sum((1 / storey([half] * (10 - j) + [F(1)] * j, half) for j in range(11)), F(0)) / 11
    strict, weak = (
        exact_fdr.conformal(partial(procedures.storey, lam=half, conformal=c), 1, 10, half)[0]
        for c in (False, counts_ties)
    )
    assert strict.bound and weak.bound
    return Outcome(
        round(over_p, 2) == F(137, 100) and weak.bound <= half < strict.bound,
        "n = 1, m = 10, all null",
        strict.cases,
        f"over p the mean is {over_p}; over p-tilde it is {strict.bound / half} with > "
        f"and {weak.bound / half} with >=",
    )


def _ms_with(name: str, m: int, epsilon: Fraction, n: int | None) -> Rule:
    constant = exact_factor(name, m, epsilon, F(1, 2), n).value
    return exact_fdr.rule("ms", n, epsilon=epsilon, constant=constant)


@claim("thm-4.1-printed", "Theorem 4.1", "thcontrolMS", "enumerated", "refuted")
def ms_with_the_printed_constant(scope: Scope, name: str = "c-printed") -> Outcome:
    """MS controls the FDR with C as printed, whose λ avoids 0."""
    witnesses = [
        exact_fdr.continuous(_ms_with(name, 2, F(1, 2), None), 2, [], "1/10"),
        exact_fdr.conformal(_ms_with(name, 2, F(1, 5), 7), 7, 2, "1/5")[0],
    ]
    return Outcome(
        all(each.ratio <= 1 for each in witnesses),
        "m = 2, all null, floor 1/2",
        sum(each.cases for each in witnesses),
        f"epsilon = 1/2: {witnesses[0]}; epsilon = 1/5: {witnesses[1]}",
    )


@claim("thm-4.1", "Theorem 4.1", "thcontrolMS", "enumerated", spreads=True)
def ms_controls(scope: Scope, settings: Sequence[Setting] = MS) -> Outcome:
    """MS controls the FDR once λ = 0 is allowed in c, for super-uniform nulls or conformal
    p-values.
    """
    return sweep(scope, settings, SUPER_UNIFORM)


@claim("thm-4.2", "Theorem 4.2", "thcontrolIMS", "enumerated", spreads=True)
def ims_controls(scope: Scope, settings: Sequence[Setting] = IMS) -> Outcome:
    """IMS with a fixed cap controls the FDR, for uniform nulls or conformal p-values."""
    return sweep(scope, settings, UNIFORM)


@claim("thm-4.3", "Theorem 4.3", "thcontrolIMSkappahat", "enumerated", spreads=True)
def ims_kappa_hat_controls(scope: Scope, settings: Sequence[Setting] = IMS_HAT) -> Outcome:
    """IMS with the cap κ̂ controls the FDR, for uniform nulls or conformal p-values."""
    return sweep(scope, settings, UNIFORM)


@claim("right-boundary-printed", "Eq. (2)", "equ:rightboundary", "enumerated", "refuted")
def looking_ahead(scope: Scope, step: int = 0) -> Outcome:
    """Storey at the first λj whose estimate is no larger than the next one controls the FDR."""

    def procedure(p: list[Fraction], alpha: Fraction, if_none: int) -> Decision:
        estimates = [storey(p, lam) for lam in (F(1, 5), F(1, 2), F(9, 10))]
        stops = (j + step for j in range(2) if estimates[j] <= estimates[j + 1])
        return procedures.oracle(p, alpha, estimates[next(stops, if_none)], F(19, 100))

    # The paper leaves open which point is taken if the estimate never stops falling.
    tried = [exact_fdr.continuous(partial(procedure, if_none=j), 2, [], "1/20") for j in (1, 2)]
    return Outcome(
        any(each.ratio <= 1 for each in tried),
        "grid 1/5, 1/2, 9/10; kappa = 19/100; m = 2, all null; both readings of an empty set",
        sum(each.cases for each in tried),
        "; ".join(dict.fromkeys(map(str, tried))),
    )


@claim("right-boundary", "Eq. (2)", "equ:rightboundary", "enumerated", spreads=True)
def stopping_controls(scope: Scope, settings: Sequence[Setting] = STOPPED) -> Outcome:
    """Storey at the next grid point instead, a stopping time, controls the FDR under its cap."""
    return sweep(scope, settings, UNIFORM)

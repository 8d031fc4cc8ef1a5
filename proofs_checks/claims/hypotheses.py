"""What happens without a hypothesis of the theorems: the cap, untied scores, fixed novelties."""

from fractions import Fraction
from itertools import combinations
from math import ceil, comb, floor

from minstorey.proofs_checks import exact_fdr
from minstorey.proofs_checks.claims import _uncapped
from minstorey.proofs_checks.claims.control import NEEDED
from minstorey.proofs_checks.ledger import Outcome, Scope, claim
from minstorey.reference import procedures
from minstorey.reference.conformal import conformal_pvalues
from minstorey.reference.types import Decision

F = Fraction


def _fdp(rule: exact_fdr.Rule, p: list[Fraction], nulls: int, alpha: Fraction) -> Fraction:
    decision = rule(p, alpha)
    assert isinstance(decision, Decision)
    return F(sum(procedures.rejected(p, decision)[:nulls]), max(1, decision.n_rejected))


@claim(
    "ties-ims", "Beyond the paper", "thcontrolIMSkappahat", "enumerated", "refuted", against=NEEDED
)
def ims_on_tied_scores(scope: Scope, method: str = "ims") -> Outcome:
    """IMS-κ̂ controls the FDR on tied scores too, which the paper excludes."""
    n, m, ones, half = 4, 20, 9, F(1, 2)
    rule, fdr = exact_fdr.rule(method, n, epsilon=half, floor=half), F(0)
    for k in range(n + 1):  # The ones among the calibration scores.
        p = conformal_pvalues([1] * k + [0] * (n - k), [1] * (ones - k) + [0] * (m - ones + k))
        chance = F(comb(ones, k) * comb(n + m - ones, n - k), comb(n + m, n))
        fdr += chance * _fdp(rule, p, m, half)
    covered = "n = 4, m = 20, all null; nine scores of 1 and fifteen of 0; epsilon = floor = 1/2"
    return Outcome(fdr <= half, covered, comb(n + m, n), f"FDR = {fdr} at alpha = 1/2")


@claim("dependent-novelties", "Beyond the paper", "th-gen", "enumerated", "refuted", against=NEEDED)
def novelties_that_watch(scope: Scope, watching: bool = True) -> Outcome:
    """It is enough that the null scores are exchangeable, whatever the novelties do. The paper
    rightly asks for more: that they are so given the novelties' scores.
    """
    n, m0, m1, alpha = 19, 4, 1, F(1, 4)
    rule, size = exact_fdr.rule("bh", n), n + m0
    shares = []
    for test in combinations(range(size), m0):
        calibration = [score for score in range(size) if score not in test]
        # Of the novelties, k score above all others and the rest below.
        placings = ([size] * k + [-1] * (m1 - k) for k in range(m1 + 1))
        families = (conformal_pvalues(calibration, [*test, *each]) for each in placings)
        shares.append([_fdp(rule, p, m0, alpha) for p in families])
    fixed = max(sum(column) for column in zip(*shares, strict=True))
    fdr = F(sum(map(max, shares)) if watching else fixed, len(shares))
    covered = "BH, n = 19, four nulls, one novelty placed after seeing the null scores"
    return Outcome(fdr <= alpha, covered, len(shares), f"FDR = {fdr} at alpha = {alpha}")


@claim(
    "ims-no-cap", "Discussion", "thcontrolIMS", "sampled", "refuted", spreads=True, against=NEEDED
)
def ims_without_a_cap(scope: Scope, cap: float = 1.0) -> Outcome:
    """IMS controls the FDR without its cap too, with the true D. The paper leaves this open."""
    witness, draws = _uncapped.UncappedLaw(), 100_000
    low, high = _uncapped.true_constant(witness, draws, scope.workers)
    ratio = _uncapped.fdr_at_least(witness, (low, high), cap, draws, scope.workers) / witness.alpha
    covered = (
        f"{witness.nulls:,} uniform nulls, {witness.zeros:,} alternatives at 0 and "
        f"{witness.high:,} at {float(witness.place)}; epsilon = {float(witness.epsilon)}, floor = "
        f"{float(witness.floor)}, alpha = {float(witness.alpha)}"
    )
    found = (
        f"with {1 - _uncapped.FAILURE:.2%} confidence, D is between {floor(low * 1e5) / 1e5} and "
        f"{ceil(high * 1e5) / 1e5}, and FDR/alpha is at least {floor(ratio * 1e5) / 1e5}"
    )
    return Outcome(ratio <= 1, covered, 2 * draws, found)

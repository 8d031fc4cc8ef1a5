"""IMS in m log m steps. An answer is proposed, and counts only once the proved check accepts it."""

from bisect import bisect_right
from fractions import Fraction

from minstorey.proofs_checks._exact.check.certificate import Progress, Rows, find_rows
from minstorey.proofs_checks._exact.check.steps import IntegerFamily
from minstorey.reference import _certificate
from minstorey.reference.errors import CheckError
from minstorey.reference.methods import Procedure
from minstorey.reference.types import ZERO, Decision

UNCERTIFIED = "the check could not certify the answer, which may still be right"


def _quiet(share: float) -> None:
    pass


class Capped:
    """IMS under one cap.

    Attributes:
        decision: The proposal for that cap. Nothing has checked it yet.
    """

    def __init__(
        self,
        family: IntegerFamily,
        alpha: Fraction,
        procedure: Procedure,
        kappa: Fraction,
        progress: Progress = _quiet,
    ) -> None:
        given, self._chooses_kappa = procedure.arguments, procedure.chooses_kappa
        self._floor, self._constant = given["floor"], given["constant"]
        self._family = steps = family.refined(given["epsilon"], kappa)
        self._epsilon = steps.of(given["epsilon"])
        start = min(steps.of(kappa), steps.unit - self._epsilon)
        self._rows = find_rows(steps.ordered, steps.unit, self._epsilon, start, progress)
        later = self._rows.intervals[bisect_right(steps.ordered, start)]
        self._sparsest = min(later, (start, start + self._epsilon), key=lambda x: steps.density(*x))
        pi0 = max(self._floor, self._constant * steps.density(*self._sparsest))
        self.decision = Decision(alpha, steps.m, steps.step_up(alpha, pi0, kappa), pi0, kappa, pi0)

    def fault_in(self, claimed: Decision) -> int:
        """What the proved check finds in a decision with this cap."""
        steps, rows = self._family, self._rows
        return _certificate.ims_fault(
            ordered=steps.ordered,
            unit=steps.unit,
            alpha=self.decision.alpha,
            epsilon=self._epsilon,
            floor=self._floor,
            constant=self._constant,
            chooses_kappa=self._chooses_kappa,
            kappa=steps.of(self.decision.kappa),
            pi0=claimed.pi0,
            n_rejected=claimed.n_rejected,
            a=self._sparsest[0],
            b=self._sparsest[1],
            counts=rows.counts,
            lengths=rows.lengths,
            pivots=rows.pivots,
        )


def decide(family: IntegerFamily, alpha: Fraction, procedure: Procedure) -> Decision:
    """The reference's decision, or `CheckError` if the proposal is refused."""
    if procedure.chooses_kappa:
        kappa = _propose_kappa_hat(family, alpha, procedure)
    else:
        kappa = procedure.arguments["kappa"]
    capped = Capped(family, alpha, procedure, kappa)
    if capped.fault_in(capped.decision) != _certificate.NO_FAULT:
        raise CheckError(
            f"minstorey could not certify its own answer for ims on {family.m:,} p-values. That "
            "says nothing of any other code: please report it"
        )
    return capped.decision


def estimates(family: IntegerFamily, procedure: Procedure) -> list[tuple[int, int]]:
    """For each p(k) ≤ 1 − ε, the estimate at κ = p(k), as a numerator and a denominator.

    The rows show that no interval is sparser, and each has one that is as sparse. They leave out
    the interval (0, ε), so the estimate at a p-value of 0, whose level is 0, may be too high.
    """
    steps = family.refined(procedure.arguments["epsilon"])
    ordered, unit, epsilon = steps.ordered, steps.unit, steps.of(procedure.arguments["epsilon"])
    rows = find_rows(ordered, unit, epsilon, 0, _quiet)
    claims = list(zip(rows.counts, rows.lengths, rows.intervals, strict=True))[1:]
    attained = all(
        b <= unit
        and a + epsilon <= b
        and steps.density(a, b) <= Fraction(count * unit, steps.m * length)
        for count, length, (a, b) in set(claims)
    )
    if not (
        len(claims) == bisect_right(ordered, unit - epsilon)
        and attained
        and all(p_k <= a for p_k, (_, _, (a, _)) in zip(ordered, claims, strict=False))
        and _certificate._rows_hold(ordered, unit, epsilon, 0, *rows[:3])
    ):
        raise CheckError(UNCERTIFIED)
    return _estimates_of(steps, rows, procedure)


def _estimates_of(steps: IntegerFamily, rows: Rows, procedure: Procedure) -> list[tuple[int, int]]:
    floor = procedure.arguments["floor"].as_integer_ratio()
    top, bottom = (procedure.arguments["constant"] * steps.unit / steps.m).as_integer_ratio()
    found = []
    for count, length in zip(rows.counts[1:], rows.lengths[1:], strict=True):
        above_floor = top * count * floor[1] > floor[0] * bottom * length
        found.append((top * count, bottom * length) if above_floor else floor)
    return found


def _propose_kappa_hat(family: IntegerFamily, alpha: Fraction, procedure: Procedure) -> Fraction:
    """The reference's `kappa_hat`, in whole numbers."""
    given = procedure.arguments
    steps = family.refined(given["epsilon"])
    ordered, unit, m, epsilon = steps.ordered, steps.unit, steps.m, steps.of(given["epsilon"])
    rows = find_rows(ordered, unit, epsilon, 0, _quiet)
    cost, allowance = (Fraction(m, unit) / alpha).as_integer_ratio()
    passing = (
        k
        for k, (top, bottom) in enumerate(_estimates_of(steps, rows, procedure), 1)
        if ordered[k - 1] * top * cost <= k * bottom * allowance
    )
    k = max(passing, default=0)
    if k == 0:
        return ZERO

    # For I = (κ, b) with N points inside: κ ≤ b − ε, and κ ≤ b·αk / (αk + D·N).
    spent, price = (alpha * k / given["constant"]).as_integer_ratio()
    top, bottom = 0, 1
    for inside, b in enumerate([*ordered[k:], unit]):
        share = spent + price * max(1, inside)
        reach = min((b - epsilon) * share, b * spent)
        if reach * bottom > top * share:
            top, bottom = reach, share
    budget, allowed = alpha * k / m, Fraction(top, bottom * unit)
    if k + 1 < len(rows.counts):  # Intervals that start at p(k+1) or later do not move with κ.
        later = Fraction(rows.counts[k + 1] * unit, m * rows.lengths[k + 1])
        allowed = max(allowed, budget / (given["constant"] * later))
    kappa: Fraction = min(budget / given["floor"], allowed)
    return kappa

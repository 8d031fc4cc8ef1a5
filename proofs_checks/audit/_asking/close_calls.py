"""The band of rounding: the right answers when each near tie falls the other way."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from minstorey.proofs_checks._exact.check.meaning import exact
from minstorey.proofs_checks.cases import Case
from minstorey.reference.methods import METHODS, Procedure
from minstorey.reference.types import ONE, Decision

_MORE_REJECTIONS, _FEWER_REJECTIONS = 1, -1


@dataclass(frozen=True)
class CloseCalls:
    """α may move by the share `nudge`, ε by that and `epsilon_slack`, and the constant by the share
    `constant_slack`."""

    case: Case
    nudge: Fraction
    epsilon_slack: Fraction
    constant_slack: Fraction

    def answers(self, returns: str) -> Iterator[list[float] | list[bool]]:
        oracle = self.case._oracle
        for decision, procedure in self._decisions():
            if returns == "rejected":
                yield oracle.rejected(decision)
            elif returns == "adjusted":
                yield oracle.adjusted(decision, procedure)
            else:
                yield [float(decision.pi0)]
                after = self._just_after(decision)
                if (
                    procedure.chooses_kappa
                    and decision.n_rejected
                    and after <= _last_cap(procedure)
                ):
                    capped = _changed(procedure, kappa=after)  # π̂0 can jump just after κ̂.
                    yield [float(oracle.decide(decision.alpha, capped).pi0)]

    def may_find_no_interval(self) -> bool:
        """Whether rounding can put κ̂ beyond 1 − ε, where the infimum is over nothing."""
        return self.case.procedure.chooses_kappa and any(
            self._just_after(decision) > _last_cap(procedure)
            for decision, procedure in self._decisions()
        )

    def _just_after(self, decision: Decision) -> Fraction:
        return decision.kappa + 4 * self.nudge

    def _decide(self, method: str, alpha: Fraction, **parameters: Any) -> Decision:
        procedure = Procedure(METHODS[method], len(self.case.p), self.case.n, parameters, None)
        return self.case._oracle.decide(alpha, procedure)

    def _decisions(self) -> Iterator[tuple[Decision, Procedure]]:
        nudged = list(self._nudged())
        for alpha, procedure in nudged:
            yield self.case._oracle.decide(alpha, procedure), procedure
        if not self.case.procedure.method.two_stage:
            return
        # Each stage has close calls of its own.
        m = len(self.case.p)
        most, fewest = (self._decide("bh", alpha / (1 + alpha)).n_rejected for alpha, _ in nudged)
        if most == fewest:
            return
        for first in {fewest, most - 1, most} - {m}:
            pi0 = 1 - Fraction(first, m)
            for alpha, procedure in nudged:
                second = self._decide("oracle", alpha, pi0=(1 + alpha) * pi0, kappa=ONE)
                yield replace(second, pi0=pi0), procedure

    def _moved(self, direction: int) -> tuple[Fraction, Procedure]:
        """The level and the procedure at one end of their ranges.

        A larger α, a smaller ε and a smaller constant each favour rejection.
        """
        alpha = exact(self.case.alpha) * (1 + direction * self.nudge)
        procedure = self.case.procedure
        given = procedure.parameters
        if "epsilon" not in given:
            return alpha, procedure
        epsilon_cut = direction * (self.nudge + self.epsilon_slack)
        constant_cut = direction * self.constant_slack * given["constant"]
        widest = 1 - given.get("kappa", 0)
        epsilon = min(given["epsilon"] - epsilon_cut, widest)
        constant = given["constant"] - constant_cut
        return alpha, _changed(procedure, epsilon=epsilon, constant=constant)

    def _nudged(self) -> Iterator[tuple[Fraction, Procedure]]:
        for direction in (_MORE_REJECTIONS, _FEWER_REJECTIONS):
            alpha, procedure = self._moved(direction)
            yield alpha, procedure
            if grid := procedure.parameters.get("grid"):
                # Where two estimates tie, floats may not stop.
                estimates = [self._decide("storey", alpha, lam=lam).pi0 for lam in grid]
                for j in range(1, len(grid)):
                    if estimates[j - 1] == estimates[j]:
                        rest = replace(grid, numerators=grid.numerators[j:])
                        yield alpha, _changed(procedure, grid=rest)
                    elif estimates[j - 1] < estimates[j]:
                        break


def _changed(procedure: Procedure, **parameters: Any) -> Procedure:
    return replace(procedure, parameters={**procedure.parameters, **parameters})


def _last_cap(procedure: Procedure) -> Fraction:
    return ONE - Fraction(procedure.parameters["epsilon"])

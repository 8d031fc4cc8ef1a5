"""The decision and the adjusted p-values of every method."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from math import inf, log

from minstorey.proofs_checks._exact.check import intervals
from minstorey.proofs_checks._exact.check.steps import IntegerFamily, harmonic_bounds
from minstorey.reference.harmonic import harmonic
from minstorey.reference.methods import Procedure
from minstorey.reference.types import ONE, Decision

Scales = Sequence[tuple[int, int]]
"""For each rank up to the cap, what α is divided by, as a numerator and a denominator."""


def decide(family: IntegerFamily, alpha: Fraction, procedure: Procedure) -> Decision:
    """The reference's decision. That of `by` on a large family has a shorter `scale`."""
    given = procedure.arguments
    match procedure.method.name:
        case "bh":
            pi0 = ONE
        case "by":
            return _by(family, alpha)
        case "bky":
            pi0 = 1 - Fraction(family.step_up(alpha, 1 + alpha, ONE), family.m)
            scale = (1 + alpha) * (pi0 or 1)
            return Decision(alpha, family.m, family.step_up(alpha, scale, ONE), pi0, ONE, scale)
        case "oracle":
            pi0 = given["pi0"]
        case "storey":
            pi0 = family.storey(given["lam"], given["conformal"])
        case "interval-storey":
            pi0 = family.interval_storey(given["lam"], given["mu"])
        case "adaptive-storey":
            pi0 = family.adaptive_storey(given["grid"], given["conformal"])
        case "ms":
            pi0 = max(given["floor"], given["constant"] * family.ms_infimum(given["epsilon"]))
        case "ims":
            return intervals.decide(family, alpha, procedure)
        case name:
            raise NotImplementedError(f"{name} has no exact check")
    kappa = given.get("kappa", ONE)
    return Decision(alpha, family.m, family.step_up(alpha, pi0, kappa), pi0, kappa, pi0)


class _NearlyHarmonic(Decision):
    """Its `scale` has the harmonic number's rejections, and the same threshold as a float."""

    @cached_property
    def threshold(self) -> Fraction:
        return replace(self, scale=harmonic(self.m)).separator


def _by(family: IntegerFamily, alpha: Fraction) -> Decision:
    low, high = (
        _NearlyHarmonic(alpha, family.m, family.step_up(alpha, scale, ONE), ONE, ONE, scale)
        for scale in harmonic_bounds(family.m)
    )
    if (low.n_rejected, float(low.separator)) == (high.n_rejected, float(high.separator)):
        return low
    scale = harmonic(family.m)
    return Decision(alpha, family.m, family.step_up(alpha, scale, ONE), ONE, ONE, scale)


def scales(family: IntegerFamily, decision: Decision, procedure: Procedure) -> Scales:
    if procedure.chooses_kappa:
        return intervals.estimates(family, procedure)
    within_cap = min(len(family.ordered), family.at_most(decision.kappa))
    return [decision.scale.as_integer_ratio()] * within_cap


def adjusted(family: IntegerFamily, decision: Decision, scales: Scales) -> list[float]:
    """The floats nearest to the adjusted p-values, in the order given.

    Python divides whole numbers with one rounding, and rounding keeps their order.
    """
    m, unit, ordered, order = family.m, family.unit, family.ordered, family.order
    least, levels = float(_level_of_ones(family, decision)), [1.0] * len(order)
    for i in reversed(range(len(scales))):
        top, bottom = scales[i]
        own = ordered[i] * (m * top) / (unit * ((i + 1) * bottom))
        if own < least:
            least = own
        levels[order[i]] = least
    return levels


def log_adjusted(
    family: IntegerFamily, decision: Decision, scales: Scales, log_p: Sequence[float]
) -> list[float]:
    """The same in natural logarithms, from those of the p-values, which may be of any size."""
    order = sorted(range(len(log_p)), key=log_p.__getitem__)
    least, levels = _log(*_level_of_ones(family, decision).as_integer_ratio()), [0.0] * len(order)
    for k in range(len(scales), 0, -1):
        top, bottom = scales[k - 1]
        least = min(least, log_p[order[k - 1]] + _log(family.m * top, k * bottom))
        levels[order[k - 1]] = least
    return levels


def _level_of_ones(family: IntegerFamily, decision: Decision) -> Fraction:
    """That of the tests which are not given, and count as 1; or else 1."""
    judged = len(family.ordered) < family.m and decision.kappa >= 1
    return min(ONE, decision.scale) if judged else ONE


def _log(top: int, bottom: int) -> float:
    return log(top) - log(bottom) if top else -inf

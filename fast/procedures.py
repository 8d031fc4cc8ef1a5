"""Every method, with the signatures of `minstorey.reference.procedures`."""

from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from minstorey.fast import storey as estimators
from minstorey.fast._kernels.compile import Bools, Floats
from minstorey.fast.family import FamilyLike, as_family
from minstorey.fast.harmonic import enclosure
from minstorey.fast.interval_min_storey import ims_infima, interval_min_storey, solve
from minstorey.fast.meaning import last_at_most
from minstorey.fast.min_storey import min_storey
from minstorey.fast.stepup import Steps, adjust, at_most, step_up
from minstorey.reference.harmonic import harmonic
from minstorey.reference.methods import Procedure
from minstorey.reference.types import ONE, Decision, Grid

__all__ = [
    "adaptive_storey",
    "adjusted",
    "bh",
    "bky",
    "by",
    "decide",
    "ims",
    "interval_storey",
    "ms",
    "oracle",
    "rejected",
    "storey",
]


def oracle(p: FamilyLike, alpha: Fraction, pi0: Fraction, kappa: Fraction = ONE) -> Decision:
    """The adaptive BH procedure at a given null proportion."""
    family = as_family(p)
    return Decision(alpha, family.m, step_up(family, alpha, pi0, kappa), pi0, kappa, scale=pi0)


def bh(p: FamilyLike, alpha: Fraction) -> Decision:
    """Benjamini and Hochberg (1995)."""
    return oracle(p, alpha, ONE)


class _EnclosedDecision(Decision):
    """A decision of `by` whose `scale` is only near the harmonic number."""

    @cached_property
    def threshold(self) -> Fraction:
        """Exact, and so slow for large m that it waits until it is asked for."""
        return replace(self, scale=harmonic(self.m)).separator


def by(p: FamilyLike, alpha: Fraction) -> Decision:
    """Benjamini and Yekutieli (2001), from both ends of an enclosure of the harmonic number."""
    family = as_family(p)
    m, outcomes = family.m, set()
    for scale in enclosure(m):
        decision = _EnclosedDecision(alpha, m, step_up(family, alpha, scale), ONE, ONE, scale)
        t = decision.separator
        outcomes.add((decision.n_rejected, float(t), last_at_most(t, family.grid)))
    if len(outcomes) == 1:
        return decision
    return Decision(alpha, m, step_up(family, alpha, harmonic(m)), ONE, ONE, harmonic(m))


def bky(p: FamilyLike, alpha: Fraction) -> Decision:
    """The two stages of Benjamini, Krieger and Yekutieli (2006)."""
    family = as_family(p)
    kept = family.m - step_up(family, alpha / (1 + alpha), ONE)
    if kept == 0:
        return Decision(alpha, family.m, family.m, Fraction(0), ONE, 1 + alpha)
    pi0 = Fraction(kept, family.m)
    return replace(oracle(family, alpha, (1 + alpha) * pi0), pi0=pi0)


def storey(p: FamilyLike, alpha: Fraction, lam: Fraction, conformal: bool = False) -> Decision:
    """The λ-Storey procedure."""
    family = as_family(p)
    return oracle(family, alpha, estimators.storey(family, lam, conformal))


def interval_storey(
    p: FamilyLike, alpha: Fraction, lam: Fraction, mu: Fraction, kappa: Fraction
) -> Decision:
    """The (λ, μ)-Storey procedure."""
    family = as_family(p)
    return oracle(family, alpha, estimators.interval_storey(family, lam, mu), kappa)


def adaptive_storey(
    p: FamilyLike, alpha: Fraction, grid: Grid, kappa: Fraction, conformal: bool = False
) -> Decision:
    """The right-boundary procedure, as a stopping time."""
    family = as_family(p)
    return oracle(family, alpha, estimators.adaptive_storey(family, grid, conformal), kappa)


def ms(
    p: FamilyLike, alpha: Fraction, epsilon: Fraction, floor: Fraction, constant: Fraction
) -> Decision:
    """The min-Storey procedure."""
    family = as_family(p)
    return oracle(family, alpha, min_storey(family, epsilon, floor, constant))


def ims(
    p: FamilyLike,
    alpha: Fraction,
    epsilon: Fraction,
    floor: Fraction,
    constant: Fraction,
    kappa: Fraction | None = None,
) -> Decision:
    """The interval-min-Storey procedure, capped at `kappa` or else at κ̂."""
    family = as_family(p)
    if kappa is not None:
        pi0 = interval_min_storey(family, epsilon, floor, constant, kappa)
        return oracle(family, alpha, pi0, kappa)
    k, kappa, pi0 = solve(family, alpha, epsilon, floor, constant)
    return Decision(alpha, family.m, k, pi0, kappa, scale=pi0)


def decide(p: FamilyLike, alpha: Fraction, procedure: Procedure) -> Decision:
    """Run the function of this module that `procedure` names."""
    decision: Decision = globals()[procedure.method.function](p, alpha, **procedure.arguments)
    return decision


def rejected(p: FamilyLike, decision: Decision) -> Bools:
    """Which hypotheses `decision` rejects, in the order of `p`."""
    return at_most(as_family(p), decision.separator)


def adjusted(p: FamilyLike, decision: Decision, procedure: Procedure) -> Floats:
    """Adjusted p-values within a few ulps. Each is at most α exactly when it is rejected."""
    family = as_family(p)
    if procedure.chooses_kappa:
        given = procedure.arguments

        def pi0_at(ordered: Floats) -> Steps:
            upto, infima = ims_infima(family, given["epsilon"], ordered)
            infima *= float(given["constant"])
            return Steps(upto, np.maximum(float(given["floor"]), infima, out=infima))

        return adjust(family, pi0_at, 1 - given["epsilon"], decision)
    scale = Steps.constant(family.m, decision.scale)
    return adjust(family, lambda _: scale, decision.kappa, decision)

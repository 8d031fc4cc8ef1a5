"""Every method, as an estimate of the null proportion handed to the one step-up."""

from fractions import Fraction

from minstorey.reference import storey as estimators
from minstorey.reference.harmonic import harmonic
from minstorey.reference.interval_min_storey import ims_infima, interval_min_storey, kappa_hat
from minstorey.reference.methods import Procedure
from minstorey.reference.min_storey import min_storey
from minstorey.reference.stepup import adjust, step_up
from minstorey.reference.types import ONE, Decision, Grid, PValues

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


def oracle(p: PValues, alpha: Fraction, pi0: Fraction, kappa: Fraction = ONE) -> Decision:
    """ABH(π0, κ) of Section 2.2: the adaptive BH procedure at a given null proportion."""
    return Decision(alpha, len(p), step_up(p, alpha, pi0, kappa), pi0, kappa, scale=pi0)


def bh(p: PValues, alpha: Fraction) -> Decision:
    """Benjamini and Hochberg (1995)."""
    return oracle(p, alpha, ONE)


def by(p: PValues, alpha: Fraction) -> Decision:
    """Benjamini and Yekutieli (2001): BH at the level α / (1 + 1/2 + … + 1/m)."""
    scale = harmonic(len(p))
    return Decision(alpha, len(p), step_up(p, alpha, scale), ONE, ONE, scale)


def bky(p: PValues, alpha: Fraction) -> Decision:
    """The two stages of Benjamini, Krieger and Yekutieli (2006), the paper's "BY"."""
    m = len(p)
    pi0 = 1 - Fraction(step_up(p, alpha, 1 + alpha), m)
    # When the first stage rejects everything, the procedure ends there.
    scale = (1 + alpha) * pi0 if pi0 > 0 else 1 + alpha
    return Decision(alpha, m, step_up(p, alpha, scale), pi0, ONE, scale)


def storey(p: PValues, alpha: Fraction, lam: Fraction, conformal: bool = False) -> Decision:
    """The λ-Storey procedure of Corollary 3.2."""
    return oracle(p, alpha, estimators.storey(p, lam, conformal))


def interval_storey(
    p: PValues, alpha: Fraction, lam: Fraction, mu: Fraction, kappa: Fraction
) -> Decision:
    """The (λ, μ)-Storey procedure of Corollary 3.3."""
    return oracle(p, alpha, estimators.interval_storey(p, lam, mu), kappa)


def adaptive_storey(
    p: PValues, alpha: Fraction, grid: Grid, kappa: Fraction, conformal: bool = False
) -> Decision:
    """The right-boundary procedure of Section 1.2, as a stopping time."""
    return oracle(p, alpha, estimators.adaptive_storey(p, grid, conformal), kappa)


def ms(
    p: PValues, alpha: Fraction, epsilon: Fraction, floor: Fraction, constant: Fraction
) -> Decision:
    """The min-Storey procedure of Definition 1."""
    return oracle(p, alpha, min_storey(p, epsilon, floor, constant))


def ims(
    p: PValues,
    alpha: Fraction,
    epsilon: Fraction,
    floor: Fraction,
    constant: Fraction,
    kappa: Fraction | None = None,
) -> Decision:
    """The interval-min-Storey procedure: Definition 2 given `kappa`, and otherwise Definition 3."""
    if kappa is None:
        kappa = kappa_hat(p, alpha, epsilon, floor, constant)
    return oracle(p, alpha, interval_min_storey(p, epsilon, floor, constant, kappa), kappa)


def decide(p: PValues, alpha: Fraction, procedure: Procedure) -> Decision:
    """Run the function of this module that `procedure` names."""
    decision: Decision = globals()[procedure.method.function](p, alpha, **procedure.arguments)
    return decision


def rejected(p: PValues, decision: Decision) -> list[bool]:
    """Which hypotheses `decision` rejects, in the order of `p`."""
    threshold = decision.threshold
    return [p_i <= threshold for p_i in p]


def adjusted(p: PValues, decision: Decision, procedure: Procedure) -> list[Fraction]:
    """Adjusted p-values, in the order of `p`. Those of `bky` hold at the decision's α alone."""
    if procedure.chooses_kappa:
        return _adjusted_with_kappa_hat(p, **procedure.arguments)
    return _adjusted_at_scale(p, decision)


def _adjusted_at_scale(p: PValues, decision: Decision) -> list[Fraction]:
    return adjust(p, lambda _: decision.scale, decision.kappa)


def _adjusted_with_kappa_hat(
    p: PValues, epsilon: Fraction, floor: Fraction, constant: Fraction
) -> list[Fraction]:
    infima = dict(ims_infima(p, epsilon))
    return adjust(p, lambda kappa: max(floor, constant * infima[kappa]), 1 - epsilon)

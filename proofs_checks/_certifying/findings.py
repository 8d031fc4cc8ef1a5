"""What is known of an estimate."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from minstorey.proofs_checks._certifying.counterexample import Counterexample
from minstorey.proofs_checks._certifying.shape import Property
from minstorey.proofs_checks._subject.estimator import Estimator
from minstorey.reference.types import ONE, ZERO, Constant


@dataclass(frozen=True)
class Findings:
    """What is known of BH with max(floor, estimate), for m p-values: conformal ones, given `n`.

    Attributes:
        monotone: Whether the estimate never falls when a p-value rises. If it `ignores_small`
            ones, only the rises from those to above `kappa` count.
        ignores_order: Whether it is the same for every order of the p-values.
        factor: The least K for which BH with max(floor, K·estimate) meets the bound of Gao and
            Roquain, Theorem 3.1, or a bound above that K. None if there is none, or if the
            theorem does not cover the estimate.
        lower: A number that is at most that K, with the same confidence as `factor`.
        counterexample: A distribution under which the FDR is above α, if one was found.
        ratio_bounds: Two numbers around the greatest FDR / α of the estimate as it is. The first
            is reached by the worst law that was found. The second comes from the theorem or an
            enumeration, and is None without either. One that is simulated is wrong with
            probability at most 1e-9.
        kappa: The cap on the threshold; 1 if there is none.
        alpha: The one level at which it was judged; None for every level.
        ignores_small: With a cap, whether it is the same wherever the p-values up to that lie.
        on_cells: That it is constant between some cuts, if the factor rests on that.
        random: If it is random or keeps state, what showed that.
        enumerated: Whether the upper bound is the worst case itself, for untied scores.
        both_ways: Whether it differs on floats and on fractions. The worse is then reported.
        stopped: Whether the clock cut the work short, so that another run may find more.
    """

    estimate: Estimator
    m: int
    n: int | None
    floor: Fraction
    monotone: Property
    ignores_order: Property
    factor: Constant | None = None
    lower: Fraction | None = None
    counterexample: Counterexample | None = None
    ratio_bounds: tuple[Fraction, Fraction | None] = (ZERO, None)
    kappa: Fraction = ONE
    alpha: Fraction | None = None
    ignores_small: Property | None = None
    on_cells: Property | None = None
    random: str = ""
    enumerated: bool = False
    both_ways: bool = False
    stopped: bool = False

    @property
    def verdict(self) -> Literal["controls", "fails", "undecided"]:
        """On max(floor, estimate) as it is, without the factor."""
        if self.counterexample is not None:
            return "fails"
        upper = self.ratio_bounds[1]
        return "controls" if upper is not None and upper <= 1 else "undecided"

    @property
    def is_covered(self) -> bool:
        """Whether it has the properties that Theorem 3.1 asks for, as far as was seen."""
        return bool(self.ignores_order and (self.monotone or self.ignores_small))

"""Every experiment of the paper. N(μ, v) is read with v a variance, which reproduces Figure 1."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from minstorey.fast.workers import Workers
from minstorey.proofs_checks.experiments.cifar import Classifier, Task
from minstorey.proofs_checks.experiments.runner import Contender, Results, Source, contenders, run
from minstorey.proofs_checks.mixtures import Beta, Blend, Mixture, Probit
from minstorey.reference.errors import InputError
from minstorey.reference.parameters import default_epsilon

__all__ = ["EXPERIMENTS", "FIGURE_1", "Experiment"]

FIGURE_1 = {
    "bh": (1.00, 99.7),
    "bky": (0.91, 97.3),
    "storey-0.2": (0.85, 105.6),
    "storey-0.5": (0.82, 106.8),
    "storey-0.8": (0.96, 101.2),
    "adaptive-storey": (0.96, 101.0),
    "ms": (0.79, 107.6),
    "ims": (0.71, 112.6),
}
"""The mean estimate and rejections that the paper prints."""
FIGURE_1_PAIRS = {"storey-0.2": "storey-0.8", "storey-0.8": "storey-0.2"}
"""Our method whose results match a row of the paper's, where that is not the one named there."""


@dataclass(frozen=True)
class Experiment:
    """A source of p-values, and how its contenders differ from the paper's usual nine."""

    name: str
    title: str
    source: Mixture | Task
    floor: str = "1/2"
    kappas: tuple[float, ...] = ()  # Fixed caps at which to run IMS as well.
    reading: str = ""

    def contenders(self, source: Source) -> list[Contender]:
        """The methods compared."""
        methods = contenders(source, self.floor)
        at = [each.name for each in methods].index("ims")
        ims = methods[at]
        if self.name == "figure1":
            default = replace(ims, params={**ims.params, "epsilon": default_epsilon(source.m)})
            methods[at : at + 1] = [default, replace(ims, name="ims-wide")]
        fixed = [Contender(f"ims-{k}", "ims", {**ims.params, "kappa": k}) for k in self.kappas]
        return methods + fixed

    def run(
        self,
        repeats: int = 400,
        seed: int = 0,
        workers: Workers | None = None,
        classifier: Classifier | None = None,
    ) -> Results:
        """The results at α = 0.2."""
        source: Source
        if not isinstance(self.source, Task):
            source = self.source
        elif classifier is not None:
            source = self.source.source(classifier)
        else:
            raise InputError(
                f"{self.name} needs a classifier's output on CIFAR-10: give --probabilities and "
                "--labels, such as the files in github.com/cleanlab/label-errors"
            )
        return run(
            source, self.contenders(source), Fraction(1, 5), repeats, seed, workers, self.name
        )


class _Gapped:
    """A super-uniform law: uniform, except that the mass in (0.3, 0.7) is spread over (0.7, 1)."""

    def sample(self, rng: np.random.Generator, size: int) -> NDArray[np.float64]:
        u = rng.random(size)
        return np.where((u > 0.3) & (u < 0.7), 0.7 + 0.75 * (u - 0.3), u)

    def cdf(self, x: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.interp(x, [0, 0.3, 0.7, 1], [0, 0.3, 0.3, 1])


_FEW = Mixture(0.9, Probit(-2))
_BASIN = Mixture(0.5, Blend((0.5, Probit(-2, 0.25)), (0.5, Probit(2, 0.25))))
_MANY = Mixture(0.2, Blend((0.5, Probit(-1.5)), (0.4, Probit(-1.25)), (0.1, Probit(3))), m=2500)
_EARLY = Mixture(0.5, Blend((0.3, Probit(-2, 0.25)), (0.7, Probit(0.75, 0.25))))
_CAPS = tuple(k / 20 for k in range(1, 11))
_NO_IMS = "The paper leaves IMS out here, since it has no guarantee; it is shown all the same."

EXPERIMENTS = {
    each.name: each
    for each in [
        Experiment(
            "figure1",
            "Figure 1: conformal, with a bump and large alternatives",
            # A score of Φ(X) is one minus Φ(−X).
            Mixture(0.5, Blend((0.5, Probit(-1, 9)), (0.5, Probit(-0.2, 0.09))), n=1000),
            reading="storey-0.2 stands beside the paper's row S.L, and storey-0.8 beside S.S, "
            "since those seem to be exchanged. ims has epsilon = m^(-1/4), which fits the paper's "
            "table; ims-wide has the m^(-1/8) of its Section 6.2.",
        ),
        Experiment("a1", "(a.1) few strong signals", _FEW),
        Experiment("a2", "(a.2) alternatives close to one", _BASIN),
        Experiment("a3", "(a.3) many signals", _MANY, "1/5"),
        Experiment(
            "b1",
            "(b.1) conservative nulls",
            Mixture(0.6, Probit(-1.5), Beta(3, 1)),
            reading=_NO_IMS,
        ),
        Experiment(
            "b2",
            "(b.2) two local minima, conservative nulls",
            Mixture(
                0.5,
                Blend((0.7, Probit(-0.25, 0.25)), (0.3, Probit(-2, 0.25))),
                Blend((0.5, Probit(0)), (0.5, Probit(0.75))),
            ),
            reading=_NO_IMS,
        ),
        Experiment(
            "b3",
            "(b.3) many signals, conservative nulls",
            replace(_MANY, null=Probit(1)),
            "1/5",
            reading=_NO_IMS,
        ),
        Experiment(
            "gap",
            "conservative nulls that leave a gap",
            replace(_FEW, null=_Gapped()),
            reading="This setting is ours. It shows the loss of control that the paper warns of.",
        ),
        Experiment("c1", "(c.1) conformal, few strong signals", replace(_FEW, n=1000)),
        Experiment("c2", "(c.2) conformal, alternatives close to one", replace(_BASIN, n=1000)),
        Experiment("c3", "(c.3) conformal, many signals", replace(_MANY, n=1000), "1/5"),
        Experiment("floor", "(a.3) with a conservative floor of 1/2", _MANY),
        Experiment(
            "e1",
            "(e.1) fixed caps, density least near 0.25",
            _EARLY,
            kappas=_CAPS,
            reading="The paper's n = 1000 is read as m = 1000 independent p-values.",
        ),
        Experiment("e2", "(e.2) fixed caps, many signals", _MANY, "1/5", _CAPS),
        Experiment(
            "kappa",
            "Figure 2: the data-driven cap against a cap of 1/2",
            _EARLY,
            kappas=(0.5,),
            reading="The paper does not say which data it draws; these are those of (e.1).",
        ),
        Experiment(
            "d1",
            "(d.1) CIFAR-10: vehicles among animals",
            Task(("airplane", "car", "ship", "truck"), 800),
        ),
        Experiment(
            "d2",
            "(d.2) CIFAR-10: things not found on land",
            Task(("airplane", "ship", "bird", "frog"), 200),
            "1/5",
            reading="The paper gives no floor here; 1/5 is the one it uses wherever pi0 = 0.2.",
        ),
    ]
}

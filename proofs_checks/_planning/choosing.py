"""Which method suits a study, from its simulated results."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import isnan
from typing import Any, Literal

from minstorey.proofs_checks._measuring.betting import Tally
from minstorey.proofs_checks._measuring.studies import Study
from minstorey.proofs_checks.experiments._entrants import Estimated, Simulated
from minstorey.proofs_checks.experiments.runner import Contender, Results, mean_and_error
from minstorey.reference.methods import METHODS

USUAL = ("bh", "storey", "bky", "adaptive-storey", "ms", "ms-sharp", "ims", "ims-sharp", "by")
"""The methods compared by default. Of two that find as much, the earlier is advised."""
_DOUBT = 0.01  # The chance that an FDR is marked on the wrong side of α.
Control = Literal["guaranteed", "above alpha", "below alpha", "unknown"]


def named(name: str, study: Study) -> Contender:
    """A method by its name, to which "-sharp" adds the sharp constant."""
    if name == "oracle":
        return Contender(name, name, {"pi0": Fraction(max(1, study.m0), study.m)})
    if name in ("ms-sharp", "ims-sharp"):
        return Contender(name, name.removesuffix("-sharp"), {"constant": "sharp"})
    return Contender(name, name)


def has_a_constant(contender: Contender) -> bool:
    """Whether it needs a constant for each n, which can take seconds."""
    return isinstance(contender.method, str) and METHODS[contender.method].factor is not None


def is_guaranteed(contender: Contender, study: Study) -> bool:
    """Whether a theorem says that it controls the FDR in this study."""
    exchangeable = study.correlation == 0 and (study.n is None or study.conservative == 0)
    if isinstance(contender.method, Simulated):
        return False
    if isinstance(contender.method, Estimated):
        found = contender.method.findings
        lawful = not (found.ignores_small and study.conservative)
        return contender.method.guaranteed and exchangeable and lawful
    method, params = METHODS[contender.method], contender.params
    if params.get("constant", "sharp") not in ("sharp", None):
        return False
    if "pi0" in params and Fraction(str(params["pi0"])) * study.m < study.m0:
        return False
    if exchangeable:
        lawful = not (method.needs_uniform and study.conservative)
        return lawful and (study.n is None or method.conformal)
    # Only correlated one-sided tests are known to be positively dependent. Correlated or shifted
    # test scores are not exchangeable with the calibration scores.
    positive = study.n is None and not study.two_sided
    return method.dependence == "any" or (method.dependence == "positive" and positive)


@dataclass(frozen=True)
class Choice:
    """The results of some contenders in a study, and what follows from them."""

    study: Study
    contenders: Sequence[Contender]
    results: Results

    def rows(self) -> list[dict[str, Any]]:
        """The runner's rows, with the share of runs that find nothing, and the FDR's standing."""
        rows = self.results.rows()
        for row, contender in zip(rows, self.contenders, strict=True):
            empty = 1.0 * (self.results.of(contender.name, "rejections") == 0)
            row["no_discovery"], row["no_discovery_se"] = mean_and_error(empty)
            if isnan(row["pi0"]):
                row["pi0"] = row["pi0_se"] = None
            if isinstance(contender.method, Estimated):
                row["factor"] = float(contender.method.factor)
            row["control"] = self.control(contender)
        return rows

    def mean(self, name: str, measure: str) -> float:
        return float(self.results.of(name, measure).mean())

    def error(self, name: str, measure: str) -> float:
        return mean_and_error(self.results.of(name, measure))[1]

    def control(self, contender: Contender) -> Control:
        """Where its FDR stands. Noise is never taken for a breach of a theorem."""
        if is_guaranteed(contender, self.study):
            return "guaranteed"
        (fdr := Tally()).add(self.results.of(contender.name, "fdr"))
        if fdr.is_above(self.results.alpha, _DOUBT):
            return "above alpha"
        return "below alpha" if fdr.is_below(self.results.alpha, _DOUBT) else "unknown"

    def fit_for_use(self) -> list[Contender]:
        """Those with a guarantee, and BH if it is seen to be safe, in order of simplicity.

        An adaptive method is not advised on a simulation alone, since its FDR turns on a
        correlation that is seldom known. The oracle is no method that one can use.
        """
        fit = []
        for each in self.contenders:
            control = self.control(each)
            seen_to_be_safe = each.method == "bh" and control == "below alpha"
            if each.method != "oracle" and (control == "guaranteed" or seen_to_be_safe):
                fit.append(each)
        places = {name: i for i, name in enumerate(USUAL)}
        return sorted(fit, key=lambda each: places.get(each.name, len(USUAL)))

    def best(self) -> Contender | None:
        """Of those fit for use, the one that finds most."""
        return max(self.fit_for_use(), key=lambda x: self.mean(x.name, "found"), default=None)

    def advised(self, least: float = 0) -> Contender | None:
        """The simplest that finds the share `least`, and is within 1% or noise of the best."""
        if (best := self.best()) is None:
            return None
        most = self.results.of(best.name, "found")
        for each in self.fit_for_use():
            loss, error = mean_and_error(most - self.results.of(each.name, "found"))
            if loss <= max(2 * error, most.mean() / 100) and self.mean(each.name, "found") >= least:
                return each
        return best

"""Named ways in which an implementation departs from the definitions."""

from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from minstorey.proofs_checks.audit._model.steps import RIGHT, Algorithm
from minstorey.reference.methods import METHODS

__all__ = ["CATALOGUE", "Variant"]


@dataclass(frozen=True)
class Variant:
    """A departure, the methods that can have it, and whether FDR control survives it.

    If it does not keep the guarantee, either `witness` has an FDR above α, or no proof covers it.
    `steps` says how the model of a method takes it, and `detail` tells its forms apart.
    `excess_in` has the methods that the witness is for, if those are not all of its methods.
    """

    name: str
    what: str
    keeps_guarantee: bool
    why: str
    methods: tuple[str, ...] = ()
    steps: Algorithm = field(default=RIGHT, repr=False, compare=False)
    excess: str = field(default="", repr=False, compare=False)
    detail: str = field(default="", repr=False)
    excess_in: tuple[str, ...] = field(default=(), repr=False, compare=False)

    @cached_property
    def changes(self) -> dict[str, Any]:
        """The steps that it changes."""
        return self.steps.changes()

    @property
    def words(self) -> str:
        """What code with this variant does."""
        return f"{self.what} ({self.detail})" if self.detail else self.what

    @property
    def witness(self) -> str:
        """A case with an FDR above α, which the tests work out; empty if none is known."""
        return self.excess and f"the FDR is {self.excess}"

    @property
    def fate(self) -> str:
        """A sentence on whether this variant, and not any subject, keeps the FDR guarantee."""
        if self.keeps_guarantee:
            return f"That variant keeps the guarantee: {self.why}."
        if self.witness:
            return (
                f"That variant loses the guarantee: {self.why}. For the variant alone, not "
                f"measured on your code, {self.witness}."
            )
        return f"No proof covers that variant: {self.why}."

    def fate_in(self, method: str) -> str:
        """The same sentence for one method. A figure is quoted only if it is that method's."""
        if self.excess_in and method not in self.excess_in:
            return replace(self, excess="").fate
        return self.fate


_ALL = tuple(METHODS)
_STOREYS = ("storey", "interval-storey", "adaptive-storey")
_MINIMA = ("ms", "ims")
_UNTIED = "it is still monotone and no less conservative, if the p-values have no ties"
_TOO_SMALL = "the estimate can be too small"
_INVALID = "null p-values are no longer super-uniform"

_VARIANTS = [
    Variant(
        "strict-count",
        "counts p > lambda, where conformal p-values need p >= lambda",
        False,
        "a null p-value at lambda is then missed",
        ("storey", "adaptive-storey"),
        Algorithm(ties_count=(False, False)),
        "21/272 at alpha = 1/13 for n = 15, m = 3, lambda = 3/16",
        excess_in=("storey",),
    ),
    Variant(
        "weak-count",
        "counts p >= lambda where p > lambda is defined",
        True,
        _UNTIED,
        ("storey", "adaptive-storey", "ms"),
        Algorithm(ties_count=(True, True)),
    ),
    Variant(
        "no-plus-one",
        "has no +1 in the count of Storey's estimate",
        False,
        _TOO_SMALL,
        _STOREYS,
        Algorithm(plus=0),
        "1/2 at alpha = 1/5 for one uniform null, with lambda = 1/2",
        excess_in=("storey",),
    ),
    Variant(
        "clipped",
        "clips the estimate of pi0 at 1",
        False,
        "the proof needs the estimates above 1 to balance those below",
        (*_STOREYS, *_MINIMA),
        Algorithm(most=1),
        "9/40 at alpha = 1/5 for Storey on three uniform nulls",
        excess_in=("storey",),
    ),
    Variant(
        "step-down",
        "steps down, and stops at the first p-value above the line",
        True,
        "it is monotone, and rejects a self-consistent subset",
        _ALL,
        Algorithm(minimum=lambda levels, _: np.maximum.accumulate(levels)),
    ),
    Variant(
        "no-running-minimum",
        "judges each p-value by its own rank alone, with no running minimum",
        False,
        "a rejection counts on others that are not made",
        _ALL,
        Algorithm(minimum=lambda levels, _: levels, ties_in_any_order=True),
        "about 0.2104 at alpha = 1/5 for three uniform nulls and one p-value of 0.051",
        excess_in=("bh",),
    ),
    Variant(
        "left-sorted",
        "returns its results in sorted order, not in the order of the input",
        False,
        "the results belong to other hypotheses",
        _ALL,
        Algorithm(place=lambda results, _: results),
        "9/10 at alpha = 1/5 for a uniform null followed by a p-value of 0",
        excess_in=("bh",),
    ),
    Variant(
        "ties-ranked-low",
        "gives tied p-values their lowest rank",
        False,
        "it is not monotone in tied p-values",
        _ALL,
        Algorithm(ranks=lambda p, _: p.searchsorted(p) + 1),
    ),
    Variant(
        "above-one",
        "does not cap adjusted p-values at 1",
        True,
        "no decision changes",
        _ALL,
        Algorithm(ceiling=np.inf),
    ),
    Variant(
        "no-cap",
        "does not cap the threshold at kappa",
        False,
        "the estimate can then read the very p-values that are rejected",
        ("oracle", "interval-storey", "adaptive-storey", "ims"),
        Algorithm(capped=False),
        "at least 1.0003 alpha for IMS on 40,000 p-values, with 99.99% confidence "
        "(`minstorey verify ims-no-cap`)",
        excess_in=("ims",),
    ),
    Variant(
        "no-floor",
        "has no floor under the estimate",
        False,
        "the constant covers only pi0 at or above the floor",
        _MINIMA,
        Algorithm(floored=False),
        "about 0.01123 at alpha = 1/100 for MS on two uniform nulls and 18 zeros, with "
        "epsilon = 1/2",
        excess_in=("ms",),
    ),
    Variant(
        "empty-count",
        "lets a count be 0, without the maximum with 1",
        False,
        _TOO_SMALL,
        _MINIMA,
        Algorithm(least_count=0),
        "2/5 at alpha = 1/5 for MS on one uniform null",
        excess_in=("ms",),
    ),
    Variant(
        "closed-intervals",
        "counts the end points of each interval",
        True,
        _UNTIED,
        ("ims",),
        Algorithm(closed_intervals=True),
    ),
    Variant(
        "kappa-at-last-rejection",
        "reports the estimate at the last rejected p-value, not at the supremum",
        True,
        "the rejections are the same",
        ("ims",),
        Algorithm(at_last_rejection=True),
    ),
    Variant(
        "skips-zero",
        "leaves out lambda = 0, as the paper's finite form does",
        True,
        "only p-values of exactly 0 are affected, provided that C is the corrected one",
        ("ms",),
        Algorithm(skips_zero=True),
    ),
    Variant(
        "lambda-grid",
        "takes the minimum over a fixed grid of lambda",
        True,
        "it is monotone, and no less conservative",
        ("ms",),
    ),
    Variant(
        "look-ahead",
        "returns the estimate before the first rise, as eq. (2) is printed",
        False,
        "that is not a stopping time",
        ("adaptive-storey",),
        Algorithm(stop=lambda estimates, rise: estimates[rise]),
        "51/1000 at alpha = 1/20 for two uniform nulls, the grid 0.2, 0.5, 0.9 and kappa = 0.19",
    ),
    Variant(
        "no-deflation",
        "runs both stages at alpha, not at alpha/(1 + alpha)",
        False,
        "the proof needs the lower level",
        ("bky",),
        Algorithm(first_stage=0, second_stage=0),
        "19/36 at alpha = 1/2 for two uniform nulls and a p-value of 0",
    ),
    Variant(
        "zero-when-all-rejected",
        "gives adjusted values of 0 when the first stage rejects everything",
        True,
        "no decision changes",
        ("bky",),
        Algorithm(zero_when_all_rejected=True),
    ),
    Variant(
        "no-harmonic-factor",
        "is plain BH, without the factor 1 + 1/2 + ... + 1/m",
        False,
        "arbitrary dependence is no longer covered",
        ("by",),
        Algorithm(harmonic=lambda m: 1),
        "3/10 at alpha = 1/5 for two dependent uniform nulls",
    ),
    Variant(
        "strict-threshold",
        "needs p < threshold, not p <= threshold",
        True,
        "it is the same procedure at a level just below alpha",
    ),
    Variant(
        "fixed-parameters",
        "ignores a parameter that it accepts, and uses a fixed value",
        True,
        "its answers are those of the method at one fixed value",
    ),
    Variant(
        "printed-c",
        "uses the constant c as printed in the paper",
        False,
        "it leaves out the value at 0",
        excess="1/4 at alpha = 1/5 for n = 7, m = 2",
    ),
    Variant(
        "estimated-constant",
        "has a constant that strays around the true one, as a Monte-Carlo mean does",
        False,
        "the guarantee needs an upper bound",
        excess="about 0.01015 at alpha = 1/100 for MS on two uniform nulls, with C 2% too small",
        excess_in=("ms", "c"),
    ),
    Variant("larger-constant", "has a constant above the true one", True, "that only costs power"),
    Variant(
        "conformal-no-plus-one",
        "has no +1 in the numerator of a conformal p-value",
        False,
        _INVALID,
        ("conformal",),
        Algorithm(count_plus=0),
        "1/2 at alpha = 1/5 for BH with n = m = 1",
    ),
    Variant(
        "conformal-over-n",
        "divides by n, not by n + 1",
        True,
        "the p-values are only larger",
        ("conformal",),
        Algorithm(n_plus=0),
    ),
    Variant(
        "ties-dropped",
        "does not count calibration scores tied with the test score",
        False,
        _INVALID,
        ("conformal",),
        Algorithm(tie_weight=0),
        "1 at alpha = 1/5 for BH with n = 4, m = 1 and equal scores",
    ),
    Variant(
        "smoothed",
        "gives smoothed p-values, drawn between the two ranks that enclose a score",
        True,
        "p-values that are uniform in that range are valid",
        steps=Algorithm(smoothed=True),
    ),
    Variant(
        "marks-kept",
        "marks the hypotheses that it keeps, not those that it rejects",
        False,
        "read as rejections, its answers are all wrong. If that is meant, state it with "
        "returns='kept' (--returns kept)",
    ),
    Variant(
        "reversed-direction",
        "takes a smaller score for more novel",
        False,
        "on scores that grow with novelty it finds the wrong points. If that direction is "
        "meant, state it with larger_is_novel=False (--smaller-is-novel)",
        ("conformal",),
        Algorithm(direction=-1),
    ),
]
CATALOGUE = {each.name: each for each in _VARIANTS}

_FORMS = {
    "step-down": {
        "": CATALOGUE["step-down"].steps,
        "tied p-values can take their highest rank": replace(
            CATALOGUE["step-down"].steps, ties_in_any_order=True
        ),
    },
    "lambda-grid": {
        f"step {step}": Algorithm(lambdas=partial(np.arange, 0, step=step))
        for step in (0.1, 0.05, 0.02, 0.01, 0.005, 0.001)
    }
    | {
        f"points {count}": Algorithm(lambdas=partial(np.linspace, 0, num=count))
        for count in (10, 11, 20, 21, 50, 51, 100, 101, 200, 1000, 1001)
    },
}
_OF_EACH_FORM = [
    replace(each, steps=steps, detail=detail)
    for each in _VARIANTS
    for detail, steps in _FORMS.get(each.name, {"": each.steps}).items()
]


def catalogued(method: str) -> list[Variant]:
    """The variants that the model of a method can take, each in all its forms."""
    return [each for each in _OF_EACH_FORM if method in each.methods]

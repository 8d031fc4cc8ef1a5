"""Named ways in which an implementation departs from the definitions."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

from minstorey.reference.methods import METHODS

__all__ = ["CATALOGUE", "Variant"]

LAMBDA_GRIDS = [
    *(f"step {step}" for step in (0.1, 0.05, 0.02, 0.01, 0.005, 0.001)),
    *(f"points {count}" for count in (10, 11, 20, 21, 50, 51, 100, 101, 200, 1000, 1001)),
]

_WITNESSES = {
    "strict-count": "21/272 at alpha = 1/13 for n = 15, m = 3, lambda = 3/16",
    "no-plus-one": "1/2 at alpha = 1/5 for one uniform null, with lambda = 1/2",
    "clipped": "9/40 at alpha = 1/5 for Storey on three uniform nulls",
    "no-running-minimum": (
        "about 0.2104 at alpha = 1/5 for three uniform nulls and one p-value of 0.051"
    ),
    "left-sorted": "9/10 at alpha = 1/5 for a uniform null followed by a p-value of 0",
    "no-floor": (
        "about 0.01123 at alpha = 1/100 for MS on two uniform nulls and 18 zeros, with epsilon = "
        "1/2"
    ),
    "empty-count": "2/5 at alpha = 1/5 for MS on one uniform null",
    "look-ahead": (
        "51/1000 at alpha = 1/20 for two uniform nulls, the grid 0.2, 0.5, 0.9 and kappa = 0.19"
    ),
    "no-deflation": "19/36 at alpha = 1/2 for two uniform nulls and a p-value of 0",
    "no-harmonic-factor": "3/10 at alpha = 1/5 for two dependent uniform nulls",
    "printed-c": "1/4 at alpha = 1/5 for n = 7, m = 2",
    "estimated-constant": (
        "about 0.01015 at alpha = 1/100 for MS on two uniform nulls, with C 2% too small"
    ),
    "conformal-no-plus-one": "1/2 at alpha = 1/5 for BH with n = m = 1",
    "ties-dropped": "1 at alpha = 1/5 for BH with n = 4, m = 1 and equal scores",
}


@dataclass(frozen=True)
class Variant:
    """A departure, the methods that can have it, and whether FDR control survives it.

    If it does not keep the guarantee, either `witness` has an FDR above α, or no proof covers it.
    """

    name: str
    what: str
    keeps_guarantee: bool
    why: str
    methods: tuple[str, ...] = ()

    @property
    def witness(self) -> str:
        """A case with an FDR above α, which the tests work out exactly; empty if none is known."""
        return f"the FDR is {_WITNESSES[self.name]}" if self.name in _WITNESSES else ""

    @property
    def fate(self) -> str:
        """What becomes of the guarantee, as a sentence."""
        if self.keeps_guarantee:
            return f"This keeps the guarantee: {self.why}."
        if self.witness:
            return f"This loses the guarantee: {self.why}; {self.witness}."
        return f"No proof covers it: {self.why}."


_ALL = tuple(METHODS)
_STOREYS = ("storey", "interval-storey", "adaptive-storey")
_MINIMA = ("ms", "ims")
_UNTIED = "it is still monotone and no less conservative, if the p-values have no ties"
_TOO_SMALL = "the estimate can be too small"
_INVALID = "null p-values are no longer super-uniform"

CATALOGUE = {
    each.name: each
    for each in [
        Variant(
            "strict-count",
            "counts p > lambda, where conformal p-values need p >= lambda",
            False,
            "a null p-value at lambda is then missed",
            ("storey", "adaptive-storey"),
        ),
        Variant(
            "weak-count",
            "counts p >= lambda where p > lambda is defined",
            True,
            _UNTIED,
            ("storey", "adaptive-storey", "ms"),
        ),
        Variant(
            "no-plus-one",
            "has no +1 in the count of Storey's estimate",
            False,
            _TOO_SMALL,
            _STOREYS,
        ),
        Variant(
            "clipped",
            "clips the estimate of pi0 at 1",
            False,
            "the proof needs the estimates above 1 to balance those below",
            (*_STOREYS, *_MINIMA),
        ),
        Variant(
            "step-down",
            "steps down, and stops at the first p-value above the line",
            True,
            "it is monotone, and rejects a self-consistent subset",
            _ALL,
        ),
        Variant(
            "no-running-minimum",
            "judges each p-value by its own rank alone, with no running minimum",
            False,
            "a rejection counts on others that are not made",
            _ALL,
        ),
        Variant(
            "left-sorted",
            "returns its results in sorted order, not in the order of the input",
            False,
            "the results belong to other hypotheses",
            _ALL,
        ),
        Variant(
            "ties-ranked-low",
            "gives tied p-values their lowest rank",
            False,
            "it is not monotone in tied p-values",
            _ALL,
        ),
        Variant(
            "above-one", "does not cap adjusted p-values at 1", True, "no decision changes", _ALL
        ),
        Variant(
            "no-cap",
            "does not cap the threshold at kappa",
            False,
            "the bound of Theorem 3.1 then fails, though no FDR above alpha is known",
            ("oracle", "interval-storey", "adaptive-storey", "ims"),
        ),
        Variant(
            "no-floor",
            "has no floor under the estimate",
            False,
            "the constant covers only pi0 at or above the floor",
            _MINIMA,
        ),
        Variant(
            "empty-count",
            "lets a count be 0, without the maximum with 1",
            False,
            _TOO_SMALL,
            _MINIMA,
        ),
        Variant(
            "closed-intervals", "counts the end points of each interval", True, _UNTIED, ("ims",)
        ),
        Variant(
            "kappa-at-last-rejection",
            "reports the estimate at the last rejected p-value, not at the supremum",
            True,
            "the rejections are the same",
            ("ims",),
        ),
        Variant(
            "skips-zero",
            "leaves out lambda = 0, as the paper's finite form does",
            True,
            "only p-values of exactly 0 are affected, provided that C is the corrected one",
            ("ms",),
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
        ),
        Variant(
            "no-deflation",
            "runs both stages at alpha, not at alpha/(1 + alpha)",
            False,
            "the proof needs the lower level",
            ("bky",),
        ),
        Variant(
            "zero-when-all-rejected",
            "gives adjusted values of 0 when the first stage rejects everything",
            True,
            "no decision changes",
            ("bky",),
        ),
        Variant(
            "no-harmonic-factor",
            "is plain BH, without the factor 1 + 1/2 + ... + 1/m",
            False,
            "arbitrary dependence is no longer covered",
            ("by",),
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
            "any fixed value keeps the guarantee",
        ),
        Variant(
            "printed-c",
            "uses the constant c as printed in the paper",
            False,
            "it leaves out the value at 0",
        ),
        Variant(
            "estimated-constant",
            "has a constant within 3% of the truth but sometimes "
            "below it, as a Monte-Carlo mean is",
            False,
            "the guarantee needs an upper bound",
        ),
        Variant(
            "larger-constant", "has a constant above the true one", True, "that only costs power"
        ),
        Variant(
            "conformal-no-plus-one",
            "has no +1 in the numerator of a conformal p-value",
            False,
            _INVALID,
            ("conformal",),
        ),
        Variant(
            "conformal-over-n",
            "divides by n, not by n + 1",
            True,
            "the p-values are only larger",
            ("conformal",),
        ),
        Variant(
            "ties-dropped",
            "does not count calibration scores tied with the test score",
            False,
            _INVALID,
            ("conformal",),
        ),
        Variant(
            "smoothed",
            "gives smoothed p-values, drawn between the two ranks that enclose a score",
            True,
            "they were in that range, and not found to be smaller than uniform in it",
        ),
        Variant(
            "reversed-direction",
            "takes a smaller score for more novel",
            False,
            "on scores that grow with novelty it finds the wrong points, though with a valid FDR; "
            "negate them to audit the rest",
            ("conformal",),
        ),
    ]
}


def departures(method: str) -> list[str]:
    """The variants that can be modelled for a method. A grid's name carries its spacing."""
    names = [each.name for each in CATALOGUE.values() if method in each.methods]
    if "lambda-grid" in names:
        names.remove("lambda-grid")
        names += [f"lambda-grid: {grid}" for grid in LAMBDA_GRIDS]
    return names


def combinations_of(method: str) -> Iterator[frozenset[str]]:
    """Sets of up to three departures, the smallest first."""
    for size in (1, 2, 3):
        for names in combinations(departures(method), size):
            if sum(":" in name for name in names) <= 1:
                yield frozenset(names)

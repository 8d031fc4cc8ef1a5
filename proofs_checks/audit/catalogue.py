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


@dataclass(frozen=True)
class Variant:
    """A departure, the methods that can have it, and whether FDR control survives it."""

    name: str
    what: str
    keeps_guarantee: bool
    why: str
    methods: tuple[str, ...] = ()


_ALL = tuple(METHODS)
_STOREYS = ("storey", "interval-storey", "adaptive-storey")
_MINIMA = ("ms", "ims")
_UNTIED = "it is still monotone and no less conservative, if the p-values have no ties"
_TOO_SMALL = "the estimate can be too small, and the FDR above alpha"
_INVALID = "null p-values are no longer super-uniform"

CATALOGUE = {
    each.name: each
    for each in [
        Variant(
            "strict-count",
            "counts p > lambda, where conformal p-values need p >= lambda",
            False,
            "the FDR is 21/272 at alpha = 1/13 for n = 15, m = 3",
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
            "it is not monotone in tied p-values, and no proof covers that",
            _ALL,
        ),
        Variant(
            "above-one", "does not cap adjusted p-values at 1", True, "no decision changes", _ALL
        ),
        Variant(
            "no-cap",
            "does not cap the threshold at kappa",
            False,
            "the bound of Theorem 3.1 then fails, already for n = 1, m = 4",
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
            "that is not a stopping time: the FDR is 51/1000 at alpha = 1/20 for m = 2",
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
            "the FDR is 1/4 at alpha = 1/5 for n = 7, m = 2",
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
            "reversed-direction",
            "takes a smaller score for more novel",
            False,
            "on scores that grow with novelty, it finds the wrong points; "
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

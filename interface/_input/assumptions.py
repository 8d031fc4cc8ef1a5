"""What a result guarantees, and signs that the data do not meet its assumptions."""

from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from minstorey.reference.display import number_text
from minstorey.reference.methods import Procedure

_SAMPLE = 20_000
_CONFORMAL = "the calibration scores and the null test scores are exchangeable"


class AssumptionWarning(UserWarning):
    """The data suggest that the guarantee does not apply, or a value had to be rounded."""


def guarantee(procedure: Procedure, alpha: Fraction) -> str:
    """One sentence: what is controlled, under which assumptions."""
    method, constant = procedure.method, procedure.constant
    if constant is not None and constant.name == "c-printed":
        return "No guarantee: the constant c as printed in the paper is too small."
    if procedure.n is not None and not method.conformal:
        return f"No guarantee: {method.name} needs independent p-values, and these are conformal."
    needs = method.needs
    if procedure.n is not None:
        needs = _CONFORMAL + (" and untied" if method.needs_uniform else "")
    if "pi0" in procedure.parameters:
        needs += ", and pi0 is at least the true proportion of nulls"
    if constant is not None and constant.kind == "given":
        needs += f", and the constant given is at least the true {str(method.factor).upper()}"
    caveat = ""
    if constant is not None and constant.kind == "confidence":
        caveat = "; the simulated constant is too small with probability at most 1e-9"
    return f"The FDR is at most {number_text(alpha)} if {needs} ({method.source}){caveat}."


def doubts(method: str, width: float, p: NDArray[np.float64]) -> list[str]:
    """Signs, in an even sample, that the null p-values are not uniform at the scale `width`."""
    sample = np.sort(p[:: 1 + p.size // _SAMPLE])
    remedy = f"where {method} has no guarantee; ms keeps its guarantee there"
    found = []

    # The chance that two values coincide estimates the spacing of the values possible.
    large = sample[sample > 0.01]
    repeats = np.unique(large, return_counts=True)[1]
    pairs = int((repeats * (repeats - 1)).sum()) // 2
    if pairs >= 5 and pairs > 0.02 * width * large.size * (large.size - 1) / 2:
        found.append(f"the p-values look discrete (many are tied), {remedy}")

    low, _, high = np.diff(sample.searchsorted([0.2, 0.5, 0.7, 1.0], side="right")).tolist()
    if high - low > 3.5 * (high + low) ** 0.5:
        found.append(f"the p-values pile up towards 1, as conservative nulls do, {remedy}")
    return found

"""Conformal p-values (Gao and Roquain, Sections 2.1 and 3.1). A larger score is more novel."""

from collections.abc import Sequence
from fractions import Fraction

from minstorey.reference.types import ZERO

__all__ = ["conformal_pvalues", "p_tilde"]

_Scores = Sequence[Fraction | int]


def conformal_pvalues(calibration: _Scores, test: _Scores) -> list[Fraction]:
    """One plus the number of calibration scores at least as large, over n + 1."""
    n = len(calibration)
    return [Fraction(1 + sum(s_j >= s_i for s_j in calibration), n + 1) for s_i in test]


def p_tilde(calibration: _Scores, test: _Scores, i: int) -> list[Fraction]:
    """The family p̃ of Theorem 3.1: test point `i` joins the calibration set and has p-value 0."""
    pool = [*calibration, test[i]]
    return [
        ZERO if j == i else Fraction(sum(s_k >= s_j for s_k in pool), len(pool))
        for j, s_j in enumerate(test)
    ]

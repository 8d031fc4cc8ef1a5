"""The independent constants for the smallest s, as piecewise polynomials in ε."""

from fractions import Fraction
from itertools import pairwise
from typing import Any

import sympy

from minstorey.reference.constants.exact import check_name
from minstorey.reference.constants.independent import _pieces, by_volume
from minstorey.reference.errors import OutOfReachError

__all__ = ["EPSILON", "MAX_S", "piecewise"]

EPSILON = sympy.Symbol("epsilon", positive=True)
MAX_S = 5


def piecewise(name: str, s: int) -> Any:
    """The constant as a `sympy.Piecewise` in `EPSILON`, for 0 < ε < 1.

    With ε as one more coordinate, the constant is the volume of a slice of some polytopes.
    Between the ε of consecutive vertices that is a polynomial of degree at most s, so s + 1
    exact values determine it.
    """
    check_name(name)
    if not 1 <= s <= MAX_S:
        raise OutOfReachError(f"s = {s}: formulas in epsilon are available for s from 1 to {MAX_S}")
    corners = {vertex[-1] for piece in _pieces(name, s, None) for vertex in piece.vertices()}
    branches: list[tuple[Any, Any]] = []
    for low, high in pairwise(sorted({Fraction(0), Fraction(1), *corners})):
        nodes = [low + (high - low) * Fraction(i + 1, s + 2) for i in range(s + 1)]
        values = [(sympy.Rational(e), sympy.Rational(by_volume(name, s, e))) for e in nodes]
        polynomial = sympy.expand(sympy.interpolate(values, EPSILON))
        branches.append((polynomial, True if high == 1 else sympy.Le(EPSILON, high)))
    return sympy.Piecewise(*branches)  # It merges neighbours with the same formula.

"""Each method's parameters: their defaults, their ranges, and their place on the conformal grid.

A resolver takes m, n (None unless the p-values are conformal) and the parameters given, and
returns every parameter that the method runs with. The resolvers are translated to Coq, where
what they accept is proved to lie in the ranges that the theorems ask for. That a given constant,
or a given π0, is large enough is left to the caller.
"""

from collections.abc import Sequence
from decimal import Context, Decimal
from fractions import Fraction
from itertools import pairwise
from math import lcm
from typing import Any

from minstorey.reference.display import number_text
from minstorey.reference.errors import InputError
from minstorey.reference.types import ONE, Grid

__all__ = ["check_proportion", "default_epsilon"]

_HALF = Fraction(1, 2)
_FIFTH = Fraction(1, 5)
# Nearer than this to an open end, a parameter would leave the range that the fast engine's
# error analysis covers.
_LEAST = Fraction(1, 10**100)
_MOST = 1 - Fraction(1, 10**16)

_Resolved = dict[str, Any]


def check_proportion(name: str, value: Fraction) -> Fraction:
    """Return `value`, which must lie strictly between 0 and 1."""
    if not 0 < value < 1:
        raise InputError(f"{name} = {number_text(value)} must be strictly between 0 and 1")
    if not _LEAST <= value <= _MOST:
        raise InputError(f"{name} = {number_text(value)} must be from 1e-100 to 1 - 1e-16")
    return value


def _check_up_to(name: str, value: Fraction, most: Fraction, why: str = "") -> Fraction:
    if not (value == 0 or _LEAST <= value <= most):
        raise InputError(
            f"{name} = {number_text(value)} must be 0, or from 1e-100 to {why}{number_text(most)}"
        )
    return value


def default_epsilon(m: int, n: int | None = None) -> Fraction:
    """IMS's ε: m^(−1/4), or min(n, m)^(−1/8) if conformal, to four digits and at most 1/2."""
    size, power = (m, "-0.25") if n is None else (min(n, m), "-0.125")
    root = Context(prec=40).power(Decimal(size), Decimal(power))
    return min(_HALF, Fraction(Context(prec=4).plus(root)))


def _nearest_rank(numerator: Fraction | int, denominator: int, n: int) -> int:
    """The r for which r/(n + 1) is nearest to the fraction; the lower one of two."""
    return -((denominator - 2 * numerator * (n + 1)) // (2 * denominator))


def _snap(lam: Fraction, n: int | None, highest: int = 0) -> Fraction:
    """The nearest conformal p-value up to (n + `highest`)/(n + 1), as the corollaries need."""
    if n is None:
        return lam
    return Fraction(min(max(1, _nearest_rank(lam, 1, n)), n + highest), n + 1)


def _none(m: int, n: int | None) -> _Resolved:
    return {}


def _oracle(m: int, n: int | None, pi0: Fraction, kappa: Fraction = ONE) -> _Resolved:
    return {"pi0": _check_up_to("pi0", pi0, ONE), "kappa": _check_up_to("kappa", kappa, ONE)}


def _storey(m: int, n: int | None, lam: Fraction = _HALF) -> _Resolved:
    return {"lam": _snap(check_proportion("lam", lam), n)}


def _interval_storey(
    m: int, n: int | None, lam: Fraction, mu: Fraction, kappa: Fraction | None = None
) -> _Resolved:
    low = _snap(check_proportion("lam", lam), n)
    high = _snap(_check_up_to("mu", mu, ONE), n, highest=1)
    if high - low < _LEAST:
        raise InputError(
            f"mu = {number_text(mu)} must be above lam = {number_text(lam)}"
            + ("" if n is None else f", once both are moved to multiples of 1/{n + 1}")
            + "; widen the interval"
        )
    cap = low if kappa is None else (low if kappa == lam else kappa)
    return {"lam": low, "mu": high, "kappa": _check_up_to("kappa", cap, low, "lam = ")}


def _check_grid(points: Sequence[Fraction]) -> None:
    if not points:
        raise InputError("grid is empty; give at least one value of lambda")
    for j, point in enumerate(points, 0):
        check_proportion(f"grid[{j}]", point)
    for j, (earlier, later) in enumerate(pairwise(points), 1):
        if later <= earlier:
            raise InputError(
                f"grid[{j}] = {number_text(later)} follows {number_text(earlier)}; "
                "give the grid in increasing order"
            )


def _common_denominator(points: Sequence[Fraction]) -> int:
    return lcm(*(point.denominator for point in points))


def _on_grid(
    numerators: Sequence[int], denominator: int, n: int | None, kappa: Fraction
) -> _Resolved:
    _check_up_to("kappa", kappa, Fraction(numerators[0], denominator), "the first grid point, ")
    if n is None:
        return {"grid": Grid(numerators, denominator), "kappa": kappa}
    # Conformal counts include λ itself, so Assumption 2 needs every λ strictly above κ.
    lowest = kappa * (n + 1) // 1 + 1
    if lowest > n:
        raise InputError(
            f"kappa = {number_text(kappa)} leaves no conformal p-value between it and 1 "
            f"when n = {n}; lower kappa below {n}/{n + 1}"
        )
    ranks = {min(max(lowest, _nearest_rank(a, denominator, n)), n) for a in numerators}
    return {"grid": Grid(tuple(sorted(ranks)), n + 1), "kappa": kappa}


def _adaptive_storey(
    m: int, n: int | None, grid: Sequence[Fraction] | None = None, kappa: Fraction = _FIFTH
) -> _Resolved:
    if grid is None:  # From 1/5 to 4/5 in steps of 20/m.
        return _on_grid(range(m, 4 * m + 1, 100), 5 * m, n, kappa)
    _check_grid(grid)
    denominator = _common_denominator(grid)
    return _on_grid(tuple(point * denominator // 1 for point in grid), denominator, n, kappa)


def _check_estimator(epsilon: Fraction, floor: Fraction, constant: Fraction | None) -> None:
    value = ONE if constant is None else constant
    if not _LEAST <= value <= 1 / _LEAST:
        raise InputError(
            f"constant = {number_text(value)} must be positive, from 1e-100 to 1e100; "
            "leave it out to have it computed"
        )
    check_proportion("epsilon", epsilon)
    check_proportion("floor", floor)


def _ms(
    m: int,
    n: int | None,
    epsilon: Fraction = _FIFTH,
    floor: Fraction = _HALF,
    constant: Fraction | None = None,
) -> _Resolved:
    _check_estimator(epsilon, floor, constant)
    return {"epsilon": epsilon, "floor": floor, "constant": constant}


def _ims(
    m: int,
    n: int | None,
    epsilon: Fraction | None = None,
    floor: Fraction = _HALF,
    kappa: Fraction | None = None,
    constant: Fraction | None = None,
) -> _Resolved:
    if epsilon is None:
        epsilon = default_epsilon(m, n)
    _check_estimator(epsilon, floor, constant)
    if kappa is None:
        return {"epsilon": epsilon, "floor": floor, "constant": constant}
    _check_up_to("kappa", kappa, 1 - epsilon, "1 - epsilon = ")
    return {"epsilon": epsilon, "floor": floor, "constant": constant, "kappa": kappa}

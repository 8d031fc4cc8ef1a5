"""Exact constants: which algorithm serves a request, and how far each one reaches."""

from fractions import Fraction
from functools import lru_cache
from math import ceil, comb

from minstorey.reference.constants.conformal import conformal_c, conformal_d
from minstorey.reference.constants.independent import by_volume, independent_c
from minstorey.reference.errors import InputError, OutOfReachError
from minstorey.reference.types import Constant

__all__ = ["NAMES", "check_name", "effort", "exact_constant", "exact_factor", "sizes"]

NAMES = ("c", "d", "c-printed")

_MAX_S_INDEPENDENT_C = 80
_MAX_S_INDEPENDENT_D = 9
_MAX_CELLS = 40_000
_MAX_MULTISETS = 10_000_000


def check_name(name: object) -> None:
    """Refuse anything but the name of a constant."""
    if name not in NAMES:
        raise InputError(f"the constant {name!r} is unknown; choose one of {', '.join(NAMES)}")


def sizes(m: int, floor: Fraction) -> range:
    """The s over which C and D are maxima: floor·m ≤ s ≤ m."""
    return range(ceil(floor * m), m + 1)


def effort(name: str, s: int, n: int | None) -> Fraction:
    """The work that an exact value takes, as a share of the most allowed (about 30 s)."""
    if n is None and name == "d":
        return Fraction(6) ** min(1, s - _MAX_S_INDEPENDENT_D)
    if n is None:
        return Fraction(s, _MAX_S_INDEPENDENT_C) ** 5
    if name == "d":
        # Past 30 the count is far beyond the limit, and slow to compute in full.
        return Fraction(comb(n + s, min(s - 1, n + 1, 30)), _MAX_MULTISETS)
    return Fraction((n + 10) * s, _MAX_CELLS) ** 2


def _route(name: str, n: int | None) -> tuple[str, str]:
    """The algorithm, and its limit."""
    if n is None and name == "d":
        return "exact volumes of polytopes", f"s <= {_MAX_S_INDEPENDENT_D}"
    if n is None:
        return "exact integration", f"s <= {_MAX_S_INDEPENDENT_C}"
    if name == "d":
        return "enumeration of rank multisets", f"C(n + s, s - 1) <= {_MAX_MULTISETS:,}"
    return "a count of lattice paths", f"(n + 10) s <= {_MAX_CELLS:,}"


def _check_reach(name: str, s: int, n: int | None) -> None:
    if effort(name, s, n) > 1:
        setting = "independent p-values" if n is None else f"n = {n}"
        raise OutOfReachError(
            f"the exact {name} for s = {s} and {setting} is out of reach: the limit is "
            f"{_route(name, n)[1]}; ask for an upper bound instead"
        )


@lru_cache(maxsize=4096)
def exact_constant(name: str, s: int, epsilon: Fraction, n: int | None = None) -> Constant:
    """c(s, ε), d(s, ε) or the printed c(s, ε); conformal if `n` is given."""
    check_name(name)
    _check_reach(name, s, n)
    printed = name == "c-printed"
    if n is None:
        value = by_volume(name, s, epsilon) if name == "d" else independent_c(s, epsilon, printed)
    else:
        value = conformal_d(s, epsilon, n) if name == "d" else conformal_c(s, epsilon, n, printed)
    return Constant(name, value, "exact", _route(name, n)[0])


def check_factor_reach(name: str, m: int, floor: Fraction, n: int | None) -> None:
    """Refuse an exact factor that would take too long."""
    check_name(name)
    _check_reach(name, m, n)
    if sum(effort(name, s, n) for s in sizes(m, floor)) > 2:
        raise OutOfReachError(
            f"the exact maximum of {name} over {len(sizes(m, floor))} values of s is out of reach: "
            f"the limit is twice the work of one value at {_route(name, n)[1]}; "
            "ask for an upper bound instead"
        )


def exact_factor(
    name: str, m: int, epsilon: Fraction, floor: Fraction, n: int | None = None
) -> Constant:
    """C or D, visiting every s. The shortcut of Proposition 4.4 is false, and is not taken."""
    check_factor_reach(name, m, floor, n)
    value, s = max((exact_constant(name, s, epsilon, n).value, s) for s in sizes(m, floor))
    return Constant(name, value, "exact", f"{_route(name, n)[0]} for each s; largest at s = {s}")

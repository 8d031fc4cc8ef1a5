"""A constant or a factor on request: from the table or the cache, exactly, or as an upper bound."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache

from minstorey.fast.constants import _table, cache
from minstorey.fast.constants._ladder import rung
from minstorey.fast.constants._sharp import sharp_bound
from minstorey.fast.constants.bounds import bound_over
from minstorey.fast.constants.law import Statistic
from minstorey.fast.workers import Workers
from minstorey.reference.constants.exact import (
    check_factor_reach,
    check_name,
    effort,
    exact_constant,
    exact_factor,
    sizes,
)
from minstorey.reference.constants.sharp import exact_sharp_factor
from minstorey.reference.errors import InputError, OutOfReachError
from minstorey.reference.types import Constant

__all__ = ["constant", "factor"]

_QUICK = Fraction(1, 30)
_LARGEST_SHARP = 3000  # Beyond this the usual floor gains about 1% at most.
_LOCAL = Workers()
# Part of each bound's key. Raise it with any change that can move a bound.
_ROUTE, _CONFORMAL_C_ROUTE, _SHARP_ROUTE = 2, 3, 1


def constant(
    name: str,
    s: int,
    epsilon: Fraction,
    n: int | None = None,
    exact: bool | None = None,
    workers: Workers = _LOCAL,
) -> Constant:
    """c(s, ε) or d(s, ε). With `exact=None` it is exact when that takes about a second or less."""
    every = range(s, s + 1)
    if _wants_exact(name, every, n, exact):
        return _stored(
            _key(name, every, epsilon, n, True), lambda: exact_constant(name, s, epsilon, n)
        )
    return _bound(name, every, epsilon, n, exact, workers)


def factor(
    name: str,
    m: int,
    epsilon: Fraction,
    floor: Fraction,
    n: int | None = None,
    exact: bool | None = None,
    workers: Workers = _LOCAL,
) -> Constant:
    """C or D: the maximum of the constant over floor·m ≤ s ≤ m."""
    every = sizes(m, floor)
    if len(every) == 1:
        return constant(name, m, epsilon, n, exact, workers)
    if _wants_exact(name, every, n, exact):
        return _stored(
            _key(name, every, epsilon, n, True), lambda: exact_factor(name, m, epsilon, floor, n)
        )
    law, last, _ = rung(Statistic(name == "d", every[0], epsilon, n), m)
    return _on_rung(name, range(law.s, last + 1), law.epsilon, n, exact, workers)


def sharp_factor(
    name: str,
    m: int,
    epsilon: Fraction,
    floor: Fraction,
    n: int | None = None,
    exact: bool | None = None,
    workers: Workers = _LOCAL,
) -> Constant:
    """The least C or D that keeps E min(T / C, s / (floor·m)) within 1, or a bound above it."""
    if name == "c-printed":
        raise InputError("c-printed has no sharp value, since it carries no guarantee; ask for c")
    if m > _LARGEST_SHARP and not exact:
        return replace(factor(name, m, epsilon, floor, n, exact, workers), sharp=True)
    every = sizes(m, floor)

    def compute() -> Constant:
        if n is not None and _wants_exact(name, every, n, exact):
            check_factor_reach(name, m, floor, n)
            return exact_sharp_factor(name, m, epsilon, floor, n)
        default = factor(name, m, epsilon, floor, n, exact, workers)
        if default.kind == "exact" and default.value > floor * m:  # T ≤ s, so the floor is no help.
            return default
        if exact:
            raise OutOfReachError(
                f"the exact sharp {name} for m = {m} and independent p-values is out of reach, "
                "since the floor changes it; ask for an upper bound instead"
            )
        return sharp_bound(default, m, epsilon, floor, n, workers)

    least = f"{floor.numerator:#x}/{floor.denominator:#x}"
    routes = f"{_ROUTE},{_CONFORMAL_C_ROUTE},{_SHARP_ROUTE}"
    key = f"{_key(name, every, epsilon, n, exact)} sharp floor={least} route={routes}"
    return replace(_stored(key, compute), sharp=True)


def shared_by(
    name: str, m: int, epsilon: Fraction, floor: Fraction, n: int | None, sharp: bool
) -> Hashable:
    """What decides the factor, so that sizes for which this is equal have the same one."""
    every = sizes(m, floor)
    if (sharp and m <= _LARGEST_SHARP) or len(every) == 1 or _wants_exact(name, every, n, None):
        return m
    return rung(Statistic(name == "d", every[0], epsilon, n), m)


def _wants_exact(name: str, every: range, n: int | None, exact: bool | None) -> bool:
    check_name(name)
    if exact is not None:
        return exact
    return effort(name, every[-1], n) <= _QUICK and sum(effort(name, s, n) for s in every) <= _QUICK


def _bound(
    name: str, every: range, epsilon: Fraction, n: int | None, exact: bool | None, workers: Workers
) -> Constant:
    def compute() -> Constant:
        return bound_over(name, every, epsilon, n, workers, use_exact=exact is None)

    route = _ROUTE if n is None or name == "d" else _CONFORMAL_C_ROUTE
    return _stored(f"{_key(name, every, epsilon, n, exact)} route={route}", compute)


_on_rung = lru_cache(maxsize=1024)(_bound)
"""Many sizes share a rung, so its bound is read from the disk only once."""


def _key(name: str, every: range, epsilon: Fraction, n: int | None, exact: bool | None) -> str:
    ratio = f"{epsilon.numerator:#x}/{epsilon.denominator:#x}"
    return f"{name} s={every[0]}..{every[-1]} epsilon={ratio} n={n} exact={exact}"


def _stored(key: str, compute: Callable[[], Constant]) -> Constant:
    """The constant from the table or the cache, which hold what `compute` gives, or afresh."""
    found = _table.load(key) or cache.load(key)
    if found is None:
        found = compute()
        cache.store(key, found)
    return found

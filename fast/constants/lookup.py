"""A constant or a factor on request: from the cache, exactly, or as an upper bound."""

from collections.abc import Callable
from fractions import Fraction

from minstorey.fast.constants import cache
from minstorey.fast.workers import Workers
from minstorey.reference.constants.exact import (
    check_name,
    effort,
    exact_constant,
    exact_factor,
    sizes,
)
from minstorey.reference.types import Constant

__all__ = ["constant", "factor"]

_QUICK = Fraction(1, 30)
_LOCAL = Workers()


def constant(
    name: str,
    s: int,
    epsilon: Fraction,
    n: int | None = None,
    exact: bool | None = None,
    workers: Workers = _LOCAL,
) -> Constant:
    """c(s, ε) or d(s, ε). With `exact=None` it is exact when that takes about a second or less."""
    return _find(
        name,
        range(s, s + 1),
        epsilon,
        n,
        exact,
        workers,
        lambda: exact_constant(name, s, epsilon, n),
    )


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
    return _find(
        name, every, epsilon, n, exact, workers, lambda: exact_factor(name, m, epsilon, floor, n)
    )


def _find(
    name: str,
    every: range,
    epsilon: Fraction,
    n: int | None,
    exact: bool | None,
    workers: Workers,
    compute_exactly: Callable[[], Constant],
) -> Constant:
    check_name(name)
    if exact is None and effort(name, every[-1], n) <= _QUICK:
        exact = sum(effort(name, s, n) for s in every) <= _QUICK or None
    ratio = f"{epsilon.numerator:#x}/{epsilon.denominator:#x}"
    key = f"{name} s={every[0]}..{every[-1]} epsilon={ratio} n={n} exact={exact}"
    found = cache.load(key)
    if found is None:
        if exact:
            found = compute_exactly()
        else:
            from minstorey.fast.constants.bounds import bound_over

            found = bound_over(name, every, epsilon, n, workers, use_exact=exact is None)
        cache.store(key, found)
    return found

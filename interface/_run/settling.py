"""A request's parameters and constant, settled for a family of some size."""

from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from typing import Any

from minstorey._input.request import Request
from minstorey._run.progress import workers
from minstorey.fast._screen import Screen
from minstorey.fast.constants import lookup
from minstorey.fast.tuning import tuning_for
from minstorey.reference.methods import Procedure, prepare
from minstorey.reference.types import Constant


def procedure_for(request: Request, m: int) -> Procedure:
    """The method, for `m` p-values. An empty family still has its parameters checked."""
    if request.settled is not None:
        return request.settled
    procedure = _settle(request.method.name, max(1, m), request.n, request.given, request.sharp)
    if request.constant is None:
        return procedure
    # Nothing says that it was computed for this m and ε, so it counts as the caller's own.
    return replace(procedure, constant=replace(request.constant, kind="given"))


@lru_cache(maxsize=1024)
def screen_for(request: Request, m: int, grid: int) -> Screen:
    """The procedure for `m` p-values, made ready for the fast engine."""
    return Screen(procedure_for(request, m), request.alpha, grid, tuning_for(request.method.name))


@lru_cache(maxsize=1024)
def _settle(
    method: str, m: int, n: int | None, given: tuple[tuple[str, Any], ...], sharp: bool
) -> Procedure:
    def factor(name: str, m: int, epsilon: Fraction, floor: Fraction, n: int | None) -> Constant:
        with workers() as pool:
            compute = lookup.sharp_factor if sharp else lookup.factor
            return compute(name, m, epsilon, floor, n, workers=pool)

    return prepare(method, m, n, dict(given), factor)

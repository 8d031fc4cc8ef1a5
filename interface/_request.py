"""The method, level and parameters of one call, checked and turned into rationals."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from typing import Any

from minstorey._progress import workers
from minstorey.fast.constants import lookup
from minstorey.fast.numbers import to_fraction, to_parameter
from minstorey.reference.errors import InputError
from minstorey.reference.methods import Method, Procedure, check_names, find_method, prepare
from minstorey.reference.parameters import check_proportion
from minstorey.reference.types import Constant


@dataclass(frozen=True)
class Request:
    """Everything about a call but the p-values."""

    method: Method
    alpha: Fraction
    n: int | None
    given: tuple[tuple[str, Any], ...]
    constant: Constant | None

    def procedure(self, m: int) -> Procedure:
        """The method, settled for a family of `m` p-values."""
        procedure = _settle(self.method.name, m, self.n, self.given)
        if self.constant is None:
            return procedure
        # Nothing says that it was computed for this m and ε, so it counts as the caller's own.
        return replace(procedure, constant=replace(self.constant, kind="given"))


def read_request(method: str, alpha: object, n: int | None, params: Mapping[str, Any]) -> Request:
    """Check what can be checked before m is known. A parameter set to None is left out."""
    # Loops over many small families repeat one request, and would spend much of their time here.
    simple = all(type(value) in (float, str) for value in (method, alpha, *params.values()))
    return (_read_again if simple else _read)(method, alpha, n, *params.items())


def _read(method: str, alpha: object, n: int | None, *params: tuple[str, Any]) -> Request:
    entry = find_method(method)
    given = {name: value for name, value in params if value is not None}
    check_names(entry, given)
    constant = given.get("constant") if isinstance(given.get("constant"), Constant) else None
    if constant is not None:
        if constant.name[0] != entry.factor:
            raise InputError(f"{method} needs the factor {entry.factor!r}, not {constant.name!r}")
        given["constant"] = constant.value
    exact = tuple((name, to_parameter(name, value)) for name, value in given.items())
    return Request(
        entry, check_proportion("alpha", to_fraction("alpha", alpha)), n, exact, constant
    )


_read_again = lru_cache(maxsize=256)(_read)


@lru_cache(maxsize=1024)
def _settle(method: str, m: int, n: int | None, given: tuple[tuple[str, Any], ...]) -> Procedure:
    return prepare(method, m, n, dict(given), _factor)


def _factor(name: str, m: int, epsilon: Fraction, floor: Fraction, n: int | None) -> Constant:
    with workers() as pool:
        return lookup.factor(name, m, epsilon, floor, n, workers=pool)

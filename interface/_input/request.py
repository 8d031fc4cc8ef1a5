"""The method, level and parameters of one call, checked and turned into rationals."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any

from minstorey.fast.numbers import asks_for_sharp, to_fraction, to_parameter
from minstorey.reference.errors import InputError
from minstorey.reference.methods import Method, Procedure, check_names, find_method
from minstorey.reference.parameters import check_proportion
from minstorey.reference.types import Constant


@dataclass(frozen=True, eq=False)
class Request:
    """Everything about a call but the p-values.

    Attributes:
        sharp: Whether the constant is to be the sharp one.
        settled: The procedure itself, where that is known beforehand.
    """

    method: Method
    alpha: Fraction
    n: int | None
    given: tuple[tuple[str, Any], ...]
    constant: Constant | None
    sharp: bool = False
    settled: Procedure | None = None

    @cached_property
    def level(self) -> float:
        """α as a float."""
        return float(self.alpha)


def read_request(method: str, alpha: object, n: int | None, params: Mapping[str, Any]) -> Request:
    """Check what can be checked before m is known. A parameter set to None is left out."""
    # Loops over many small families repeat one request, and would spend much of their time here.
    simple = {type(method), type(alpha), *map(type, params.values())} <= {float, str}
    return (_read_again if simple else _read)(method, alpha, n, *params.items())


def _read(method: str, alpha: object, n: int | None, *params: tuple[str, Any]) -> Request:
    entry = find_method(method)
    given = {name: value for name, value in params if value is not None}
    check_names(entry, given)
    if sharp := asks_for_sharp(given):
        del given["constant"]
    constant = given.get("constant") if isinstance(given.get("constant"), Constant) else None
    if constant is not None:
        if constant.name[0] != entry.factor:
            raise InputError(f"{method} needs the factor {entry.factor!r}, not {constant.name!r}")
        given["constant"] = constant.value
    exact = tuple((name, to_parameter(name, value)) for name, value in given.items())
    return Request(
        entry, check_proportion("alpha", to_fraction("alpha", alpha)), n, exact, constant, sharp
    )


_read_again = lru_cache(maxsize=256)(_read)

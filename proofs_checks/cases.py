"""One question for an implementation, in the floats that it would be given, and its answer."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from math import isfinite
from typing import Any

from minstorey.fast.constants.lookup import factor, sharp_factor
from minstorey.fast.numbers import asks_for_sharp, to_parameter
from minstorey.proofs_checks._exact.check.meaning import exact
from minstorey.proofs_checks._exact.oracle import Oracle
from minstorey.reference.methods import Procedure, check_names, find_method, prepare
from minstorey.reference.types import Decision

__all__ = ["Case", "settle"]


def settle(method: str, m: int, n: int | None, params: Mapping[str, Any]) -> Procedure:
    """A procedure, from parameters of any numeric type. Without `constant`, it gets our factor."""
    if asks_for_sharp(params):
        check_names(find_method(method), params)
        given = {name: _read(name, x) for name, x in params.items() if name != "constant"}
        return prepare(method, m, n, given, sharp_factor)
    return prepare(method, m, n, {name: _read(name, x) for name, x in params.items()}, factor)


def _read(name: str, value: Any) -> Fraction | tuple[Fraction, ...]:
    """Floats, which are all that an audit sends, are not left to the fast engine to read."""
    if name != "grid" and _is_finite_float(value):
        return exact(value)
    if name == "grid" and isinstance(value, list | tuple) and all(map(_is_finite_float, value)):
        return tuple(map(exact, value))
    return to_parameter(name, value)


def _is_finite_float(value: object) -> bool:
    return isinstance(value, float) and isfinite(value)


@dataclass(frozen=True)
class Case:
    """P-values, a level and parameters. Each float means its shortest decimal.

    With `n`, the p-values are conformal, and each means the nearest multiple of 1/(n + 1).
    """

    method: str
    p: tuple[float, ...]
    alpha: float
    params: Mapping[str, Any] = field(default_factory=dict)
    n: int | None = None

    @property
    def grid(self) -> int:
        """n + 1, or 0 if the p-values are not conformal."""
        return 0 if self.n is None else self.n + 1

    @cached_property
    def _oracle(self) -> Oracle:
        return Oracle(self.p, self.grid)

    @property
    def fractions(self) -> list[Fraction]:
        """What the p-values mean."""
        return self._oracle.fractions

    @cached_property
    def procedure(self) -> Procedure:
        """The method with its parameters settled."""
        return settle(self.method, len(self.p), self.n, self.params)

    @cached_property
    def decision(self) -> Decision:
        """The right decision."""
        return self._oracle.decide(exact(self.alpha), self.procedure)

    def rejected(self) -> list[bool]:
        """The right rejections."""
        return self._oracle.rejected(self.decision)

    def adjusted(self) -> list[float]:
        """The floats nearest to the right adjusted p-values."""
        return self._oracle.adjusted(self.decision, self.procedure)

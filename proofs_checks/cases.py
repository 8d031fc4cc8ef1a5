"""One question for an implementation, in the floats that it would be given, and its answer."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from minstorey.fast import procedures as fast
from minstorey.fast.constants.lookup import factor
from minstorey.fast.family import Family
from minstorey.fast.meaning import exact
from minstorey.fast.numbers import to_parameter
from minstorey.fast.tuning import Tuning
from minstorey.reference import procedures as reference
from minstorey.reference.methods import Procedure, prepare
from minstorey.reference.types import Decision

__all__ = ["Case", "settle"]

_REFERENCE_UP_TO = 60
_BY_SORTING = Tuning(sort_below=1 << 20)  # numpy's sort leaves little to compile.


def settle(method: str, m: int, n: int | None, params: Mapping[str, Any]) -> Procedure:
    """A procedure, from parameters of any numeric type."""
    return prepare(
        method, m, n, {name: to_parameter(name, x) for name, x in params.items()}, factor
    )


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
    def fractions(self) -> list[Fraction]:
        """What the p-values mean."""
        return [exact(x, self.grid) for x in self.p]

    @cached_property
    def procedure(self) -> Procedure:
        """The method with its parameters settled."""
        return settle(self.method, len(self.p), self.n, self.params)

    @cached_property
    def decision(self) -> Decision:
        """The right decision: the reference's, or for large families the fast engine's."""
        if len(self.p) <= _REFERENCE_UP_TO:
            return reference.decide(self.fractions, exact(self.alpha), self.procedure)
        return fast.decide(self._family(), exact(self.alpha), self.procedure)

    def rejected(self) -> list[bool]:
        """The right rejections."""
        return reference.rejected(self.fractions, self.decision)

    def adjusted(self) -> list[float]:
        """The right adjusted p-values: rounded, or for large families within a few ulps."""
        if len(self.p) <= _REFERENCE_UP_TO:
            return list(
                map(float, reference.adjusted(self.fractions, self.decision, self.procedure))
            )
        return list(map(float, fast.adjusted(self._family(), self.decision, self.procedure)))

    def _family(self) -> Family:
        return Family(np.array(self.p), self.grid, _BY_SORTING)

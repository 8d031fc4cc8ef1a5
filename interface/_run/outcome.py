"""One family, decided by one engine."""

from math import nextafter

import numpy as np
from numpy.typing import NDArray

from minstorey._input.pvalues import PValues
from minstorey._input.request import Request
from minstorey._run.settling import procedure_for
from minstorey.fast import procedures as fast
from minstorey.fast.family import Family
from minstorey.fast.tuning import tuning_for
from minstorey.reference import procedures as reference
from minstorey.reference.types import ONE, Decision


class Outcome:
    """The decision on the values of one row that are not missing."""

    def __init__(self, request: Request, data: PValues, row: int, engine: str) -> None:
        self.values = data.rows[row, data.present(row)]
        self.procedure = procedure_for(request, self.values.size)
        self._family: Family | None = None
        self._fractions = data.fractions(row) if engine == "reference" else []
        if self.values.size == 0:
            self.decision = Decision(request.alpha, 0, 0, ONE, ONE, ONE)
        elif engine == "reference":
            self.decision = reference.decide(self._fractions, request.alpha, self.procedure)
        else:
            self._family = Family(self.values, data.grid, tuning_for(request.method.name))
            self.decision = fast.decide(self._family, request.alpha, self.procedure)

    def rejected(self) -> NDArray[np.bool_]:
        if self._family is not None:
            return fast.rejected(self._family, self.decision)
        return np.array(reference.rejected(self._fractions, self.decision), np.bool_)

    def adjusted(self) -> NDArray[np.float64]:
        if self._family is not None:
            return fast.adjusted(self._family, self.decision, self.procedure)
        if self.values.size == 0:
            return np.empty(0)
        exact = reference.adjusted(self._fractions, self.decision, self.procedure)
        levels = np.array([float(level) for level in exact])
        alpha = float(self.decision.alpha)  # A level just above α can round to it.
        return np.where(self.rejected(), levels, np.maximum(levels, nextafter(alpha, 1.0)))

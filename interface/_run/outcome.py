"""One family, decided by one engine."""

from fractions import Fraction
from math import nextafter

import numpy as np
from numpy.typing import NDArray

from minstorey.fast import procedures as fast
from minstorey.fast.family import Family
from minstorey.fast.interval_min_storey import interval_min_storey
from minstorey.fast.meaning import exact
from minstorey.reference import procedures as reference
from minstorey.reference.methods import Procedure
from minstorey.reference.types import ONE, Decision


class FamilyResult:
    """The decision on `values`, and on as many ones as make up m.

    The reference decides if it is given the `fractions` that the values mean, and it gives
    the rejections and adjusted values. The fast engine has `decided` any values already.
    """

    def __init__(
        self,
        values: NDArray[np.float64],
        grid: int,
        m: int,
        alpha: Fraction,
        procedure: Procedure,
        fractions: list[Fraction] | None = None,
        decided: tuple[Family, Decision] | None = None,
    ) -> None:
        self.values, self.grid, self.procedure = values, grid, procedure
        self._family: Family | None = None
        self._fractions = [] if fractions is None else fractions + [ONE] * (m - values.size)
        if m == 0:
            self.decision = Decision(alpha, 0, 0, ONE, ONE, ONE)
        elif fractions is not None:
            self.decision = reference.decide(self._fractions, alpha, procedure)
        elif decided is not None:
            self._family, self.decision = decided
        else:
            self.decision = fast.decide(Family(np.ones(1), grid, ones=m - 1), alpha, procedure)

    def rejected(self) -> NDArray[np.bool_]:
        given = self._fractions[: self.values.size]
        return np.array(reference.rejected(given, self.decision), np.bool_)

    def adjusted(self) -> NDArray[np.float64]:
        if self.values.size == 0:
            return np.empty(0)
        fractions = reference.adjusted(self._fractions, self.decision, self.procedure)
        levels = np.array([float(level) for level in fractions[: self.values.size]])
        alpha = float(self.decision.alpha)  # A level just above α can round to it.
        return np.where(self.rejected(), levels, np.maximum(levels, nextafter(alpha, 1.0)))

    def scale_at(self, p: float) -> Fraction | None:
        """What α is divided by when `p` is judged; None if it lies beyond the cap."""
        if not self.procedure.chooses_kappa:
            return self.decision.scale if exact(p) <= self.decision.kappa else None
        family = self._family or Family(self.values, self.grid)
        return interval_min_storey(family, **self.procedure.arguments, kappa=exact(p))

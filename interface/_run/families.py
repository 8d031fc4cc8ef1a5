"""Every family of one call, decided: all at once where that is possible, or else one by one."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from minstorey._input.pvalues import PValues
from minstorey._input.request import Request
from minstorey._run.outcome import Outcome
from minstorey._run.settling import procedure_for
from minstorey.fast.batch import FIXED_SCALE, adjusted_rows, rejected_rows


class Families:
    """Runs the engines. Arrays come back in the caller's shape."""

    def __init__(self, request: Request, data: PValues, engine: str) -> None:
        self.request, self.data, self.engine = request, data, engine
        families, m = data.rows.shape
        self._at_once = families != 1 and m > 0 and engine == "fast" and data.missing is None

    @cached_property
    def outcomes(self) -> list[Outcome]:
        """The whole decision on each family."""
        if self._at_once:
            self.data.check_unchanged()
        rows = range(len(self.data.rows))
        return [Outcome(self.request, self.data, row, self.engine) for row in rows]

    def rejected(self) -> NDArray[np.bool_]:
        if self._at_once:
            return self._together(rejected_rows)
        return self._one_by_one(Outcome.rejected, False)

    def adjusted(self) -> NDArray[np.float64]:
        self.data.check_unchanged()
        if self._at_once and self.data.rows.size and self.request.method.name in FIXED_SCALE:
            return self._together(adjusted_rows)
        return self._one_by_one(Outcome.adjusted, np.nan)

    def _together(self, of_rows: Callable[..., NDArray[Any]]) -> NDArray[Any]:
        data, procedure = self.data, procedure_for(self.request, self.data.rows.shape[1])
        return data.restore(of_rows(data.rows, self.request.alpha, procedure, data.grid))

    def _one_by_one(self, values: Callable[[Outcome], NDArray[Any]], blank: object) -> NDArray[Any]:
        data = self.data
        if len(data.rows) == 1 and data.missing is None:
            return data.restore(values(self.outcomes[0])[None])
        rows = np.full(data.rows.shape, blank)
        for row, outcome in enumerate(self.outcomes):
            rows[row, data.present(row)] = values(outcome)
        return data.restore(rows)

"""Every family of one call, decided: a block at once where that is possible, or one by one."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from minstorey._input.logarithms import Scale
from minstorey._input.pvalues import PValues
from minstorey._input.request import Request
from minstorey._run.outcome import Outcome
from minstorey._run.settling import procedure_for
from minstorey.fast.batch import FIXED_SCALE, adjusted_rows, rejected_rows


class Families:
    """Runs the engines. Arrays come back in the caller's shape."""

    def __init__(self, request: Request, data: PValues, engine: str) -> None:
        self.request, self.data, self.engine = request, data, engine
        self.procedures = [procedure_for(request, data.m_of(block)) for block in data.blocks]
        self._outcomes: dict[int, list[Outcome]] = {}

    def outcomes(self, b: int) -> list[Outcome]:
        """The whole decision on each family of block `b`."""
        if b not in self._outcomes:
            data, block = self.data, self.data.blocks[b]
            if self._at_once(b):
                data.check_unchanged()
            exact = data.fractions(block) if self.engine == "reference" else None
            settings = data.grid, data.m_of(block), self.request.alpha, self.procedures[b]
            self._outcomes[b] = [
                Outcome(row, *settings, exact[i] if exact else None)
                for i, row in enumerate(block.rows)
            ]
        return self._outcomes[b]

    def each(self, value: Callable[[Outcome], object], dtype: type) -> Any:
        """Something from every decision."""
        every = [self.outcomes(b) for b in range(len(self.procedures))]
        parts: list[Any] = [np.fromiter(map(value, each), dtype, len(each)) for each in every]
        return self.data.each_family(parts, dtype)

    def rejected(self) -> list[NDArray[np.bool_]]:
        """The rejections in each block."""
        return [
            self._answers(b, rejected_rows, Outcome.rejected, np.bool_)
            for b in range(len(self.procedures))
        ]

    def adjusted(self) -> NDArray[np.float64]:
        """Adjusted values on the scale of p."""
        self.data.check_unchanged()
        together = adjusted_rows if self.request.method.name in FIXED_SCALE else None
        parts = [
            self._answers(b, together, Outcome.adjusted, np.float64)
            for b in range(len(self.procedures))
        ]
        return self.data.each_value(parts, np.nan)

    def on_scale(self, scale: Scale, levels: NDArray[np.float64]) -> NDArray[np.float64]:
        """Adjusted values as logarithms. Those of stand-ins are worked out from the input's."""
        x, alpha = self.data.logarithms, float(self.request.alpha)
        assert x is not None
        logs, tiny = scale.of(levels.reshape(-1)), scale.tiny(x)
        for b, block in enumerate(self.data.blocks if tiny.any() else []):
            places = self.data.places(block)
            for i in np.flatnonzero(tiny[places].any(axis=1)).tolist():
                outcome, small = self.outcomes(b)[i], tiny[places[i]]
                divisor = outcome.scale_at(outcome.values[small].max())
                later = levels.reshape(-1)[places[i][~small & (outcome.values > 0)]]
                if divisor is not None:
                    logs[places[i][small]] = scale.tiny_levels(
                        x[places[i][small]],
                        int(np.count_nonzero(outcome.values == 0)),
                        float(outcome.decision.m * divisor),
                        float(scale.of(later.min(initial=1.0))),
                    )
        # Levels on either side of α can share a logarithm.
        edge = scale.of(np.array(alpha))
        logs[(logs == edge) & (levels.reshape(-1) > alpha)] = np.nextafter(edge, 0.0)
        return logs.reshape(levels.shape)

    def _at_once(self, b: int) -> bool:
        rows = self.data.blocks[b].rows
        return len(rows) > 1 and rows.size > 0 and self.engine == "fast" and not self.data.n_tests

    def _answers(
        self,
        b: int,
        together: Callable[..., NDArray[Any]] | None,
        alone: Callable[[Outcome], NDArray[Any]],
        dtype: type,
    ) -> NDArray[Any]:
        rows = self.data.blocks[b].rows
        if together is not None and self._at_once(b):
            return together(rows, self.request.alpha, self.procedures[b], self.data.grid)
        answers = [alone(outcome) for outcome in self.outcomes(b)]
        return answers[0][None] if len(rows) == 1 else np.array(answers, dtype).reshape(rows.shape)

"""Every family of one call, decided: a block at once where that is possible, or one by one."""

from collections.abc import Callable
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from minstorey._input import few_nulls
from minstorey._input.pvalues import CheckedInput
from minstorey._input.request import Request
from minstorey._pvalues.logarithms import Scale
from minstorey._run.outcome import FamilyResult
from minstorey._run.settling import procedure_for, screen_for
from minstorey._run.thresholds import below_those_kept, between
from minstorey.fast._rows import Rows
from minstorey.reference.methods import Procedure


class Families:
    """Runs the engines. Arrays come back in the caller's shape."""

    def __init__(self, request: Request, data: CheckedInput, engine: str) -> None:
        self.request, self.data, self.engine = request, data, engine
        self.procedures: list[Procedure] = []
        self._rows: list[Rows | None] = []  # None for the reference, and for empty families.
        self._outcomes: dict[int, list[FamilyResult]] = {}
        for block in data.blocks:
            if engine == "fast" and block.rows.size:
                screen = screen_for(request, data.m_of(block), data.grid)
                self.procedures.append(screen.procedure)
                self._rows.append(Rows(block.rows, screen))
            else:
                self.procedures.append(procedure_for(request, data.m_of(block)))
                self._rows.append(None)

    def outcomes(self, b: int) -> list[FamilyResult]:
        """The whole decision on each family of block `b`."""
        if b not in self._outcomes:
            data, block, rows = self.data, self.data.blocks[b], self._rows[b]
            self._check_unchanged(rows)
            exact = data.fractions(block) if self.engine == "reference" else None
            settings = data.grid, data.m_of(block), self.request.alpha, self.procedures[b]
            self._outcomes[b] = [
                FamilyResult(
                    row, *settings, exact[i] if exact else None, rows.exact(i) if rows else None
                )
                for i, row in enumerate(block.rows)
            ]
        return self._outcomes[b]

    def has_few_nulls(self) -> bool:
        """Whether some family has fewer nulls than the usual floor allows."""
        method, data = self.request.method, self.data
        for b, rows in enumerate(self._rows):
            if rows is not None and rows.screened:
                i, pi0 = rows.boldest()
            elif data.blocks[b].rows.size:
                decisions = [each.decision for each in self.outcomes(b)]
                i = int(np.argmax([each.n_rejected for each in decisions]))
                pi0 = float(decisions[i].pi0)
            else:
                continue
            if few_nulls.is_low(pi0, method) and few_nulls.has_few_nulls(
                data.blocks[b].rows[i], self.request.n, prod(data.outer_shape)
            ):
                return True
        return False

    def _check_unchanged(self, rows: Rows | None) -> None:
        if rows is not None and rows.screened:  # Others were decided in full at once.
            self.data.check_unchanged()

    def each(self, value: Callable[[FamilyResult], object], dtype: type) -> Any:
        """`value` of each family's result, in the caller's shape."""
        every = [self.outcomes(b) for b in range(len(self.procedures))]
        parts: list[Any] = [np.fromiter(map(value, each), dtype, len(each)) for each in every]
        return self.data.each_family(parts, dtype)

    def rejected(self) -> list[NDArray[np.bool_]]:
        """The rejections in each block."""
        return [
            rows.rejected if rows else self._one_by_one(b, FamilyResult.rejected, np.bool_)
            for b, rows in enumerate(self._rows)
        ]

    def thresholds(self, rejected: list[NDArray[np.bool_]], as_given: bool) -> Any:
        """Floats that part each family's rejections from the rest: among the values as they were
        read, or `as_given` by the caller."""
        parts = []
        for b, block in enumerate(self.data.blocks):
            nearest = np.array([float(each.decision.separator) for each in self.outcomes(b)])
            parts.append(below_those_kept(nearest, block.rows, rejected[b]))
            if as_given and self.data.given is not None:
                given = self.data.given[self.data.places(block)]
                parts[b] = np.array(list(map(between, parts[b].tolist(), given, rejected[b])))
        return self.data.each_family(parts, float)

    def pi0(self) -> list[Any]:
        """The estimates in each block."""
        for rows in self._rows:
            self._check_unchanged(rows)
        return [
            rows.pi0() if rows else [float(each.decision.pi0) for each in self.outcomes(b)]
            for b, rows in enumerate(self._rows)
        ]

    def adjusted(self) -> NDArray[np.float64]:
        """Adjusted values on the scale of p."""
        self.data.check_unchanged()
        parts = [
            rows.adjusted() if rows else self._one_by_one(b, FamilyResult.adjusted, np.float64)
            for b, rows in enumerate(self._rows)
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

    def _one_by_one(
        self, b: int, answer: Callable[[FamilyResult], object], dtype: type
    ) -> NDArray[Any]:
        answers = [answer(outcome) for outcome in self.outcomes(b)]
        return np.array(answers, dtype).reshape(self.data.blocks[b].rows.shape)

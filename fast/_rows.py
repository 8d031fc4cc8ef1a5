"""Families of one size, as the rows of an array. One family takes the same path as many.

A screen decides a row in floats, when its two bounds agree. Only the other rows, and those too
large for one thread, go through `Family` and rationals.
"""

import numpy as np

from minstorey.fast import procedures
from minstorey.fast._kernels.compile import Floats
from minstorey.fast._kernels.levels import kappa_hat_levels, scaled_levels
from minstorey.fast._kernels.screens import INSIDE, REJECTIONS, UNSURE
from minstorey.fast._screen import Screen
from minstorey.fast.family import Family, read_only
from minstorey.reference.types import Decision

_WORK = 4  # A value in a screen takes about as long as this many in a plain pass.


class Rows:
    """The decisions on a 2-D array of valid p-values. A row has ones too, up to the screen's m."""

    def __init__(self, rows: Floats, screen: Screen) -> None:
        self.rows, self.screen = read_only(rows), screen
        self.screened = screen.kernel is not None and rows.shape[1] == screen.procedure.m
        self._exact: dict[int, tuple[Family, Decision]] = {}
        if not self.screened:
            each = [procedures.rejected(*self.exact(i)) for i in range(len(rows))]
            self.rejected = (
                each[0][None] if len(each) == 1 else np.array(each, np.bool_).reshape(rows.shape)
            )
            return
        self.rejected, self._found = np.empty(rows.shape, np.bool_), np.empty((len(rows), 4))
        unsure = screen.tuning.spread(self._screen, len(rows), _WORK * rows.shape[1])
        for i in (
            np.flatnonzero(self._found[:, REJECTIONS] == UNSURE).tolist() if any(unsure) else ()
        ):
            family, decision = self.exact(i)
            self.rejected[i] = procedures.rejected(family, decision)
            self._found[i, [REJECTIONS, INSIDE]] = decision.n_rejected, UNSURE

    def _screen(self, _: int, start: int, stop: int) -> int:
        assert self.screen.kernel is not None
        arrays = self.rows[start:stop], self.rejected[start:stop], self._found[start:stop]
        return self.screen.kernel(*arrays, *self.screen.arguments)

    def exact(self, i: int) -> tuple[Family, Decision]:
        """Row `i`, decided in rationals."""
        if i not in self._exact:
            screen, row = self.screen, self.rows[i]
            family = Family(row, screen.grid, screen.tuning, screen.procedure.m - row.size)
            self._exact[i] = family, procedures.decide(family, screen.alpha, screen.procedure)
        return self._exact[i]

    def _estimates(self) -> list[tuple[float, float]]:
        if not self.screened:
            return [self._exact_estimate(i) for i in range(len(self.rows))]
        return [
            self._exact_estimate(i)
            if inside == UNSURE
            else self.screen.estimate(int(k), int(inside), a, b)
            for i, (k, inside, a, b) in enumerate(self._found.tolist())
        ]

    def _exact_estimate(self, i: int) -> tuple[float, float]:
        decision = self.exact(i)[1]
        return float(decision.pi0), float(decision.scale)

    def pi0(self) -> Floats:
        """The float nearest to each row's π̂0."""
        return np.array([pi0 for pi0, _ in self._estimates()])

    def adjusted(self) -> Floats:
        """Bit for bit what `procedures.adjusted` gives for each row."""
        screen, (count, m) = self.screen, self.rows.shape
        if not self.screened:
            each = [self._exact_levels(i) for i in range(count)]
            return each[0][None] if count == 1 else np.array(each).reshape(count, m)
        levels, counts = np.empty((count, m)), self._found[:, REJECTIONS].copy()
        sorting = (
            max(screen.edges.size - 2, 1 << min(screen.tuning.bucket_bits, m.bit_length() - 1)),
            screen.tuning.insertion,
        )
        if screen.procedure.chooses_kappa:

            def adjust(_: int, i: int, j: int) -> int:
                arrays = self.rows[i:j], levels[i:j], counts[i:j]
                return kappa_hat_levels(
                    *arrays, screen.numbers, *sorting, screen.edges, screen.arguments[-1]
                )
        else:
            fixed = screen.scale is not None
            scales = (
                np.full(count, screen.scale)
                if fixed
                else np.array([x for _, x in self._estimates()])
            )

            def adjust(_: int, i: int, j: int) -> int:
                arrays = self.rows[i:j], levels[i:j], counts[i:j], scales[i:j]
                return scaled_levels(*arrays, *sorting, screen.level, screen.cap)

        if any(screen.tuning.spread(adjust, count, _WORK * m)):
            for i in np.flatnonzero(np.isnan(levels[:, 0])).tolist():
                levels[i] = self._exact_levels(i)
        return levels

    def _exact_levels(self, i: int) -> Floats:
        return procedures.adjusted(*self.exact(i), self.screen.procedure)

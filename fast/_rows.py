"""Families of one size, as the rows of an array. One family takes the same path as many.

A screen decides a row in floats, when its two bounds agree. The other rows go through `Family` and
rationals; so do those too large for one thread, and all while there is no machine code.
"""

from collections.abc import Callable, Sequence

import numpy as np

from minstorey.fast import procedures
from minstorey.fast._kernels.compile import Bools, Floats, pays
from minstorey.fast._kernels.levels import kappa_hat_levels, scaled_levels
from minstorey.fast._kernels.screens import INSIDE, REJECTIONS, UNSURE
from minstorey.fast._kernels.short_rows import scaled_short
from minstorey.fast._screen import Screen
from minstorey.fast.family import Family, read_only
from minstorey.reference.types import Decision

_WORK = 4  # A value in a screen takes about as long as this many in a plain pass.


class Rows:
    """The decisions on a 2-D array of valid p-values.

    If a row is shorter than the screen's m, the other p-values are 1.
    """

    def __init__(self, rows: Floats, screen: Screen) -> None:
        self.rows, self.screen = read_only(rows), screen
        (count, m), tuning = rows.shape, screen.tuning
        self._short = count >= tuning.short_from and m <= tuning.short_up_to
        short_kernel = screen.short_kernel if self._short else None
        kernel = short_kernel or screen.kernel
        self.screened = (
            kernel is not None and m == screen.procedure.m and pays(kernel, rows.size, count)
        )
        self._exact: dict[int, tuple[Family, Decision]] = {}
        self._found: Floats | None = None  # The columns of `screens`, for every row.
        if not self.screened:
            each = [procedures.rejected(*self.exact(i)) for i in range(count)]
            self.rejected = (
                each[0][None] if count == 1 else np.array(each, np.bool_).reshape(rows.shape)
            )
        elif short_kernel is not None:
            self.rejected, self._counts = self._screen_short(short_kernel)
        else:
            self.rejected, self._found = self._screen(self.rows, range(count))
            self._counts = self._found[:, REJECTIONS]

    def _screen(self, rows: Floats, numbers: Sequence[int]) -> tuple[Bools, Floats]:
        """The rejections in some of the rows, and what the kernel found there."""
        screen, kernel = self.screen, self.screen.kernel
        assert kernel is not None
        rejected, found = np.empty(rows.shape, np.bool_), np.empty((len(rows), 4))
        given = screen.edges, screen.tuning.insertion, screen.settings
        if len(rows) == 1:
            unsure = [kernel(rows, rejected, found, *given)]
        else:
            unsure = screen.tuning.spread(
                lambda _, i, j: kernel(rows[i:j], rejected[i:j], found[i:j], *given),
                len(rows),
                _WORK * rows.shape[1],
            )
        if any(unsure):
            for i in np.flatnonzero(found[:, REJECTIONS] == UNSURE).tolist():
                family, decision = self.exact(numbers[i])
                rejected[i] = procedures.rejected(family, decision)
                found[i, [REJECTIONS, INSIDE]] = decision.n_rejected, UNSURE
        return rejected, found

    def _screen_short(self, kernel: Callable[..., None]) -> tuple[Bools, Floats]:
        """The rejections in every row, and their numbers."""
        rows, screen = self.rows, self.screen
        rejected, counts = np.empty(rows.shape, np.bool_), np.empty(len(rows))
        screen.tuning.spread(
            lambda _, i, j: kernel(rows[i:j], rejected[i:j], counts[i:j], screen.settings),
            len(rows),
            _WORK * rows.shape[1],
        )
        if unsure := np.flatnonzero(counts == UNSURE).tolist():
            rejected[unsure], found = self._screen(read_only(rows[unsure]), unsure)
            counts[unsure] = found[:, REJECTIONS]
        return rejected, counts

    def exact(self, i: int) -> tuple[Family, Decision]:
        """Row `i`, decided in rationals."""
        if i not in self._exact:
            screen, row = self.screen, self.rows[i]
            family = Family(row, screen.grid, screen.tuning, screen.procedure.m - row.size)
            self._exact[i] = family, procedures.decide(family, screen.alpha, screen.procedure)
        return self._exact[i]

    def _estimates(self) -> Floats:
        """For each row, the floats nearest to π̂0 and to what α is divided by."""
        count, estimate = len(self.rows), self.screen.estimate
        if not self.screened:
            return np.array([self._exact_estimate(i) for i in range(count)]).reshape(count, 2)
        if self.screen.scale is not None:
            return np.full((count, 2), estimate(0, 0, 0.0, 0.0))
        if self._found is None:
            self._found = self._screen(self.rows, range(count))[1]
        if not self._short:
            return self._one_by_one(range(count), self._found)
        estimates = self.screen.estimates(self._found)
        left = np.flatnonzero(np.isnan(estimates[:, 0]))
        estimates[left] = self._one_by_one(left.tolist(), self._found[left])
        return estimates

    def _one_by_one(self, numbers: Sequence[int], found: Floats) -> Floats:
        """`_estimates` for some of the rows, from what the kernel found there."""
        estimate = self.screen.estimate
        each = [
            self._exact_estimate(i) if inside == UNSURE else estimate(int(k), int(inside), a, b)
            for i, (k, inside, a, b) in zip(numbers, found.tolist(), strict=True)
        ]
        return np.array(each).reshape(len(each), 2)

    def _exact_estimate(self, i: int) -> tuple[float, float]:
        decision = self.exact(i)[1]
        return float(decision.pi0), float(decision.scale)

    def boldest(self) -> tuple[int, float]:
        """The screened row with the most rejections, and about its π̂0, or 0 if that is unknown."""
        i = 0 if len(self.rows) == 1 else int(self._counts.argmax())
        if self._found is None:
            return i, 0.0
        k, inside, a, b = self._found[i].tolist()
        if inside == UNSURE:
            return i, self._exact_estimate(i)[0]
        return i, self.screen.rough_pi0(int(k), int(inside), a, b)

    def pi0(self) -> Floats:
        """The float nearest to each row's π̂0."""
        return self._estimates()[:, 0].copy()

    def adjusted(self) -> Floats:
        """Bit for bit what `procedures.adjusted` gives for each row."""
        count, m = self.rows.shape
        if self.screened:
            kernel, given = self._kernel_for_levels()
            if pays(kernel, self.rows.size, count):
                return self._screened_levels(kernel, given)
        each = [self._exact_levels(i) for i in range(count)]
        return each[0][None] if count == 1 else np.array(each).reshape(count, m)

    def _kernel_for_levels(self) -> tuple[Callable[..., int], tuple[object, ...]]:
        """The kernel, and what it takes after the arrays that have an entry for each row."""
        screen, tuning, m = self.screen, self.screen.tuning, self.rows.shape[1]
        buckets = max(screen.edges.size - 2, 1 << min(tuning.bucket_bits, m.bit_length() - 1))
        if screen.procedure.chooses_kappa:
            return kappa_hat_levels, (screen.settings, buckets, tuning.insertion, screen.edges)
        if self._short:
            return scaled_short, (screen.level, screen.cap)
        return scaled_levels, (buckets, tuning.insertion, screen.level, screen.cap)

    def _screened_levels(self, kernel: Callable[..., int], given: tuple[object, ...]) -> Floats:
        screen, (count, m) = self.screen, self.rows.shape
        levels = np.empty((count, m))
        arrays = [self.rows, levels, np.ascontiguousarray(self._counts)]
        if screen.scale is not None:
            arrays.append(np.full(count, screen.scale))
        elif not screen.procedure.chooses_kappa:
            arrays.append(self._estimates()[:, 1].copy())
        unsure = screen.tuning.spread(
            lambda _, i, j: kernel(*[each[i:j] for each in arrays], *given), count, _WORK * m
        )
        if any(unsure):
            for i in np.flatnonzero(np.isnan(levels[:, 0])).tolist():
                levels[i] = self._exact_levels(i)
        return levels

    def _exact_levels(self, i: int) -> Floats:
        return procedures.adjusted(*self.exact(i), self.screen.procedure)

"""A family of p-values, with whatever the fast engine has learnt about their order."""

from collections.abc import Callable
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from minstorey.fast import meaning
from minstorey.fast._kernels.compile import Bools, Floats, Ints, kernel, twin_of
from minstorey.fast._kernels.histogram import Histogram, Points, all_points
from minstorey.fast.tuning import DEFAULT, Tuning
from minstorey.reference.errors import InputError

__all__ = ["Family", "PValues"]


class Family:
    """One or more p-values. The array is neither copied nor changed.

    Args:
        values: A 1-D float64 array with values in [0, 1].
        grid: 0 if each float means its shortest decimal. Otherwise each is `r / grid` for a
            whole r, and means that fraction; for conformal p-values, `grid` is n + 1.
        tuning: The cut-over sizes.
        ones: How many more p-values there are, all equal to 1. They count in m, but take no
            memory, and have no place in an array of answers.
    """

    def __init__(
        self, values: Floats, grid: int = 0, tuning: Tuning = DEFAULT, ones: int = 0
    ) -> None:
        if values.dtype != np.float64 or values.ndim != 1 or values.size == 0:
            raise InputError(
                f"a family is a non-empty 1-D float64 array, not {values.dtype} of shape "
                f"{values.shape}; minstorey.fdr converts other input"
            )
        self.values = read_only(values)
        self.m, self.grid, self.tuning = values.size + ones, grid, tuning
        self.histogram: Histogram | None = None
        self._fetched: tuple[Bools, Points] | None = None
        if values.size < tuning.sort_below or not Histogram.pays(values.size):
            ordered = np.sort(values)
            valid = ordered[0] >= 0 and ordered[-1] <= 1
            self.every_point = Points(*all_points(ordered))
            self.every_point.upto[-1] = self.m
        else:
            self.histogram = Histogram(self.values, tuning, ones)
            valid = not self.histogram.invalid
        if not valid:
            i = int(np.argmin((values >= 0) & (values <= 1)))
            raise InputError(f"p[{i}] = {float(values[i])!r} is not between 0 and 1")

    def points(self, choose: Callable[[Histogram], Bools]) -> Points:
        """At least the values in the buckets that `choose` marks; all, if they were sorted."""
        if self.histogram is None:
            return self.every_point
        wanted, fetched = choose(self.histogram), self._fetched
        if fetched is None or (wanted & ~fetched[0]).any():
            self._fetched = fetched = (wanted, self.histogram.fetch(wanted))
        return fetched[1]

    def count_at_most(self, cuts: Floats) -> Ints:
        """#{p ≤ cut} for each float in `cuts`."""

        def holding_cuts(histogram: Histogram) -> Bools:
            wanted = np.zeros(histogram.counts.size, np.bool_)
            wanted[histogram.bucket(cuts)] = True
            return wanted

        points = self.points(holding_cuts)
        passed = points.x.searchsorted(cuts, side="right")
        counts: Ints = points.upto[passed - 1] * (passed > 0)
        if self.histogram is not None:
            counts = np.maximum(counts, self.histogram.cum[self.histogram.bucket(cuts)])
        return counts

    def count(self, t: Fraction, strictly_below: bool = False) -> int:
        """#{p ≤ t}, or #{p < t}."""
        cut = (meaning.last_below if strictly_below else meaning.last_at_most)(t, self.grid)
        return int(self.count_at_most(np.array([cut]))[0])

    def exact(self, x: float) -> Fraction:
        """What one of the values means."""
        return meaning.exact(x, self.grid)


FamilyLike: TypeAlias = Family | Floats
PValues: TypeAlias = FamilyLike
"""Its earlier name, kept only for compatibility."""


def all_valid(values: Floats) -> bool:
    """Whether an array of any shape lies in [0, 1]."""
    if not values.flags.c_contiguous:
        return bool(values.size == 0 or (values.min() >= 0 and values.max() <= 1))
    flat = read_only(values).ravel()
    if flat.size <= DEFAULT.per_thread:
        return _count_valid(flat) == flat.size
    return sum(DEFAULT.spread(lambda _, i, j: _count_valid(flat[i:j]), flat.size)) == flat.size


@kernel
def _count_valid(values: Floats) -> int:
    count = 0
    for i in range(values.size):
        count += (values[i] >= 0) & (values[i] <= 1)
    return count


@twin_of(_count_valid)
def _count_valid_in_numpy(values: Floats) -> int:
    return int(np.count_nonzero((values >= 0) & (values <= 1)))


def least_maximum(rows: Floats) -> float:
    """The smallest of the largest values in each row; 1 if there is no row."""
    if rows.shape[1] > 32 or len(rows) < 10_000:  # numpy is slow only on many short rows.
        return float(rows.max(axis=1).min(initial=1))
    rows = read_only(rows)
    return min(DEFAULT.spread(lambda _, i, j: _least_maximum(rows[i:j]), len(rows), rows.shape[1]))


@kernel
def _least_maximum(rows: Floats) -> float:
    least = 1.0
    for r in range(len(rows)):
        if max(rows[r, 0], rows[r, -1]) < least:  # Otherwise this row cannot have it.
            least = min(least, rows[r].max())
    return least


@twin_of(_least_maximum)
def _least_maximum_in_numpy(rows: Floats) -> float:
    return float(rows.max(axis=1).min(initial=1))


def as_family(p: FamilyLike) -> Family:
    """`p` itself, or the family of an array of floats."""
    return p if isinstance(p, Family) else Family(np.asarray(p))


def read_only(values: Floats) -> Floats:
    """A contiguous, aligned view that cannot be written, so that kernels compile only once."""
    view = (values if values.flags.c_contiguous and values.flags.aligned else values.copy()).view()
    view.setflags(write=False)
    return view

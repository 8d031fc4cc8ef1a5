"""A column of p-values beside its adjusted ones, and the ways to divide their rows."""

from collections.abc import Callable, Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from minstorey.proofs_checks._tables.families import Labels, Ranked, renumbered
from minstorey.proofs_checks._tables.printed import Printed

_SAMPLE = 5000
_MOST_PAIRED = 6


class Division(NamedTuple):
    """The rows divided into families by the values of some columns."""

    by: tuple[str, ...]
    labels: Labels

    @property
    def n_families(self) -> int:
        return int(self.labels.max(initial=0)) + 1

    def families(self) -> list[Labels]:
        """The rows of each family."""
        order = np.argsort(self.labels, kind="stable")
        return np.split(order, np.cumsum(np.bincount(self.labels))[:-1])


class Columns(NamedTuple):
    """A table's rows that have a p-value; q is NaN where it is missing.

    Attributes:
        division: The families that the user stated; by default, one.
        labelled: Gives each other column that could divide the rows, as whole numbers. A column
            comes twice if its labels can be read in two ways.
        without_p: How many rows were left out, since they have no p-value.
    """

    p: Printed
    q: Printed
    division: Division
    labelled: Callable[[], list[tuple[str, Labels]]] = list
    without_p: int = 0

    @property
    def size(self) -> int:
        return self.p.value.size

    def take(self, rows: NDArray[np.bool_] | Labels) -> "Columns":
        return Columns(
            self.p.take(rows),
            self.q.take(rows),
            Division(self.division.by, renumbered(self.division.labels[rows])),
            lambda: [(name, labels[rows]) for name, labels in self.labelled()],
        )

    def with_adjusted(self) -> "Columns":
        """Only the rows that have an adjusted value."""
        rows = ~np.isnan(self.q.value)
        return self if rows.all() else self.take(rows)

    def loosened(self) -> "Columns":
        """The same, if last digits can be off, as after rounding twice or cutting them."""
        return self._replace(p=self.p.loosened(), q=self.q.loosened(9))

    def rises(self, labels: Labels) -> bool:
        """Whether the adjusted values rise with p within each family.

        That holds for every right adjustment, whichever rows are left out.
        """
        if self.size > _SAMPLE:  # A sample is enough for most refusals.
            rows = np.random.default_rng(0).choice(self.size, _SAMPLE, replace=False)
            if not _rises(self.p.take(rows), self.q.take(rows), labels[rows]):
                return False
        return _rises(self.p, self.q, labels)

    def rising_divisions(self) -> Iterator[Division]:
        """The divisions by one other column, or by two, within which the adjusted values rise."""
        columns = sorted(self.labelled(), key=lambda each: int(each[1].max()))
        for chosen in [*combinations(columns, 1), *combinations(columns[:_MOST_PAIRED], 2)]:
            by, (labels, *others) = tuple(x for x, _ in chosen), (x for _, x in chosen)
            for more in others:
                labels = labels * (more.max() + 1) + more
            if len(set(by)) == len(by) and self.rises(labels):
                division = Division(by, renumbered(labels))
                if division.n_families > 1:
                    yield division


def _rises(p: Printed, q: Printed, labels: Labels) -> bool:
    # The ranges of 0.011 and 0.012 touch, but rounding keeps the order, so they are drawn in a bit.
    high, low = (x + (p.value - x) / 100 for x in (p.high, p.low))
    # Each row enters twice: its high end sets a bar, which each later low end must meet.
    ends = Ranked(np.append(high, low) / 2, np.tile(renumbered(labels), 2))
    bar = ends.in_row_order(ends.maximum_so_far(np.append(q.low, 0 * q.low)[ends.order]))
    return not np.any(bar[labels.size :] > q.high)

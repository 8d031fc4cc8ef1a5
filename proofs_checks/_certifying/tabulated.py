"""An estimate at every multiset of some points: conformal ranks, or the corners of its cells."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import chain, combinations_with_replacement, islice, product
from math import comb

import numpy as np
from numpy.typing import NDArray

from minstorey.proofs_checks._certifying.effort import Effort, OutOfTimeError, batch_size
from minstorey.proofs_checks._certifying.shape import Property, changed, fall
from minstorey.proofs_checks._subject.estimator import Estimator, Floats, Value, differ, falls

Ints = NDArray[np.int64]
_MOST_INPUTS = 200_000
_MOST_VALUES = 10_000_000


def within_reach(points: int, m: int) -> bool:
    """Whether the multisets of m among so many points can be listed in seconds."""
    if min(points - 2, m) >= 20:
        return False
    count = comb(points + m - 1, m)
    return count <= _MOST_INPUTS and count * m <= _MOST_VALUES


class Tabulated:
    """The estimate at each multiset of m `points`, the first of which is 0.

    Attributes:
        rows: Each multiset, as rising numbers of points. Its row is its `index`.
        distinct: The values that the estimate takes, in rising order.
        which: For each row, the place of its value among those.
    """

    def __init__(self, estimate: Estimator, points: Floats, effort: Effort) -> None:
        self.estimate, self.points, self._effort, m = estimate, points, effort, estimate.m
        # In the combinatorial number system, a multiset's index is a sum of these.
        self._terms = np.array(
            [[comb(x + i, i + 1) for i in range(m)] for x in range(points.size)], np.int64
        )
        listed = chain.from_iterable(combinations_with_replacement(range(points.size), m))
        rows = np.fromiter(listed, np.int32).reshape(-1, m)
        self.rows = rows[np.argsort(self.index(rows))]
        values = list(self._values(iter(self.rows), len(rows)))
        self.distinct: list[Value] = sorted(set(values))
        places = {value: i for i, value in enumerate(self.distinct)}
        self.which = np.array([places[value] for value in values])
        self.is_rational = all(isinstance(value, Fraction) for value in values)

    def _values(self, rows: Iterator[object], total: int) -> Iterator[Value]:
        done = 0
        while some := list(islice(rows, batch_size(self.estimate))):
            if done and self._effort.must_stop():
                raise OutOfTimeError
            self._effort.progress("inputs", done, total)
            yield from self.estimate.many(self.points[np.array(some)])
            done += len(some)

    def index(self, rows: NDArray[np.integer]) -> Ints:
        found: Ints = self._terms[rows, np.arange(rows.shape[1])].sum(axis=1)
        return found

    def with_one_moved(self, among: Ints, point: int) -> Ints:
        """The indices of some rows, once the first 0 of each has moved to this point."""
        moved = self.rows[among]
        moved[:, 0] = point
        return self.index(np.sort(moved))

    def value(self, i: int) -> Value:
        return self.distinct[int(self.which[i])]

    def _first_fall(self, low: Ints, high: Ints) -> tuple[int, int] | None:
        lower = np.flatnonzero(self.which[high] < self.which[low])
        pairs = zip(low[lower].tolist(), high[lower].tolist(), strict=True)
        return next(((a, b) for a, b in pairs if falls(self.value(a), self.value(b))), None)

    def _never_falls(self, steps: Iterator[tuple[Ints, Ints]]) -> Property:
        cases = 0
        for low, high in steps:
            cases += low.size
            if found := self._first_fall(low, high):
                witness = fall(self.estimate, *self.points[self.rows[list(found)]])
                return Property(False, "enumerated", cases, witness)
        return Property(True, "enumerated", cases)

    def monotone(self) -> Property:
        """Raise each p-value by one step, in each multiset."""

        def steps() -> Iterator[tuple[Ints, Ints]]:
            for i, column in enumerate(self.rows.T):
                following = self.rows[:, i + 1] if i + 1 < self.estimate.m else self.points.size - 1
                low = np.flatnonzero(column < following)
                yield low, low + self._terms[column[low] + 1, i] - self._terms[column[low], i]

        return self._never_falls(steps())

    def rises_from_zero(self) -> Property:
        """Move one 0 to each point, in each multiset that has one."""
        low = np.flatnonzero(self.rows[:, 0] == 0)
        return self._never_falls(
            (low, self.with_one_moved(low, x)) for x in range(self.points.size)
        )

    def ignores_up_to(self, last: int) -> Property:
        """Compare each multiset with the one in which the points up to `last` are 0."""
        zeroed = self.index(np.where(self.rows <= last, 0, self.rows))
        for i in np.flatnonzero(self.which != self.which[zeroed]).tolist():
            if witness := changed(self.estimate, *self.points[self.rows[[zeroed[i], i]]]):
                return Property(False, "enumerated", len(self.rows), witness)
        return Property(True, "enumerated", len(self.rows))

    def ignores_order(self) -> Property | None:
        """Try every order of every multiset; None if those are too many."""
        if self.estimate.m > 20 or self.points.size**self.estimate.m > _MOST_INPUTS:
            return None
        every = np.array(list(product(range(self.points.size), repeat=self.estimate.m)))
        values, indices = self._values(iter(every), len(every)), self.index(np.sort(every))
        for cases, (row, value, i) in enumerate(zip(every, values, indices, strict=True), 1):
            if differ(self.value(i), value):
                p = self.points[row]
                return Property(False, "enumerated", cases, changed(self.estimate, np.sort(p), p))
        return Property(True, "enumerated", len(every))

    def agrees_with(self, other: "Tabulated") -> bool:
        pairs = np.unique(np.column_stack([self.which, other.which]), axis=0).tolist()
        return not any(differ(float(self.distinct[a]), float(other.distinct[b])) for a, b in pairs)

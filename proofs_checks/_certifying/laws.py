"""The sum in Theorem 3.1, under each law that may be the worst, from a table of the estimate.

With s nulls, one is put at 0, and the sum is s/m times the mean of 1 / estimate over the others.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import combinations
from math import comb
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from minstorey.proofs_checks._certifying.tabulated import Ints, Tabulated
from minstorey.proofs_checks._exact.outcomes import subsets

Numbers = NDArray[Any]
"""Floats, or `Fraction`s."""
_MOST_PAIRS = 1_000_000


class Laws(NamedTuple):
    """Some laws of the p-values.

    Attributes:
        nulls: The number of nulls in each.
        sums: From a term for each of the table's distinct values to s/m times each law's mean.
        steps: About how many additions that takes, and so how far floats can stray.
    """

    nulls: Ints
    sums: Callable[[Numbers], Numbers]
    steps: int
    words: str


def _like(terms: Numbers, numbers: Sequence[Fraction]) -> Numbers:
    return np.array(numbers, terms.dtype)


def conformal_with_zeros(table: Tabulated) -> Laws:
    """The alternatives are at 0. The other s − 1 ranks are equally likely to be any multiset."""
    m, others = table.estimate.m, np.count_nonzero(table.rows, axis=1)
    inside = others < m
    pairs, counts = np.unique([others[inside], table.which[inside]], axis=1, return_counts=True)
    starts = np.searchsorted(pairs[0], np.arange(m))
    shares = [Fraction(s, m * comb(table.points.size + s - 2, s - 1)) for s in range(1, m + 1)]

    def sums(terms: Numbers) -> Numbers:
        by_others = np.add.reduceat(terms[pairs[1]] * counts.astype(terms.dtype), starts)
        return np.asarray(np.cumsum(by_others) * _like(terms, shares))

    return Laws(np.arange(1, m + 1), sums, counts.size, "every multiset of ranks for each s")


def conformal_anywhere(table: Tabulated) -> Laws | None:
    """The alternatives take any places among the untied scores; None if those are too many."""
    m, n = table.estimate.m, table.points.size - 2
    if comb(n + m, m - 1) << (m - 1) > _MOST_PAIRS:
        return None
    numbers: dict[int, int] = {}
    ranks, laws = [], []
    for places in combinations(range(n + m), m - 1):
        ranks.append([0, *(place - i for i, place in enumerate(places))])
        keys = subsets(sum(1 << place for place in places))
        laws.append([numbers.setdefault(key, len(numbers)) for key in keys])
    values = np.repeat(table.which[table.index(np.array(ranks))], 1 << (m - 1))
    nulls = np.array([m - key.bit_count() for key in numbers])
    shares = [Fraction(n + 1, m * comb(n + s, s)) for s in nulls.tolist()]

    def sums(terms: Numbers) -> Numbers:
        totals = np.zeros(nulls.size, terms.dtype)
        np.add.at(totals, np.ravel(laws), terms[values])
        return np.asarray(totals * _like(terms, shares))

    return Laws(nulls, sums, values.size, "every placing of the alternatives among the scores")


def independent(table: Tabulated, chances: list[Fraction], anywhere: bool) -> Laws:
    """Uniform nulls fall into the cells with these chances. The alternatives are at 0, or anywhere.

    Given some alternatives, the mean is that over one more of them which is uniform. So one pass,
    from m − 1 alternatives down to none, gives every placing.
    """
    m, others = table.estimate.m, np.count_nonzero(table.rows, axis=1)
    order = np.argsort(others, kind="stable")
    place, ends = np.argsort(order), np.searchsorted(others[order], np.arange(m), "right")
    with_room = order[: ends[m - 2] if m > 1 else 0]
    moved = [place[table.with_one_moved(with_room, x)] for x in range(table.points.size)]
    counts = [int(ends[placed]) if anywhere else 1 for placed in range(m)]

    def sums(terms: Numbers) -> Numbers:
        means, weights, found = terms[table.which[order]], _like(terms, chances), []
        for placed in reversed(range(m)):
            found.append(means[: counts[placed]] * _like(terms, [Fraction(m - placed, m)]))
            size = ends[placed - 1] if placed else 0
            means = sum(
                weight * means[to[:size]] for weight, to in zip(weights, moved, strict=True)
            )
        return np.concatenate(found)

    nulls = np.repeat(np.arange(1, m + 1), counts[::-1])
    placing = ", and every placing of the alternatives" if anywhere else " for each s"
    words = f"every count in its {table.points.size} cell(s){placing}"
    return Laws(nulls, sums, int(ends.sum()) * table.points.size, words)

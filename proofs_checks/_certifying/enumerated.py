"""The least factor for conformal p-values, from the estimate at every multiset of ranks."""

from collections import Counter
from collections.abc import Callable
from fractions import Fraction
from itertools import combinations_with_replacement, product
from math import ceil, comb

import numpy as np

from minstorey.proofs_checks._certifying.estimate import Estimator, Value, differ, falls
from minstorey.proofs_checks._certifying.shape import Property, fall, reordered
from minstorey.proofs_checks._exact.check.meaning import exact
from minstorey.reference.constants.sharp import least_factor
from minstorey.reference.types import ZERO, Constant

_MOST_INPUTS = 200_000
_MOST_TERMS = 3000  # A sum of more distinct fractions has too many digits.
_ROUNDED_TO = 1 << 100


def within_reach(n: int, m: int) -> bool:
    """Whether the multisets of m ranks from 0 to n + 1 can be listed in seconds."""
    return min(n, m) < 20 and m <= 500 and comb(n + m + 1, m) * (1 + m // 20) <= _MOST_INPUTS


class Tabulated:
    """The estimate at each multiset of ranks, in rising order."""

    def __init__(
        self, estimate: Estimator, m: int, progress: Callable[[str, int, int], None]
    ) -> None:
        self.estimate, self.m, self.top = estimate, m, estimate.grid
        self.values: dict[tuple[int, ...], Value] = {}
        total = comb(self.top + m, m)
        for ranks in combinations_with_replacement(range(self.top + 1), m):
            progress("inputs", len(self.values), total)
            self.values[ranks] = estimate(np.array(ranks) / self.top)

    def monotone(self) -> Property:
        """Raise each rank by one step, in each multiset."""
        cases = 0
        for ranks, value in self.values.items():
            for i, (rank, following) in enumerate(zip(ranks, (*ranks[1:], self.top), strict=True)):
                if rank < following:
                    cases += 1
                    higher = (*ranks[:i], rank + 1, *ranks[i + 1 :])
                    if falls(value, self.values[higher]):
                        low, high = np.array([ranks, higher]) / self.top
                        return Property(False, "enumerated", cases, fall(self.estimate, low, high))
        return Property(True, "enumerated", cases)

    def ignores_order(self) -> Property | None:
        """Try every order of every multiset; None if those are too many."""
        if (self.top + 1) ** self.m > _MOST_INPUTS:
            return None
        for cases, ranks in enumerate(product(range(self.top + 1), repeat=self.m), 1):
            p = np.array(ranks) / self.top
            if differ(self.values[tuple(sorted(ranks))], self.estimate(p)):
                return Property(False, "enumerated", cases, reordered(self.estimate, np.sort(p), p))
        return Property(True, "enumerated", cases)

    def factor(self, floor: Fraction) -> tuple[Constant | None, int]:
        """The least factor, or None if there is none; and the s that decides it.

        With s nulls the m − s alternatives and one null are at 0, and the other ranks are equally
        likely to be any multiset.
        """
        by_zeros: list[Counter[Value]] = [Counter() for _ in range(self.m + 1)]
        for ranks, value in self.values.items():
            by_zeros[ranks.count(0)][value] += 1
        rounded = len(set(self.values.values())) > _MOST_TERMS
        seen: Counter[Value] = Counter()
        roots = []
        for s in range(1, self.m + 1):
            seen += by_zeros[self.m - s + 1]
            root = self._root(seen, s, floor, rounded)
            if root is None:
                return None, s
            roots.append((root, s))
        value, s = max(roots)
        how = f"every multiset of ranks for each s; largest at s = {s}"
        if rounded:
            value = Fraction(ceil(value * _ROUNDED_TO), _ROUNDED_TO)
            return Constant("k", value, "bound", f"{how}; rounded up at 30 digits", True), s
        return Constant("k", value, "exact", how, True), s

    def _root(
        self, seen: Counter[Value], s: int, floor: Fraction, rounded: bool
    ) -> Fraction | None:
        law: dict[Fraction, Fraction] = {}
        every = seen.total()
        for value, count in seen.items():
            if value:
                term = Fraction(s, self.m) / (
                    value if isinstance(value, Fraction) else exact(value)
                )
                if rounded:
                    term = Fraction(ceil(term * _ROUNDED_TO), _ROUNDED_TO)
                law[term] = law.get(term, ZERO) + Fraction(count, every)
        most = s / (floor * self.m) if floor else None
        return least_factor(law, most, Fraction(seen[ZERO], every))

"""Every sorted input of one size, and the ways in which each can come about.

Each p-value of an input has a *place*, which is one bit of a number. A set of places can be that of
the alternatives; the others are then null.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import combinations, combinations_with_replacement, product, repeat
from math import comb, factorial, prod

Input = tuple[list[Fraction], list[int]]
"""Sorted p-values, and the bit of each."""


def subsets(mask: int) -> Iterable[int]:
    """Every number whose bits are among those of `mask`."""
    subset = mask
    while subset:
        yield subset
        subset = (subset - 1) & mask
    yield 0


@dataclass(frozen=True)
class Conformal:
    """The places are those of the n + m scores, from the largest. No scores are tied."""

    n: int
    m: int

    def __len__(self) -> int:
        return comb(self.n + self.m, self.m)

    def __iter__(self) -> Iterator[Input]:
        for places in combinations(range(self.n + self.m), self.m):
            p = [Fraction(1 + place - i, self.n + 1) for i, place in enumerate(places)]
            yield p, [1 << place for place in places]

    def splits(self, places: int) -> Iterable[tuple[int, int]]:
        """Each choice of the alternatives, with the number of `draws` that then give this input."""
        return zip(subsets(places), repeat(1))

    def draws(self, m0: int) -> int:
        """The number of equally likely ways in which m0 nulls can fall."""
        return comb(self.n + m0, m0)


@dataclass(frozen=True)
class OnAGrid:
    """Independent nulls that are uniform on 1/steps, …, 1; the alternatives may be at 0 too.

    Each point of the grid has m places. Of tied p-values, the last has the first place.
    """

    steps: int
    m: int

    def __len__(self) -> int:
        return comb(self.steps + self.m, self.m)

    def __iter__(self) -> Iterator[Input]:
        points = [Fraction(i, self.steps) for i in range(self.steps + 1)]
        for chosen in combinations_with_replacement(range(self.steps + 1), self.m):
            yield [points[i] for i in chosen], self.bits(chosen)

    def bits(self, points: tuple[int, ...]) -> list[int]:
        return [1 << (x * self.m + points[i + 1 :].count(x)) for i, x in enumerate(points)]

    def splits(self, places: int) -> Iterable[tuple[int, int]]:
        counts: Counter[int] = Counter()
        while places:
            counts[(places.bit_length() - 1) // self.m] += 1
            places ^= 1 << (places.bit_length() - 1)
        at_zero = (1 << counts.pop(0, 0)) - 1
        for kept, weight in _choices(tuple(counts.values())):
            pairs = zip(counts, kept, strict=True)
            yield at_zero + sum(((1 << k) - 1) << (x * self.m) for x, k in pairs), weight

    def draws(self, m0: int) -> int:
        count: int = self.steps**m0
        return count


@cache
def _choices(counts: tuple[int, ...]) -> list[tuple[tuple[int, ...], int]]:
    """How many at each point are alternatives, and in how many orders the others can be drawn."""
    found = []
    for kept in product(*(range(count + 1) for count in counts)):
        nulls = [count - k for count, k in zip(counts, kept, strict=True)]
        found.append((kept, factorial(sum(nulls)) // prod(map(factorial, nulls))))
    return found

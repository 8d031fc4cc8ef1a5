"""Exact conformal constants. The s − 1 free ranks are uniform over the multisets of 0, …, n + 1."""

from collections import Counter
from fractions import Fraction
from itertools import accumulate
from math import ceil, comb, floor

__all__ = ["conformal_c", "conformal_d"]


def conformal_c(s: int, epsilon: Fraction, n: int, printed: bool) -> Fraction:
    """c(s, ε)."""
    return _mean(law_of_c(s, epsilon, n, printed))


def conformal_d(s: int, epsilon: Fraction, n: int) -> Fraction:
    """d(s, ε)."""
    return _mean(law_of_d(s, epsilon, n))


def _mean(law: dict[Fraction, Fraction]) -> Fraction:
    return sum((value * chance for value, chance in law.items()), Fraction(0))


def law_of_c(s: int, epsilon: Fraction, n: int, printed: bool) -> dict[Fraction, Fraction]:
    """The chance of each value of c's statistic, by counting the lattice paths under a boundary.

    With Y1 ≤ Y2 ≤ … the distances of the ranks from the top, the statistic is s/(n + 1) times
    the largest Yj / (1 ∨ (j − 1)) among the Yj > ε(n + 1).
    """
    top = n + 1
    too_short = floor(epsilon * top)
    weights = [max(1, j - 1) for j in range(1, s + 1)]
    # The value fixed at 0 has Ys = n + 1. The printed constant ignores it, and starts from 1.
    least = Fraction(top, s if printed else weights[-1])

    def paths_at_most(v: Fraction) -> int:
        ways = [1] + [0] * top  # By the last distance so far.
        for weight in weights[:-1]:
            ways = list(accumulate(ways))
            allowed = max(too_short, v.numerator * weight // v.denominator)
            barred = range(allowed + 1, top if printed else top + 1)
            ways[barred.start : barred.stop] = [0] * len(barred)
        return sum(ways)

    reachable = {Fraction(y, weight) for y in range(too_short + 1, top + 1) for weight in weights}
    law, counted, every = {}, 0, comb(n + s, s - 1)
    for v in sorted({least, *(v for v in reachable if v > least)}):
        paths = paths_at_most(v)
        law[s * v / top] = Fraction(paths - counted, every)
        counted = paths
    return law


def law_of_d(s: int, epsilon: Fraction, n: int) -> dict[Fraction, Fraction]:
    """The same for d, by visiting every multiset. Those that begin alike share that work."""
    top = n + 1
    shortest = ceil(epsilon * top)
    seen: Counter[tuple[int, int]] = Counter()  # By the best interval's length and count.
    starts = [(0, 0)]  # Each rank taken so far, with the number of free ranks up to it.

    def best_up_to(b: int, below: int, length: int, count: int) -> tuple[int, int]:
        for a, passed in starts:
            if b - a < shortest:
                break
            inside = max(1, below - passed)
            if (b - a) * count > length * inside:
                length, count = b - a, inside
        return length, count

    def extend(last: int, placed: int, length: int, count: int) -> None:
        # Either all the other ranks are n + 1, or the next one is some b, taken several times.
        seen[best_up_to(top, placed, length, count)] += 1
        if placed == s - 1:
            return
        for b in range(last + 1, top):
            best = best_up_to(b, placed, length, count)
            for upto in range(placed + 1, s):
                starts.append((b, upto))
                extend(b, upto, *best)
                starts.pop()

    extend(-1, 0, 0, 1)
    ways: Counter[Fraction] = Counter()
    for (length, count), times in seen.items():
        ways[Fraction(s * length, top * count)] += times
    every = comb(n + s, s - 1)
    return {value: Fraction(times, every) for value, times in ways.items()}

"""Exact conformal constants. The s − 1 free ranks are uniform over the multisets of 0, …, n + 1."""

from fractions import Fraction
from itertools import accumulate
from math import ceil, comb, floor

__all__ = ["conformal_c", "conformal_d"]


def conformal_c(s: int, epsilon: Fraction, n: int, printed: bool) -> Fraction:
    """c(s, ε), by counting the lattice paths under each boundary that the statistic can reach.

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
    total, counted = Fraction(0), 0
    for v in sorted({least, *(v for v in reachable if v > least)}):
        paths = paths_at_most(v)
        total += v * (paths - counted)
        counted = paths
    return s * total / (top * comb(n + s, s - 1))


def conformal_d(s: int, epsilon: Fraction, n: int) -> Fraction:
    """d(s, ε), by visiting every multiset. Those that begin alike share the work on that part."""
    top = n + 1
    shortest = ceil(epsilon * top)
    lengths = [0] * (s + 1)  # The best intervals' total length, by the count inside them.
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
        final_length, final_count = best_up_to(top, placed, length, count)
        lengths[final_count] += final_length
        if placed == s - 1:
            return
        for b in range(last + 1, top):
            best = best_up_to(b, placed, length, count)
            for upto in range(placed + 1, s):
                starts.append((b, upto))
                extend(b, upto, *best)
                starts.pop()

    extend(-1, 0, 0, 1)
    total = sum(
        (Fraction(length, count) for count, length in enumerate(lengths) if count), Fraction(0)
    )
    return s * total / (top * comb(n + s, s - 1))

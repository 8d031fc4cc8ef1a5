"""Which step-ups fit rows that were picked from a larger family, as by their fold change."""

from bisect import bisect_left
from collections.abc import Callable
from math import ceil
from typing import Any

import numpy as np

from minstorey.proofs_checks._tables.methods import MOST_TESTS, harmonic
from minstorey.proofs_checks._tables.printed import Printed
from minstorey.proofs_checks._tables.ranks import Factors, Ranks
from minstorey.proofs_checks._tables.report import Explanation, q_values_words

_TRIED = 400
_MOST_REPEATS = 8
_FACTORS: dict[str, Callable[[Any], Any]] = {"bh": lambda m: m, "by": lambda m: m * harmonic(m)}


def picked_rows(p: Printed, q: Printed) -> list[Explanation]:
    """The explanations of one family that are beyond chance, each with its least m."""
    ranks, n = Ranks(p, q), p.value.size
    for factors in ranks.factors_beyond_chance():
        grid = np.linspace(*factors, _TRIED)
        likely = ranks.likely(grid)
        step = grid[1] - grid[0]
        near = Factors(likely[0] - step, likely[-1] + step)
        if found := _step_ups(ranks, near, n):
            return found
        for multiple in range(2, 1 + _repeats(p, q, float(likely[likely.size // 2]))):
            if found := _step_ups(ranks, Factors(multiple * near.least, multiple * near.most), n):
                return found
        if factor := next((float(x) for x in likely if ranks.allow(x)), None):
            words = f"rows picked from {q_values_words(factor)}"
            return [Explanation("q-values", words, (max(n + 1, ceil(factor)), None), rows="picked")]
    return []


def _step_ups(ranks: Ranks, near: Factors, n: int) -> list[Explanation]:
    return [
        Explanation(name, f"rows picked from {name.upper()}", (m, None), rows="picked")
        for name, factor_of in _FACTORS.items()
        if (m := _least_tests(ranks, near, factor_of, n))
    ]


def _repeats(p: Printed, q: Printed, factor: float) -> int:
    """How often a typical p-value comes, if the factor has room for each once; otherwise 0.

    If every test comes twice, all ranks are even, and half of m makes whole numbers too.
    """
    _, firsts, counts = np.unique(p.value, return_index=True, return_counts=True)
    fits = Ranks(p.take(firsts), q.take(firsts)).allow(factor)
    return min(_MOST_REPEATS, int(np.median(counts))) if fits else 0


def _least_tests(ranks: Ranks, near: Factors, factor_of: Callable[[Any], Any], n: int) -> int:
    """The least m above n whose factor is in the range and has room for the rows; or 0."""
    more = range(n + 1, MOST_TESTS)
    first, stop = (bisect_left(more, x, key=factor_of) for x in near)
    stride = 1 + (stop - first) // _TRIED
    for m in more[first:stop:stride]:
        if ranks.allow(float(factor_of(m)), m):
            return max(more[first], m - stride + 1)
    return 0


def fits_with_a_few_rows_missing(p: Printed, q: Printed) -> bool:
    """Whether BH or BY fits with a few hidden rows, which can look like a slip in the ranks."""
    ranks, n = Ranks(p, q), p.value.size
    sizes = range(n + 1, n + 1 + min(20, max(3, n // 10)))
    return any(ranks.allow(float(f(m)), m) for f in _FACTORS.values() for m in sizes)

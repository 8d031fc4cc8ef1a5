"""Which right adjustments fit a column, in given families.

Each adjustment rises with every p-value. So its true result lies between its results on the low
and on the high ends of the printed p-values, and it fits if that range meets the printed one in
every row.

The adjustments here are a deliberate copy, since the engines have no familywise methods, and cannot
solve for m or π0. They only explain a column, and never give a result.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from functools import partial
from math import ceil, floor
from typing import Any

import numpy as np

from minstorey.proofs_checks._tables.families import Labels, Ranked
from minstorey.proofs_checks._tables.printed import Floats, Printed
from minstorey.proofs_checks._tables.ranks import Ranks
from minstorey.proofs_checks._tables.report import Explanation, q_values_words

MOST_TESTS = 10**13
_USUAL_LEVELS = (0.05, 0.1, 0.01, 0.2, 0.25)
_Adjust = Callable[[Ranked, Any], Floats]


def harmonic(m: Any) -> Any:
    """1 + 1/2 + ... + 1/m."""
    exact = np.cumsum(1 / np.arange(1, 1001))[np.minimum(m, 1000) - 1]
    return np.where(m <= 1000, exact, np.log(m) + np.euler_gamma + (0.5 - 1 / (12 * m)) / m)


def _sidak(p: Floats, m: Any) -> Floats:
    with np.errstate(divide="ignore"):
        return np.asarray(-np.expm1(m * np.log1p(-p)))


# Each takes m for every row. None of these depends on the p-values that a table of top hits omits.
_FAMILYWISE: dict[str, tuple[str, _Adjust]] = {
    "bonferroni": ("Bonferroni", lambda x, m: x.p * m),
    "holm": ("Holm", lambda x, m: x.maximum_so_far(x.p * (m - x.rank + 1))),
    "sidak": ("Šidák", lambda x, m: _sidak(x.p, m)),
    "holm-sidak": ("Holm-Šidák", lambda x, m: x.maximum_so_far(_sidak(x.p, m - x.rank + 1))),
}
FORMULAS: dict[str, tuple[str, _Adjust]] = {
    "bh": ("BH", lambda x, m: x.minimum_onwards(x.p * m / x.rank)),
    "by": ("BY", lambda x, m: x.minimum_onwards(x.p * m * harmonic(m) / x.rank)),
    **_FAMILYWISE,
}
_LOST = 2e-16  # Of p, when 1 - p is rounded.


def adjusted_by(method: str, p: Floats, labels: Labels, more: int = 0) -> Floats:
    """The adjusted values, if each family has `more` tests with p-values of 1 besides its rows."""
    ranked = Ranked(p, labels)
    values = FORMULAS[method][1](ranked, ranked.sizes[ranked.family] + more)
    return ranked.in_row_order(values).clip(0, 1)


def _lost(adjust: _Adjust, m: Any) -> Any:
    """The error of a program that works out Šidák's 1 - (1 - p)^m as it is written."""
    sidaks = [function for name, (_, function) in _FAMILYWISE.items() if name.endswith("sidak")]
    return _LOST * m if adjust in sidaks else 0.0


class ColumnFit:
    """Tests of which adjustments turn `p` into `q`. A q from 0 to infinity fits any of them."""

    def __init__(self, p: Printed, q: Printed, labels: Labels) -> None:
        self.low, self.high = Ranked(p.low, labels), Ranked(p.high, labels)
        self.p, self.q, self.sizes = p, q, self.low.sizes
        # The result on the low ends must stay below `at_most`; on the high ends, reach `at_least`.
        self.at_most = np.where(q.high >= 1, np.inf, q.high)[self.low.order]
        self.at_least = q.low[self.high.order]
        self.step_low, self.step_high = (
            x.minimum_onwards(x.p / x.rank) for x in (self.low, self.high)
        )
        with np.errstate(all="ignore"):
            # A step-up gives min(1, factor * step). These are the factors that each family allows.
            self.least = self.high.reduce(np.fmax, self.at_least / self.step_high)
            self.most = self.low.reduce(np.fmin, self.at_most / self.step_low)

    def _too_high(self, adjust: _Adjust, m: Any) -> bool:
        return bool(np.any(adjust(self.low, m) > self.at_most + _lost(adjust, m)))

    def _too_low(self, adjust: _Adjust, m: Any) -> bool:
        return bool(np.any(adjust(self.high, m) < self.at_least - _lost(adjust, m)))

    def _fits(self, adjust: _Adjust) -> bool:
        m = self.sizes[self.low.family]
        return not (self._too_high(adjust, m) or self._too_low(adjust, m))

    def _allows(self, factor: Any) -> bool:
        return bool(np.all((self.least <= factor) & (factor <= self.most)))

    def over_these_rows(self, alpha: float) -> Iterator[Explanation]:
        """Adjustments with nothing left to choose: m is the number of rows."""
        n = self.sizes
        found = partial(Explanation, tests=(int(n.sum()),) * 2)
        if self._allows(n):
            yield found("bh", "BH")
        if self._allows(n * harmonic(n)):
            yield found("by", "BY")
        for level in dict.fromkeys([alpha, *_USUAL_LEVELS]):
            if np.all(self.least <= self.most) and self._is_bky(level):
                yield found("bky", f"BKY at alpha = {level:g}")
        for name, (title, adjust) in _FAMILYWISE.items():
            if self._fits(adjust):
                yield found(name, title)
        if self._fits(lambda x, m: x.minimum_onwards(x.p * (m - x.rank + 1))):
            yield found("hochberg", "Hochberg")
        if self._fits(lambda x, _: x.p):
            yield Explanation("copy", "a copy of the p-values, not adjusted at all")

    def _is_bky(self, alpha: float) -> bool:
        """Whether BKY at this level fits.

        It multiplies p/rank by 1 + alpha, and by the number of p-values that its first stage
        keeps.
        """
        n, line = self.sizes, alpha / (1 + alpha) / self.sizes[self.low.family]
        fewest = self.low.reduce(np.add, (self.step_low > line).astype(np.intp))
        most = self.high.reduce(np.add, (self.step_high > line).astype(np.intp))
        least, greatest = self.least / (1 + alpha), self.most / (1 + alpha)
        some = np.ceil(np.maximum(fewest, least)) <= np.minimum(most, greatest)
        return bool(np.all(some | ((fewest == 0) & (least <= n) & (n <= greatest))))

    def as_q_values(self) -> Iterator[Explanation]:
        """BH times an estimate of pi0 below 1, which the p-values do not plainly contradict."""
        n, high = self.sizes, self.high
        above = [high.reduce(np.add, (self.low.p > x) / (1 - x)) for x in (0.5, 0.8, 0.9, 0.95)]
        least = np.maximum(self.least, np.min(above, axis=0) / 4) / n
        most = np.minimum(1, self.most / n)
        if not self._could_be_whole():
            return
        if np.all(least <= most) and np.any(self.most < n) | np.any(least < 0.99):
            yield Explanation(
                "q-values", "q-values", (int(n.sum()),) * 2, (float(least.min()), float(most.max()))
            )

    def _could_be_whole(self) -> bool:
        """Whether as many nulls as the column counts could all be below the largest p-value."""
        return bool(self.high.p.max() ** float(self.least.sum()) >= 1e-3)

    def factors_of_top_hits(self) -> tuple[Floats, Floats]:
        """The least and the greatest factor of p/rank that fit, if larger p-values were left out.

        Omitted p-values can lower the largest adjusted ones, but all to one value.
        """
        q = self.q
        lowest_top = self.high.reduce(np.maximum, self.at_least)[self.low.family]
        below_the_top = q.high[self.low.order] < lowest_top
        with np.errstate(all="ignore"):
            ratios = np.where(below_the_top, self.at_most / self.step_low, np.inf)
        return self.least, self.low.reduce(np.fmin, ratios)

    def over_more_tests(self) -> Iterator[Explanation]:
        """The adjustments that fit if the table lists only the smallest p-values of each family.

        If other rows are missing too, a step-up had still more tests. So m has an upper end only
        where the digits rule that out.
        """
        found = partial(Explanation, rows="top")
        least, most = self.factors_of_top_hits()
        fewest, n = np.ceil(np.maximum(least, self.sizes)), int(self.sizes.sum())
        one_family = self.sizes.size == 1
        # BH and BY never give less than a p-value, even through one that was left out.
        steps_up = np.all((least <= most) & (least < MOST_TESTS)) & np.all(
            self.low.p <= self.at_most
        )
        bounded = steps_up and one_family and most[0] < MOST_TESTS
        bounded = bounded and Ranks(self.p, self.q).are_shown(float(most[0]))
        if steps_up and np.all(fewest <= most) and np.any(np.floor(most) > self.sizes):
            start = max(int(fewest.sum()), n + 1)
            yield found("bh", "BH", (start, floor(most[0]) if bounded else None))
        if not one_family:
            return
        more = range(n + 1, MOST_TESTS)
        if steps_up:
            first, stop = (
                bisect_left(more, x, key=lambda m: m * harmonic(m)) for x in (least[0], most[0])
            )
            if first < stop:
                yield found("by", "BY", (more[first], more[stop - 1] if bounded else None))
        for name, (title, adjust) in _FAMILYWISE.items():
            if tests := self._tests_of(adjust, more):
                yield found(name, title, (tests[0], tests[-1] if tests[-1] < more[-1] else None))

    def _tests_of(self, adjust: _Adjust, tests: range) -> range:
        """The values of m that fit. They are near those that one row allows, so few are tried."""
        row = int(np.argmax(np.isfinite(self.at_most) & (self.low.p > 1e-12)))
        if self.low.p[row] > 0 and np.isfinite(self.at_most[row]):
            most = -np.log1p(-self.at_most[row]) / self.low.p[row] + 2 * row + 3
            tests = range(tests.start, min(tests.stop, floor(min(most, MOST_TESTS))))
        with np.errstate(all="ignore"):
            largest = self.high.maximum_so_far(self.high.p) + _LOST
            least = np.nanmax(self.at_least.clip(max=1) / largest, initial=0)
        tests = range(max(tests.start, ceil(min(0.99 * least, MOST_TESTS))), tests.stop)
        if not tests or self._too_high(adjust, tests[0]) or self._too_low(adjust, tests[-1]):
            return range(0)
        first = bisect_left(tests, True, key=lambda m: not self._too_low(adjust, m))
        if self._too_high(adjust, tests[first]):
            return range(0)
        return tests[
            first : bisect_left(tests, True, first, key=lambda m: self._too_high(adjust, m))
        ]

    def as_q_values_of_more_tests(self) -> Iterator[Explanation]:
        """Q-values of a larger table, if they fit. Only pi0 times m can be told from the column."""
        least, most = self.factors_of_top_hits()
        if self.sizes.size > 1 or not least[0] <= most[0] < MOST_TESTS:
            return
        if self.low.p[-1] < 0.5 or (least[0] < self.sizes[0] and not self._could_be_whole()):
            tests = max(ceil(least[0]), int(self.sizes[0]) + 1)
            yield Explanation("q-values", q_values_words(least[0]), (tests, None), rows="top")

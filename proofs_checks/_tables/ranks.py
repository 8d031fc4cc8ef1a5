"""The ranks that rows must have had in a larger family, if a step-up adjusted it.

A step-up gives q = min(1, F·p'/r'), where p' and r' belong to this row or to a later one. The
factor F is m for BH, m·(1 + 1/2 + ... + 1/m) for BY, and π0·m for q-values. So F·p/q is a whole
number, the rank, for each row that sets its own adjusted value.

Hidden rows can explain any rising q with a rising p/q, if F is large enough. So that alone shows
nothing, and the evidence is that the whole numbers are beyond chance.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from minstorey.proofs_checks._tables import chance
from minstorey.proofs_checks._tables.printed import Floats, Printed

_LEVELS = 400  # The most telling ones are enough.
_ANCHORS, _SCREENED, _KEPT = 8, 24, 2
_GRID = 64
_OWN_SHARES = np.array([0.25, 0.6, 0.9, 0.99])  # Of the rows that set their own adjusted value.
_BEYOND_CHANCE = np.log(1e4)
_UNLIKELY = 12  # A factor whose log odds are so far below the best is ruled out.
_FIRST_ROWS = 2000


class Factors(NamedTuple):
    """A range of F."""

    least: float
    most: float


class Ranks:
    """The rows of one family."""

    @np.errstate(all="ignore")
    def __init__(self, p: Printed, q: Printed) -> None:
        order = np.lexsort((q.low, q.value, p.low, p.value))
        p, q = p.take(order), q.take(order)
        self._q = q
        # The ends of p/q. A value of 1 may have been capped, and then gives no lower end.
        self._low, self._high = np.where(q.high < 1, p.low / q.high, 0), p.high / q.low.clip(max=1)
        # Of rows with one adjusted value, only the last can have set it.
        last = np.append(q.value[1:] != q.value[:-1], True) & (self._low > 0) & (q.low > 0)
        self._levels = np.flatnonzero(last)
        widths = (self._high - self._low)[self._levels]
        self._telling = self._levels[np.argsort(widths, kind="stable")[:_LEVELS]]

    def are_shown(self, factor: float) -> bool:
        """Given that the rows fit as the top hits: whether their digits rule out missing rows.

        Ranks 2, 4 and 6 look like 1, 2 and 3 at any digits, so no row counts for very much.
        """
        rows = self._levels[:-1]
        widths = factor * (self._high - self._low)[rows]
        return chance.of_all(widths, self._q.value[rows], fitted=1, least=1 / 4) <= 1e-3

    def allow(self, factor: float, tests: float = np.inf) -> bool:
        """Whether there is room for the rows, and for hidden ones that set their values."""
        sizes = dict.fromkeys([min(_FIRST_ROWS, self._low.size), self._low.size])
        return all(self._allow(factor, tests, size) for size in sizes)

    def _allow(self, factor: float, tests: float, size: int) -> bool:
        q, places = self._q, np.arange(size)
        # A row comes after each row with a smaller adjusted value, and after the one that set it.
        setters = np.maximum.accumulate(np.ceil(factor * self._low[:size]))
        before = np.maximum.accumulate(q.high[:size]).searchsorted(q.low[:size])
        earliest = 1 + np.append(0, setters)[before]
        ranks = places + np.maximum.accumulate(earliest - places)
        in_time = np.all(ranks <= factor * self._high[:size])
        return bool(in_time and max(ranks[-1], setters[-1]) <= tests)

    def factors_beyond_chance(self) -> Iterator[Factors]:
        """The F that makes most whole numbers, if those are beyond chance.

        The multiples of such an F make them too, but less surprisingly, so this finds the least.
        It looks at small ranks first, and then at larger ones.
        """
        for most_rank in (1000, 100_000):
            anchors = range(min(_ANCHORS, self._telling.size))
            found = [each for i in anchors for each in self._from_anchor(i, most_rank)]
            if found and max(found)[0] > _BEYOND_CHANCE:
                yield max(found)[1]

    def likely(self, factors: Floats) -> Floats:
        """Those of some factors that make about as many whole numbers as the best."""
        odds = self._log_odds(factors, factors, self._telling)
        return np.extract(odds >= odds.max() - _UNLIKELY, factors)

    def _from_anchor(self, i: int, most_rank: int) -> Iterator[tuple[float, Factors]]:
        """The best factors if one row sets its own value, each with the log of its evidence.

        The odds are averaged over the factors tried, with weights that sum to at most 1. So a
        column with no whole numbers reaches evidence e with a chance of about 1/e at most.
        """
        low, high = self._low[self._telling[i]], self._high[self._telling[i]]
        others = np.delete(self._telling, i)
        ranks = np.arange(1.0, 1 + min(most_rank, low / (high - low)))
        weights = -np.log(_ANCHORS * ranks * (ranks + 1))
        rough = self._log_odds(ranks / high, ranks / low, others[:_SCREENED], np.array([0.6]))
        for j in np.argsort(-(rough + weights))[:_KEPT]:
            factors = Factors(ranks[j] / high, ranks[j] / low)
            grid = np.linspace(*factors, _GRID)
            odds = self._log_odds(grid, grid, others)
            yield float(np.logaddexp.reduce(odds) - np.log(_GRID) + weights[j]), factors

    def _log_odds(
        self, least: Floats, most: Floats, rows: np.ndarray, shares: Floats = _OWN_SHARES
    ) -> Floats:
        """For each range of F: how much likelier its whole numbers are as ranks than as luck."""
        low, high = np.outer(least, self._low[rows]), np.outer(most, self._high[rows])
        surprise = (np.ceil(low) <= high) / (high - low).clip(max=1)
        each = [np.log(1 - share + share * surprise).sum(axis=1) for share in shares]
        return np.asarray(np.logaddexp.reduce(each, axis=0) - np.log(shares.size))

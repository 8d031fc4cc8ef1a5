"""Which of the audit's variants explain a column that no right adjustment does.

A mistake must fit every row, and the numbers must single it out: it must give the values that are
wrong more closely than chance would. If the column rises with p, it could still be right for rows
or families that are not seen, and far more is asked.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from minstorey.proofs_checks._tables import chance
from minstorey.proofs_checks._tables.columns import Columns
from minstorey.proofs_checks._tables.methods import adjusted_by
from minstorey.proofs_checks._tables.nearest import typical_tests
from minstorey.proofs_checks._tables.picked import fits_with_a_few_rows_missing
from minstorey.proofs_checks._tables.printed import Floats, Printed
from minstorey.proofs_checks._tables.report import Explanation
from minstorey.proofs_checks.audit._explaining.mistakes import mistakes
from minstorey.proofs_checks.audit._model.answers import answer, answers
from minstorey.proofs_checks.audit._model.steps import RIGHT, Algorithm
from minstorey.proofs_checks.audit.catalogue import CATALOGUE, Variant

MOST_ROWS = 50_000
"""In a larger table, only the named variants of BH are tried."""
_MOST_FAMILIES = 100
_NAMED = [
    CATALOGUE[name]
    for name in ("no-running-minimum", "left-sorted", "step-down", "ties-ranked-low")
]
_Ends = tuple[Floats, Floats]


def mistaken_explanations(table: Columns) -> list[Explanation]:
    """The simplest mistakes that the numbers single out. Every row must have an adjusted value."""
    column = _Suspect(table)
    found = next(filter(None, column.by_kind()), [])
    if not found or column.is_right_with_a_few_more_rows():
        return []
    return [replace(each, by=table.division.by) for each in found]


def spread_nan(table: Columns) -> list[Explanation]:
    """For a column with no value at all: whether a missing p-value explains that.

    A few rows with large p-values could be those that DESeq2 leaves unadjusted on purpose.
    """
    if table.without_p and table.size >= 10 and table.p.value.min() * table.size <= 0.05:
        words = "code in which one missing p-value (NaN) spreads to every row"
        return [Explanation("nan-spreads", words, mistake=True)]
    return []


@dataclass
class _Suspect:
    table: Columns

    def by_kind(self) -> Iterator[list[Explanation]]:
        """The mistakes that are singled out, for each kind in turn: the commonest first."""
        table = self.table
        if table.division.n_families <= _MOST_FAMILIES:
            yield self._of_code("bh", _NAMED, common=True)
        if table.division.n_families <= _MOST_FAMILIES and table.size <= MOST_ROWS:
            yield self._of_code("bh", _others("bh"))
            yield self._of_code("by", [*_NAMED, *_others("by")])
        if table.division.n_families == 1:
            more = typical_tests(table).get("bh", 0) - table.size
            if more > 0:
                yield self._of_code("bh", [CATALOGUE["no-running-minimum"]], True, more)
        if self._singles_out(self._in_another_order(), "bh", common=False):
            words = "BH's values, but they belong to other rows"
            yield [Explanation("other-rows", words, mistake=True)]

    def is_right_with_a_few_more_rows(self) -> bool:
        table = self.table
        return table.rises(table.division.labels) and all(
            fits_with_a_few_rows_missing(table.p.take(rows), table.q.take(rows))
            for rows in table.division.families()
        )

    @cached_property
    def _may_be_right(self) -> bool:
        loose = self.table._replace(q=self.table.loosened().q)
        if loose.rises(loose.division.labels):
            return True
        return not loose.division.by and next(loose.rising_divisions(), None) is not None

    def _of_code(
        self, method: str, variants: list[Variant], common: bool = False, more: int = 0
    ) -> list[Explanation]:
        found, tests = [], self.table.size + more
        for variant in variants:
            shift = variant.steps.size_shift + more
            steps = replace(variant.steps, ties_unknown=False, size_shift=shift)
            ends = self._given_by(method, steps)
            if ends is not None and self._singles_out(ends, method, common, more):
                words = f"{method.upper()} from code that {variant.words}"
                name, rows = variant.name or "wrong-answer", "top" if more else "all"
                found.append(Explanation(name, words, (tests, tests), None, (), True, method, rows))
        return found

    def _given_by(self, method: str, steps: Algorithm) -> _Ends | None:
        """The range that some code gives for each row; None as soon as a family does not fit."""
        low, high = np.empty((2, self.table.size))
        for rows in self.table.division.families():
            p, q = self.table.p.take(rows), self.table.q.take(rows)
            low[rows], high[rows] = _ends(p, q, method, steps)
            if not _meets((low[rows], high[rows]), q):
                return None
        return low, high

    def _in_another_order(self) -> _Ends:
        """BH's values, given to the rows of each family in the order of the column."""
        p, q, labels = self.table.p, self.table.q, self.table.division.labels
        low, high = (adjusted_by("bh", x, labels) for x in (p.low, p.high))
        return _in_order_of(low, q.high, labels), _in_order_of(high, q.low, labels)

    @np.errstate(all="ignore")
    def _singles_out(self, ends: _Ends, method: str, common: bool, more: int = 0) -> bool:
        p, q = self.table.p, self.table.q
        if not _meets(ends, q):
            return False
        window = np.abs(ends[1] - ends[0]) + q.high - q.low
        right = adjusted_by(method, p.value, self.table.division.labels, more)
        fitting, wrong = window / q.high, window / np.abs(q.value - right)
        # Ranks in other families can match by chance at any digits, so no row counts for very much.
        of_all_rows = chance.of_all(fitting, q.value, fitted=int(more > 0), least=1 / 8)
        of_wrong_rows = chance.of_all(wrong, q.value, least=1 / 200)
        if max(of_all_rows, of_wrong_rows) <= chance.SURE:
            return True
        if not more:
            of_all_rows = chance.of_all(fitting, q.value)
        most = (1e-3, 1 / 3) if common else (1e-5, 1e-2)
        return of_all_rows <= most[0] and of_wrong_rows <= most[1] and not self._may_be_right


def _others(method: str) -> list[Variant]:
    every = mistakes(method, "adjusted")
    return [each for each in every if not each.changes.keys() & {"rounding", "prepare"}]


def _meets(ends: _Ends, q: Printed) -> bool:
    return bool(np.all((ends[0] <= q.high) & (q.low <= ends[1])))


def _in_order_of(values: Floats, others: Floats, blocks: np.ndarray) -> Floats:
    """The values, moved within each block so that they stand in the same order as `others`."""
    moved = np.empty_like(values)
    moved[np.lexsort((others, blocks))] = values[np.lexsort((values, blocks))]
    return moved


@np.errstate(all="ignore")  # A mistake may divide by 0.
def _ends(p: Printed, q: Printed, method: str, steps: Algorithm) -> _Ends:
    """The least and the greatest that some code gives for each row of one family."""
    if steps.family or steps.twice or steps.size is not RIGHT.size:
        # These depend on which p-values are equal, or exactly 0 or 1, so the ends cannot be used.
        found = answers(method, "adjusted", p.value, {"alpha": 0.05}, steps, 0)[0]
        slack = np.divide(p.high, p.value, out=np.ones(found.size), where=p.value > 0)
        return found / slack, found * slack
    # A mistake may depend on ranks. The ends keep the order of the printed values, and rows with
    # the same printed value are compared in the order of their results.
    distinct, place = np.unique(p.value, return_inverse=True)
    low = np.maximum(p.low, np.append(0, distinct)[place])
    high = np.minimum(p.high, np.append(distinct, np.inf)[place + 1])
    least, most = (
        answer(method, "adjusted", x.clip(max=1), {"alpha": 0.05}, steps, tolerance, tolerance)
        for x, tolerance in [(low, 1e-12), (high, -1e-12)]
    )
    if distinct.size == place.size or _meets((least, most), q):
        return least, most
    return _in_order_of(least, q.high, place), _in_order_of(most, q.low, place)

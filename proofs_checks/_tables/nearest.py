"""How near a column comes to a right adjustment."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from minstorey.proofs_checks._tables import chance
from minstorey.proofs_checks._tables.columns import Columns
from minstorey.proofs_checks._tables.families import Ranked
from minstorey.proofs_checks._tables.methods import FORMULAS, MOST_TESTS, adjusted_by
from minstorey.proofs_checks._tables.printed import Printed
from minstorey.proofs_checks._tables.report import Explanation


@dataclass(frozen=True)
class Comparison:
    """A column beside what a method gives over `tests` tests, of which the rows are the best."""

    table: Columns
    method: str
    tests: int

    @property
    def explanation(self) -> Explanation:
        title, by = FORMULAS[self.method][0], self.table.division.by
        return Explanation(self.method, title, (self.tests, self.tests), by=by)

    @cached_property
    def right(self) -> Printed:
        labels, more = self.table.division.labels, self.tests - self.table.size
        return Printed(*(adjusted_by(self.method, p, labels, more) for p in self.table.p))

    @cached_property
    def differs(self) -> NDArray[np.bool_]:
        q = self.table.q
        too_low = self.right.low > q.high
        if self.tests > self.table.size and self.method in ("bh", "by"):
            too_low &= q.value < q.value.max()  # A missing row can have set the largest value.
        return too_low | (self.right.high < q.low.clip(max=1))

    @cached_property
    def _telling(self) -> NDArray[np.bool_]:
        return (self.table.q.value < 1) | self.differs

    @property
    def typical_ratio(self) -> float:
        """The factor within which half of the rows that differ are of the right value."""
        ours, theirs = self.right.value[self.differs], self.table.q.value[self.differs].clip(max=1)
        if not ours.size:
            return 1.0
        return float(np.exp(np.median(np.abs(np.log(ours + 1e-300) - np.log(theirs + 1e-300)))))

    @property
    def agreement(self) -> float:
        """The share of the rows below 1 that agree."""
        return 1 - int(self.differs.sum()) / max(1, int(self._telling.sum()))

    @property
    def is_established(self) -> bool:
        """Whether nearly all rows agree, and beyond chance, so that the method and m are known."""
        p, q = (each.take(~self.differs) for each in (self.table.p, self.table.q))
        fitted = int(self.tests > self.table.size)
        few_differ = self.agreement >= 0.9 or self.differs.sum() == 1
        return few_differ and chance.of_a_fit(p, q, fitted) <= chance.SURE


def nearest(table: Columns) -> Comparison:
    """The method and m with most rows right; or if none has a fifth, with the least error."""
    found = [Comparison(table, method, table.size) for method in ("bh", "by", "bonferroni", "holm")]
    if table.division.n_families == 1:
        for method, tests in typical_tests(table).items():
            if tests > table.size:
                found.append(Comparison(table, method, tests))
    return max(found, key=lambda each: (max(each.agreement, 0.2), -each.typical_ratio))


def typical_tests(table: Columns) -> dict[str, int]:
    """The m that a typical row of one family implies, by BH and by Bonferroni."""
    ranked = Ranked(table.p.value, table.division.labels)
    q = table.q.value[ranked.order]
    usable = (ranked.p > 1e-290) & (q < 1)
    if not usable.any():
        return {}
    ratios = q[usable] / ranked.p[usable]
    found = {"bh": np.median(ratios * ranked.rank[usable]), "bonferroni": np.median(ratios)}
    return {method: round(min(MOST_TESTS, float(m))) for method, m in found.items()}

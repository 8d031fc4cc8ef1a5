"""Which of the audit's variants fit a column that no right adjustment does."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from minstorey.proofs_checks.audit._explaining.mistakes import mistakes
from minstorey.proofs_checks.audit._model.answers import answer, answers
from minstorey.proofs_checks.audit._model.steps import RIGHT, Steps
from minstorey.proofs_checks.audit._table.families import Ranked
from minstorey.proofs_checks.audit._table.methods import ColumnFit
from minstorey.proofs_checks.audit._table.printed import Printed
from minstorey.proofs_checks.audit._table.report import Explanation
from minstorey.proofs_checks.audit._table.search import Columns
from minstorey.proofs_checks.audit.catalogue import CATALOGUE, Variant

MOST_ROWS = 50_000
"""In a larger table, only the named variants of BH are tried."""
_MOST_FAMILIES = 100
_NAMED = ("no-running-minimum", "left-sorted", "step-down", "ties-ranked-low")


def mistaken_explanations(table: Columns) -> list[Explanation]:
    """The simplest mistakes that fit. Every row of `table` must have an adjusted value."""
    labels, n = table.division.labels, table.p.value.size
    named = [CATALOGUE[name] for name in _NAMED]
    found: list[Explanation] = []
    if labels.max() < _MOST_FAMILIES:
        found += _fitting(table, "bh", named)
    if labels.max() < _MOST_FAMILIES and n <= MOST_ROWS:
        for method, untried in [("bh", []), ("by", named)]:
            others = [
                x
                for x in mistakes(method, "adjusted")
                if not x.changes.keys() & {"rounding", "prepare"}
            ]
            found = found or list(_fitting(table, method, [*untried, *others]))
    if not found and not labels.any() and (m := _tests_without_a_minimum(table)) > n:
        variant = CATALOGUE["no-running-minimum"]
        more = replace(variant, steps=replace(variant.steps, size_shift=m - n))
        found = [replace(each, tests=(m, m)) for each in _fitting(table, "bh", [more])]
    if not found and _fits_in_another_order(table):
        words = "BH's values, but they belong to other rows"
        found = [Explanation("other-rows", words, mistake=True)]
    return [replace(each, by=table.division.by) for each in found]


def _fitting(table: Columns, method: str, variants: list[Variant]) -> Iterator[Explanation]:
    labels = table.division.labels
    families = [np.flatnonzero(labels == label) for label in range(labels.max() + 1)]
    for variant in variants:
        steps = replace(variant.steps, ties_unknown=False)
        if all(_fits(table.p.take(rows), table.q.take(rows), method, steps) for rows in families):
            words = f"{method.upper()} from code that {variant.words}"
            name = variant.name or "wrong-answer"
            yield Explanation(name, words, (labels.size, labels.size), mistake=True, method=method)


@np.errstate(all="ignore")  # A mistake may divide by 0.
def _fits(p: Printed, q: Printed, method: str, steps: Steps) -> bool:
    def result(values: np.ndarray, tolerance: float) -> np.ndarray:
        return answer(
            method, "adjusted", values.clip(max=1), {"alpha": 0.05}, steps, tolerance, tolerance
        )

    if steps.family or steps.twice or steps.size is not RIGHT.size:
        # These depend on which p-values are equal, or exactly 0 or 1, so the ends cannot be used.
        found = answers(method, "adjusted", p.value, {"alpha": 0.05}, steps, 0)[0]
        slack = np.divide(p.high, p.value, out=np.ones(found.size), where=p.value > 0)
        return bool(np.all((found / slack <= q.high) & (found * slack >= q.low)))
    # A mistake may depend on ranks. The ends keep the order of the printed values, and rows with
    # the same printed value are compared in the order of their results.
    distinct, place = np.unique(p.value, return_inverse=True)
    low = np.maximum(p.low, np.append(0, distinct)[place])
    high = np.minimum(p.high, np.append(distinct, np.inf)[place + 1])

    def at_most(a: np.ndarray, b: np.ndarray) -> bool:
        if distinct.size == place.size or np.all(a <= b):
            return bool(np.all(a <= b))
        return bool(np.all(a[np.lexsort((a, place))] <= b[np.lexsort((b, place))]))

    return at_most(result(low, 1e-12), q.high) and at_most(q.low, result(high, -1e-12))


def _tests_without_a_minimum(table: Columns) -> int:
    """The m for which q = p m / rank, in a typical row."""
    ranked = Ranked(table.p.value, table.division.labels)
    q = table.q.value[ranked.order]
    usable = (ranked.p > 1e-290) & (q < 1)
    return (
        round(min(1e13, np.median((q * ranked.rank)[usable] / ranked.p[usable])))
        if usable.any()
        else 0
    )


def _fits_in_another_order(table: Columns) -> bool:
    labels = table.division.labels
    p, q = (
        Printed(*(x[Ranked(x / (1 + x), labels).order] for x in each))
        for each in (table.p, table.q)
    )
    fit = ColumnFit(p, q, np.sort(labels))
    return bool(np.all((fit.least <= fit.sizes) & (fit.sizes <= fit.most)))

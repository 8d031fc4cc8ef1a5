"""The audit of one column: its explanations, and if none is right, how near it comes."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from minstorey.proofs_checks._tables import remarks
from minstorey.proofs_checks._tables.columns import Columns
from minstorey.proofs_checks._tables.methods import FORMULAS
from minstorey.proofs_checks._tables.mistakes import mistaken_explanations, spread_nan
from minstorey.proofs_checks._tables.nearest import Comparison, nearest
from minstorey.proofs_checks._tables.printed import Floats
from minstorey.proofs_checks._tables.report import Explanation, TableReport
from minstorey.proofs_checks._tables.search import right_explanations
from minstorey.reference.errors import InputError

_SHOWN = 5
Adjust = Callable[[Floats, str], Floats]


def explain(table: Columns, alpha: float, adjust: Adjust | None = None) -> list[Explanation]:
    """The right adjustments that fit; or if none does, the mistakes that the numbers single out.

    `adjust` gives our own adjusted values by a method.
    """
    rows = table.with_adjusted()
    if not rows.size:
        return spread_nan(table)
    found = right_explanations(table, alpha)
    if not found and adjust is not None:
        found = _ours(rows, adjust)
    if all(_has_much_freedom(each, rows.size) for each in found):
        found = mistaken_explanations(rows) or found
    return found


def _has_much_freedom(found: Explanation, n: int) -> bool:
    """Whether a mistake that fits every digit, with no ranks to choose, explains more."""
    most_are_hidden = found.tests is not None and found.tests[0] >= 2 * n
    picked = found.rows == "picked" and (found.name == "q-values" or most_are_hidden)
    return picked or found.last_digit


def judge(
    subject: str, table: Columns, alpha: float, place: Callable[[int], str], adjust: Adjust
) -> TableReport:
    """The report on a column of adjusted p-values. `place` names a row of `table`."""
    if not table.size:
        raise InputError(f"{subject}: no row has a p-value; check the columns")
    rows, found = table.with_adjusted(), explain(table, alpha, adjust)
    if not rows.size and not table.without_p:
        raise InputError(f"{subject}: no row has an adjusted value; check the columns")
    found = [_with_last_digits(each, rows) for each in found]
    report = TableReport(subject, rows.size, alpha, found, remarks.notes(table, found, place))
    if report.passed():
        return replace(report, warnings=remarks.warnings(rows, found))
    if not rows.size:
        return report
    if found:
        first = found[0]
        comparison = Comparison(rows, first.method, first.tests[0] if first.tests else rows.size)
    else:
        comparison = nearest(rows)
        report = replace(report, nearest=remarks.how_near(comparison))
        if not comparison.is_established:
            return report
    numbers = np.flatnonzero(~np.isnan(table.q.value))
    return _with_differences(report, comparison, lambda row: place(int(numbers[row])))


def best_report(
    readings: list[Columns], report_on: Callable[[Columns], TableReport]
) -> tuple[TableReport, Columns]:
    """The report on the first reading of a column that is explained; or else, on the first."""
    first = report_on(readings[0])
    if first.explanations:
        return first, readings[0]
    for each in readings[1:]:
        if (report := report_on(each)).explanations and not report.warnings:
            return report, each
    return first, readings[0]


def _ours(table: Columns, adjust: Adjust) -> list[Explanation]:
    """MS and IMS at their defaults. Their estimates jump, so only the digits as read are tried."""
    if table.division.by or not table.rises(table.division.labels):
        return []
    found = []
    for method in ("ms", "ims"):
        ours = adjust(table.p.value, method)
        if np.all((table.q.low <= ours) & (ours <= table.q.high)):
            words = f"{method.upper()} at its defaults"
            found.append(Explanation(method, words, (table.size, table.size)))
    return found


def _with_last_digits(found: Explanation, table: Columns) -> Explanation:
    """The explanation, with the rows that need a last digit changed counted in its words."""
    if not found.last_digit:
        return found
    count = "some"
    if found.name in FORMULAS and found.rows == "all" and found.by == table.division.by:
        count = f"{Comparison(table, found.name, table.size).differs.sum():,}"
    rows = "row" if count == "1" else "rows"
    return replace(found, words=f"{found.words}, but for the last digit of {count} {rows}")


def _with_differences(
    report: TableReport, comparison: Comparison, place: Callable[[int], str]
) -> TableReport:
    """The report, with the rows that differ from the right answer."""
    p, q = comparison.table.p.value, comparison.table.q.value
    expected, differs = comparison.right.value, comparison.differs
    theirs = q <= report.alpha
    ours = np.where(differs, expected <= report.alpha, theirs)  # Rounding changes no discovery.
    counts = {"table": theirs, "right": ours, "extra": theirs & ~ours, "missed": ours & ~theirs}
    return replace(
        report,
        compared_with=str(comparison.explanation),
        differences=[
            {
                "place": place(row),
                "p": float(p[row]),
                "adjusted": float(q[row]),
                "expected": float(expected[row]),
            }
            for row in np.flatnonzero(differs)[:_SHOWN].tolist()
        ],
        n_different=int(differs.sum()),
        discoveries={name: int(rows.sum()) for name, rows in counts.items()},
    )

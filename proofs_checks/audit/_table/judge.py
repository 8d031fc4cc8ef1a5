"""The audit of one column: its explanations, and if none is right, what it gets wrong."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from minstorey.proofs_checks.audit._table.families import Ranked
from minstorey.proofs_checks.audit._table.methods import ColumnFit, harmonic
from minstorey.proofs_checks.audit._table.mistakes import MOST_ROWS, mistaken_explanations
from minstorey.proofs_checks.audit._table.printed import Floats
from minstorey.proofs_checks.audit._table.report import Explanation, TableReport
from minstorey.proofs_checks.audit._table.search import Columns, right_explanations, rises_with_p
from minstorey.reference.errors import InputError

_SHOWN = 5
Adjust = Callable[[Floats, str], Floats]


def judge(
    subject: str, table: Columns, alpha: float, place: Callable[[int], str], adjust: Adjust
) -> TableReport:
    """The report on a column of adjusted p-values.

    `place` names a row of `table`, and `adjust` gives our own adjusted values by a method.
    """
    rows = table.with_adjusted()
    n = rows.p.value.size
    if not n:
        raise InputError(
            f"{subject}: no row has both a p-value and an adjusted one; check the columns"
        )
    found = right_explanations(table, alpha)
    rising = rises_with_p(rows, rows.division.labels)
    if not any(x.pi0 is None and (x.tests is None or x.tests[0] == n) for x in found):
        # Every fit so far rests on a fitted number, so a mistake may be as good an explanation.
        found += mistaken_explanations(rows) if n <= MOST_ROWS or not found else []
    if not found and rising:
        found += ColumnFit(rows.p, rows.q, rows.division.labels).as_q_values_of_more_tests()
        found = found or _ours(rows, adjust)
    report = TableReport(subject, n, alpha, found, _notes(table, n, found, rising))
    if report.passed():
        return report
    numbers = np.flatnonzero(~np.isnan(table.q.value))
    return _with_differences(report, rows, lambda row: place(int(numbers[row])))


def _ours(table: Columns, adjust: Adjust) -> list[Explanation]:
    """MS and IMS at their defaults. Their estimates jump, so only the digits as read are tried."""
    n, found = table.p.value.size, []
    if table.division.by:
        return []
    for method in ("ms", "ims"):
        ours = adjust(table.p.value, method)
        if np.all((table.q.low <= ours) & (ours <= table.q.high)):
            found.append(Explanation(method, f"{method.upper()} at its defaults", (n, n)))
    return found


def _notes(table: Columns, n: int, found: list[Explanation], rising: bool) -> list[str]:
    notes, unadjusted = [], table.p.value.size - n
    right = [each for each in found if not each.mistake and each.tests]
    if unadjusted:
        notes.append(f"{unadjusted:,} row(s) have a p-value but no adjusted one.")
        if any(each.tests and each.tests[0] == n for each in right):
            notes[-1] += " The fit leaves them out of m, as DESeq2 does."
    if right and all(each.tests and each.tests[0] > n + unadjusted for each in right):
        notes.append(
            f"The column counts more tests than the {n + unadjusted:,} p-values here: the table "
            "may list only the smallest, or count missing ones. From such a column, BH cannot be "
            "told from q-values of still more tests."
        )
    if np.any(table.q.value > 1.000001):
        notes.append(
            "Some adjusted values are above 1. They were read as 1, which changes no decision."
        )
    if not found and rising:
        notes.append(
            "The adjusted values do rise with the p-values. Another method, or rows picked from "
            "a larger table by more than their p-value, could explain that."
        )
    if not found and n > MOST_ROWS:
        notes.append(f"With more than {MOST_ROWS:,} rows, only the commonest mistakes were tried.")
    return notes


def _with_differences(
    report: TableReport, table: Columns, place: Callable[[int], str]
) -> TableReport:
    """The report, with the rows that differ from the right answer.

    That answer is of the method that the mistake was made in, or else of BH.
    """
    first = report.explanations[0] if report.explanations else Explanation("", "BH")
    method, more = (
        first.method.upper(),
        (first.tests[0] if first.tests else report.rows) - report.rows,
    )

    def right(p: Floats) -> Floats:
        ranked = Ranked(p, table.division.labels)
        m = ranked.sizes + more
        factor = (m * harmonic(m) if method == "BY" else m)[ranked.family]
        return ranked.in_row_order(ranked.minimum_onwards(ranked.p * factor / ranked.rank)).clip(
            0, 1
        )

    p, q = table.p, table.q
    expected = right(p.value)
    differs = (right(p.low) > q.high) | (right(p.high) < q.low)
    theirs = q.value <= report.alpha
    ours = np.where(differs, expected <= report.alpha, theirs)  # Rounding changes no discovery.
    counts = {"table": theirs, "right": ours, "extra": theirs & ~ours, "missed": ours & ~theirs}
    return replace(
        report,
        compared_with=str(Explanation("", method, (report.rows + more,) * 2, by=table.division.by)),
        differences=[
            {
                "place": place(row),
                "p": float(p.value[row]),
                "adjusted": float(q.value[row]),
                "expected": float(expected[row]),
            }
            for row in np.flatnonzero(differs)[:_SHOWN].tolist()
        ],
        n_different=int(differs.sum()),
        discoveries={name: int(rows.sum()) for name, rows in counts.items()},
    )

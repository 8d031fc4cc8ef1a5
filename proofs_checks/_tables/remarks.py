"""What a reader should know beside the verdict on a column."""

from collections.abc import Callable

import numpy as np

from minstorey._pvalues.cut_off import looks_cut_off
from minstorey.proofs_checks._tables import chance
from minstorey.proofs_checks._tables.columns import Columns
from minstorey.proofs_checks._tables.mistakes import MOST_ROWS
from minstorey.proofs_checks._tables.nearest import Comparison
from minstorey.proofs_checks._tables.report import Explanation

_NO_ACCUSATION = (
    "This is no accusation. Some tools, such as GSEA and MACS, do not make their FDR from these "
    "p-values, and others use a method that we do not know."
)


def notes(table: Columns, found: list[Explanation], place: Callable[[int], str]) -> list[str]:
    rows = table.with_adjusted()
    if not rows.size:
        return _on_an_empty_column(table, found)
    said = []
    right = [each for each in found if not each.mistake]
    least = [each.tests[0] for each in right if each.tests]
    if unadjusted := table.size - rows.size:
        said.append(f"{unadjusted:,} row(s) have a p-value but no adjusted one.")
        if rows.size in least:
            said[-1] += " The fit leaves them out of m, as DESeq2 does."
    if least and min(least) > table.size:
        said.append(_on_more_tests(table.size, right))
    if (above := np.flatnonzero(table.q.value > 1.000001)).size:
        first = f"{table.q.value[above[0]]:.15g}, at {place(int(above[0]))}"
        harm = "They were read as 1, which changes no decision." if found else "Is that a typo?"
        said.append(
            f"{above.size:,} adjusted value(s) are above 1, the first being {first}. {harm}"
        )
    return said if found else said + _on_no_fit(rows)


def _on_an_empty_column(table: Columns, found: list[Explanation]) -> list[str]:
    text = f"No row has an adjusted value, and {table.without_p:,} have no p-value."
    if found:
        return [f"{text} Leave those out, and adjust the others again."]
    return [f"{text} A missing p-value may have spread, or the rows were left out on purpose."]


def _on_more_tests(n: int, right: list[Explanation]) -> str:
    text = f"The column counts more tests than the {n:,} p-value(s) here: the table "
    if any(each.rows == "picked" for each in right):
        text += "lists some of them. The ranks that it implies are whole numbers, beyond chance."
    else:
        text += "may list only some of them, or count missing ones."
    if any(each.name == "bh" for each in right):
        text += " From such a column, BH cannot be told from q-values of still more tests."
    return text


def _on_no_fit(rows: Columns) -> list[str]:
    said = [_NO_ACCUSATION]
    if rows.rises(rows.division.labels):
        said.append(
            "The adjusted values do rise with the p-values, so they could be right for rows that "
            "were picked from a larger table. The digits here do not show that."
        )
    if rows.size > MOST_ROWS:
        said.append(f"With more than {MOST_ROWS:,} rows, only the commonest mistakes were tried.")
    return said


def warnings(rows: Columns, found: list[Explanation]) -> list[str]:
    """Why a column that is explained should still not be trusted."""
    if all(each.name == "copy" for each in found):
        return [
            "The column is not adjusted, so it controls no error rate. Adjust the p-values, as "
            "`minstorey fdr` does."
        ]
    partial = all(each.rows != "all" for each in found)
    if chance.of_a_fit(rows.p, rows.q, rows.division.n_families if partial else 0) > 0.01:
        return ["With so few different values or digits, a wrong column could fit as well."]
    largest = float(rows.p.value.max())
    if not partial and looks_cut_off(largest, rows.size):
        return [
            f"No p-value is above {largest:.3g}, yet the column counts only these {rows.size:,} "
            "tests. The rows were probably picked before adjusting, and then it has no guarantee: "
            "adjust all the tests that were made."
        ]
    return []


def how_near(comparison: Comparison) -> str:
    n, wrong = comparison.table.size, int(comparison.differs.sum())
    ratio = comparison.typical_ratio
    error = f"{100 * (ratio - 1):.2g}%" if ratio < 1.99 else f"a factor of {ratio:.3g}"
    return (
        f"The nearest fit is {comparison.explanation}: {n - wrong:,} of {n:,} rows agree, and the "
        f"others are typically off by {error}."
    )

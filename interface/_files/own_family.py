"""What a file's own adjusted p-values show about the family that its rows belong to."""

import shlex

import numpy as np

from minstorey._files.numbers import Column
from minstorey._files.options import ReadOptions
from minstorey._files.own_adjusted import readings
from minstorey._files.pairs import adjusted_columns_of
from minstorey._input.doubts import ALL_TESTS, NOT_THE_SMALLEST, Doubt, NoGuarantee
from minstorey.proofs_checks._tables import chance
from minstorey.proofs_checks._tables.columns import Columns
from minstorey.proofs_checks._tables.judge import explain
from minstorey.proofs_checks._tables.nearest import nearest
from minstorey.proofs_checks._tables.report import Explanation
from minstorey.reference.errors import InputError

_MOST_CHECKED = 6
_BY_ROW = ("bonferroni", "sidak")


def family_hints(p: Column, options: ReadOptions, alpha: float, tests: int | None) -> list[Doubt]:
    """Notes, if the file's own adjusted values show another family than the one being judged."""
    # Rows that --where leaves out, or that have no p-value, are spoken of elsewhere.
    known = p.values.size if options.where else int(np.count_nonzero(p.chosen))
    unsure: list[Doubt] = []
    for index in adjusted_columns_of(p.table, p.index)[:_MOST_CHECKED]:
        try:
            every = readings(p, index, options)
        except InputError:
            continue
        told = f"the file's own column {p.table.header[index].strip()!r}"
        table = every[0]
        if _holds_something_else(table):
            continue
        counted = max(known, (tests or 0) * table.division.n_families)
        found = next(filter(None, (explain(each, alpha) for each in every)), [])
        if not found:
            unsure += _perhaps_more_tests(told, table.with_adjusted(), counted)
            continue
        doubts = _other_families(told, found, options) + _more_tests(told, found, counted, table)
        if tests is not None and not doubts:
            doubts = _not_the_smallest(told, found)
        if doubts := doubts or _fewer_tests(told, found, table, p, index):
            return doubts
        if not found[0].mistake:
            unsure.clear()
    return unsure[:1]


def _holds_something_else(table: Columns) -> bool:
    """Whether nearly all values are above 1, as those of an adjusted variance can be."""
    rows = table.with_adjusted()
    if not rows.size:
        return True
    return bool(np.median(rows.q.value) > 1) and chance.of_a_fit(rows.p, rows.q, fitted=1) > 0.01


def _other_families(told: str, found: list[Explanation], options: ReadOptions) -> list[Doubt]:
    if any(each.by == options.by for each in found):
        return []
    remedy = " ".join(f"--by {shlex.quote(each)}" for each in found[0].by)
    text = f"{told} fits {found[0]}, but here they are pooled; to judge each apart, give {remedy}"
    return [Doubt(text)]


def _more_tests(told: str, found: list[Explanation], counted: int, table: Columns) -> list[Doubt]:
    least = [each.tests[0] if each.tests else 0 for each in found]
    if min(least) <= counted:
        return []
    if found[0].by:
        remedy = "judge each group by itself, with --where and its own --tests"
    elif len(set(least)) == 1:
        remedy = f"give --tests {least[0]}"
        # Such a formula takes each row alone, and so cannot show whether they are one family.
        if found[0].name in _BY_ROW and not table.division.by and table.labelled():
            by = shlex.quote(min(table.labelled(), key=lambda each: int(each[1].max()))[0])
            remedy = (
                f"give --by {by} --tests {least[0]} if each {by} had that many tests, and leave "
                "out --by only if they were shared among all"
            )
    else:
        methods: dict[int, list[str]] = {}
        for each, m in zip(found, least, strict=True):
            methods.setdefault(m, []).append(each.words)
        choices = (f"--tests {m} for {' or '.join(names)}" for m, names in methods.items())
        remedy = f"give the number of all tests. The least that fit are {'; '.join(choices)}"
    text = (
        f"{told} fits {found[0]}, and not {counted:,}. If these rows were picked from more "
        f"tests, there is no guarantee: {remedy}"
    )
    if all(each.rows == "picked" for each in found):
        text += ", with --method by, since they are not the smallest p-values"
    return [Doubt(NoGuarantee(text), ALL_TESTS)]


def _not_the_smallest(told: str, found: list[Explanation]) -> list[Doubt]:
    if any(each.rows != "picked" for each in found):
        return []
    text = (
        f"{told} fits {found[0]}, so these are not the smallest p-values, and there is no "
        "guarantee; --method by holds whichever rows are left out"
    )
    return [Doubt(NoGuarantee(text), NOT_THE_SMALLEST)]


def _fewer_tests(
    told: str, found: list[Explanation], table: Columns, p: Column, index: int
) -> list[Doubt]:
    """A note if the column was made from only some of the rows, as DESeq2's is."""
    lacking = np.isnan(table.q.value)
    covered = table.size - int(lacking.sum())
    if covered == table.size or not any(x.tests and x.tests[0] == covered for x in found):
        return []
    cells = p.table.text(index).fill_null("").filter(~np.isnan(p.values)).filter(lacking)
    name = p.table.header[index].strip()
    where = " ".join(f"--where {shlex.quote(f'{name}!={x}')}" for x in sorted(cells.unique()))
    text = (
        f"{told} covers {covered:,} of {table.size:,} rows, and fits {found[0]}. Here all rows "
        "count in m. If the others were set aside without regard to their p-values, as DESeq2 "
        f"does with low counts, leave them out with {where}"
    )
    return [Doubt(text)]


def _perhaps_more_tests(told: str, table: Columns, counted: int) -> list[Doubt]:
    """For a column that nothing explains: a warning if it is too large for these rows alone."""
    if table.division.by or np.any(table.q.value > 1.000001):
        return []
    best = nearest(table)
    if best.tests <= counted:
        return []
    if best.is_established:
        return _more_tests(f"most of {told}", [best.explanation], counted, table)
    if not table.rises(table.division.labels) and best.typical_ratio > 1.1:
        return []
    text = (
        f"{told} fits no method that we know, but is nearest to {best.explanation}, and not "
        f"{counted:,}. If these rows were picked from more tests, there is no guarantee: give the "
        "number of all tests as --tests"
    )
    return [Doubt(NoGuarantee(text), ALL_TESTS)]

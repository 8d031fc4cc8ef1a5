"""What a file's own adjusted p-values show about the family that its rows belong to."""

import shlex

import numpy as np

from minstorey._files.numbers import Column
from minstorey._files.options import ReadOptions
from minstorey._files.own_adjusted import readings
from minstorey._files.pairs import adjusted_columns_of
from minstorey._input.doubts import Doubt, NoGuarantee
from minstorey.proofs_checks._tables import chance
from minstorey.proofs_checks._tables.columns import Columns
from minstorey.proofs_checks._tables.judge import explain
from minstorey.proofs_checks._tables.nearest import nearest
from minstorey.proofs_checks._tables.report import Explanation
from minstorey.reference.errors import InputError

_MOST_CHECKED = 6
_IN_DOUBT = "these are all the tests made, which is in doubt: the file counts more"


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
        elif doubts := _other_families(told, found, options) + _more_tests(told, found, counted):
            return doubts
        elif not found[0].mistake:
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


def _more_tests(told: str, found: list[Explanation], counted: int) -> list[Doubt]:
    least = [each.tests[0] if each.tests else 0 for each in found]
    if min(least) <= counted:
        return []
    if found[0].by:
        remedy = "judge each group by itself, with --where and its own --tests"
    elif len(set(least)) == 1:
        remedy = f"give --tests {least[0]}"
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
    return [Doubt(NoGuarantee(text), _IN_DOUBT)]


def _perhaps_more_tests(told: str, table: Columns, counted: int) -> list[Doubt]:
    """For a column that nothing explains: a warning if it is too large for these rows alone."""
    if table.division.by or np.any(table.q.value > 1.000001):
        return []
    best = nearest(table)
    if best.tests <= counted:
        return []
    if best.is_established:
        return _more_tests(f"most of {told}", [best.explanation], counted)
    if not table.rises(table.division.labels) and best.typical_ratio > 1.1:
        return []
    text = (
        f"{told} fits no method that we know, but is nearest to {best.explanation}, and not "
        f"{counted:,}. If these rows were picked from more tests, there is no guarantee: give the "
        "number of all tests as --tests"
    )
    return [Doubt(NoGuarantee(text), _IN_DOUBT)]

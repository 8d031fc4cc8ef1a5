"""A file's own column of adjusted p-values, and what it shows about the family."""

import shlex
from dataclasses import replace

import numpy as np
import polars as pl

from minstorey._files.column import is_numeric
from minstorey._files.names import Wanted, listing
from minstorey._files.numbers import Column, parse
from minstorey._files.options import ReadOptions
from minstorey._files.selection import read_groups
from minstorey._input.doubts import Doubt, NoGuarantee
from minstorey._input.vocabulary import Kind, kind_of, letters
from minstorey.proofs_checks._logarithms import SCALES
from minstorey.proofs_checks.audit._table.families import Labels, renumbered
from minstorey.proofs_checks.audit._table.methods import ColumnFit
from minstorey.proofs_checks.audit._table.printed import Printed, printed
from minstorey.proofs_checks.audit._table.search import Columns, Division, right_explanations
from minstorey.reference.errors import InputError

_MOST_CHECKED = 3


def _candidates(p: Column) -> list[int]:
    names = enumerate(p.table.header)
    return [
        i
        for i, x in names
        if i != p.index and kind_of(x) is Kind.ADJUSTED and is_numeric(p.table, i)
    ]


def choose_adjusted(p: Column, name: str | None) -> int:
    """The index of the column that the user gave, or of the only one with a telling name."""
    table = p.table
    if name is not None:
        return Wanted("adjusted p-values", name, "--adjusted").given(table.header, table.name)
    found = _candidates(p)
    if len(found) != 1:
        raise InputError(
            f"{table.name}: cannot tell which column holds the adjusted p-values; choose with "
            f"--adjusted from {listing(table.header, found or None)}"
        )
    return found[0]


def read_adjusted(p: Column, index: int, options: ReadOptions) -> Columns:
    """The rows that have a p-value, with the column `index` for their adjusted ones."""
    table, rows = p.table, ~np.isnan(p.values)
    text = table.text(index).set(pl.Series(~rows), None)
    q = Column(replace(table, notes=[]), index, text, rows)
    if "log" in letters(q.name):
        parse(q, options.decimal, False)
        q.scale = "log10" if np.any(q.values < 0) else "neglog10"
    else:
        parse(q, options.decimal, True)
        if (bad := (q.values < 0) | np.isinf(q.values)).any():
            raise q.refuse(int(bad.argmax()), "is not an adjusted p-value; check --adjusted")

    def labelled() -> dict[str, Labels]:
        found = {}
        for i, name in enumerate(table.header):
            cells = table.cells.to_series(i)
            if (
                i in (p.index, index)
                or cells.dtype.is_nested()
                or cells.head(20_000).n_unique() > 15_000
            ):
                continue
            labels = table.text(i).fill_null("").filter(rows).cast(pl.Categorical).to_physical()
            if 1 < labels.n_unique() <= len(labels) / 2:
                found[name.strip() or str(i + 1)] = renumbered(labels.to_numpy())
        return found

    labels = np.zeros(int(rows.sum()), np.intp)
    if options.by:
        labels = renumbered(read_groups(table, options.by, rows)[0])
    return Columns(
        intervals(p).take(rows), intervals(q).take(rows), Division(options.by, labels), labelled
    )


def intervals(column: Column) -> Printed:
    """What each cell can stand for. A bound stands for all beyond it."""
    found = printed(column.text, column.values, SCALES.get(column.scale))
    if column.bounded is not None:
        found.low[column.bounded] = 0
    if column.at_least is not None:
        found.low[:] = np.fmin(found.low, column.at_least)
    return found


def family_hints(p: Column, options: ReadOptions, alpha: float) -> list[Doubt]:
    """Notes, if the file's own adjusted values show another family than the one being judged."""
    for index in _candidates(p)[:_MOST_CHECKED]:
        try:
            table = read_adjusted(p, index, options)
        except InputError:
            continue
        rows, n = table.with_adjusted(), table.p.value.size
        if not rows.p.value.size:
            continue
        found = right_explanations(table, alpha)
        if not found:
            fit = ColumnFit(rows.p, rows.q, rows.division.labels)
            found = list(fit.as_q_values_of_more_tests()) if fit.can_test_a_number() else []
        if not found:
            continue
        first, name = found[0], p.table.header[index].strip()
        told = f"the file's own column {name!r} fits {first}"
        if all(x.by != options.by for x in found):
            remedy = " ".join(f"--by {shlex.quote(each)}" for each in first.by)
            return [Doubt(f"{told}, but here they are pooled; to judge each apart, give {remedy}")]
        if first.tests and all(x.tests and x.tests[0] > n for x in found) and not first.by:
            if first.tests[0] <= np.count_nonzero(p.chosen) or options.where:
                return []  # It counts rows that are here, and that the notes already speak of.
            text = (
                f"{told}, and not {n:,}. If these rows were picked from more tests, there is "
                f"no guarantee: give --tests {first.tests[1] or 'N'}"
            )
            proviso = "these are all the tests made, which is in doubt: the file counts more"
            return [Doubt(NoGuarantee(text), proviso)]
    return []

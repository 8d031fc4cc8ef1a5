"""A file's own column of adjusted p-values, read beside its p-values."""

from dataclasses import replace
from functools import cache

import numpy as np
import polars as pl

from minstorey._files.numbers import Column, parse
from minstorey._files.options import ReadOptions
from minstorey._files.selection import read_groups
from minstorey._input.vocabulary import letters
from minstorey._pvalues.logarithms import SCALES
from minstorey.proofs_checks._tables.columns import Columns, Division
from minstorey.proofs_checks._tables.families import Labels, renumbered
from minstorey.proofs_checks._tables.printed import Printed, printed


def readings(p: Column, index: int, options: ReadOptions) -> list[Columns]:
    """The rows that have a p-value, with the column `index` for their adjusted ones.

    There are two readings if the column could hold logarithms or not; the likelier is first.
    """
    table, rows = p.table, ~np.isnan(p.values)
    text = table.text(index).set(pl.Series(~rows), None)
    q = Column(replace(table, notes=[]), index, text, rows)
    parse(q, options.decimal, True)
    labels = np.zeros(int(rows.sum()), np.intp)
    if options.by:
        labels = renumbered(read_groups(table, options.by, rows)[0])
    raw, label_columns = intervals(p).take(rows), cache(lambda: _label_columns(p, index))
    return [
        Columns(
            raw,
            intervals(replace(q, scale=scale)).take(rows),
            Division(options.by, labels),
            label_columns,
            int(np.count_nonzero(p.chosen & ~rows)),
        )
        for scale in _scales(q, p.scale)
    ]


def _scales(q: Column, scale_of_p: str) -> list[str]:
    """The scales that the adjusted values could be on. PLINK's names do not tell."""
    named, negative = "log" in letters(q.name), bool(np.any(q.values < 0))
    logarithm = "neglog10" if not negative else "ln" if scale_of_p == "ln" else "log10"
    bad = (q.values < 0) | np.isinf(q.values)
    if (not named and scale_of_p == "p") or q.bounded is not None:
        if bad.any():
            raise q.refuse(int(bad.argmax()), "is not an adjusted p-value; check --adjusted")
        return ["p"]
    if bad.any() or np.any(q.values > 1):
        return [logarithm] if bad.any() else [logarithm, "p"]
    return [logarithm, "p"] if named or not np.any(q.values > 0) else ["p", logarithm]


def _label_columns(p: Column, adjusted: int) -> list[tuple[str, Labels]]:
    """The columns whose values repeat, as they are and without their case."""
    table, rows, found = p.table, ~np.isnan(p.values), []
    for i, name in enumerate(table.header):
        if i in (p.index, adjusted) or table.cells.dtypes[i].is_nested():
            continue
        labels = table.text(i).fill_null("").filter(rows)
        if (count := labels.n_unique()) == 1 or count > len(labels) / 2:
            continue
        folded = labels.str.to_lowercase()
        for each in [labels] if folded.n_unique() in (1, count) else [labels, folded]:
            numbers = each.rank("dense").to_numpy().astype(np.intp) - 1
            found.append((name.strip() or str(i + 1), numbers))
    return found


def intervals(column: Column) -> Printed:
    """What each cell can stand for. A bound stands for all beyond it."""
    found = printed(column.text, column.values, SCALES.get(column.scale))
    if column.bounded is not None:
        found.low[column.bounded] = 0
    if column.at_least is not None:
        found.low[:] = np.fmin(found.low, column.at_least)
    return found

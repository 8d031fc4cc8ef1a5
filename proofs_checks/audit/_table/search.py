"""The search for a right explanation: its rows, its families and its number of tests."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from minstorey.proofs_checks.audit._table.families import Labels, Ranked, renumbered
from minstorey.proofs_checks.audit._table.methods import ColumnFit
from minstorey.proofs_checks.audit._table.printed import Printed
from minstorey.proofs_checks.audit._table.report import Explanation

_SAMPLE = 5000
_MOST_DIVISIONS = 4
_MOST_PAIRED = 6


class Division(NamedTuple):
    """The rows divided into families by the values of some columns."""

    by: tuple[str, ...]
    labels: Labels


class Columns(NamedTuple):
    """A table's rows that have a p-value; q is NaN where it is missing.

    Attributes:
        division: The families that the user stated; by default, one.
        labelled: Gives the other columns that could divide the rows, each as whole numbers.
    """

    p: Printed
    q: Printed
    division: Division
    labelled: Callable[[], Mapping[str, Labels]] = dict

    def with_adjusted(self) -> "Columns":
        """Only the rows that have an adjusted value."""
        rows = ~np.isnan(self.q.value)
        if rows.all():
            return self
        return Columns(
            self.p.take(rows),
            self.q.take(rows),
            Division(self.division.by, renumbered(self.division.labels[rows])),
            lambda: {name: labels[rows] for name, labels in self.labelled().items()},
        )


def right_explanations(table: Columns, alpha: float) -> list[Explanation]:
    """The right adjustments that fit as one family; or if none does, as several families."""
    rows = table.with_adjusted()
    found = _in_families(rows, rows.division, alpha)
    if not found and rows is not table:
        unknown = np.isnan(table.q.value)
        q = Printed(
            table.q.value,
            np.where(unknown, 0, table.q.low),
            np.where(unknown, np.inf, table.q.high),
        )
        found = _in_families(table._replace(q=q), table.division, alpha)
    if not found and not rows.division.by:
        for _, division in zip(range(_MOST_DIVISIONS), _divisions(rows), strict=False):
            if found and len(division.by) > len(found[0].by):
                break
            found += _in_families(rows, division, alpha)
    return found


def _in_families(table: Columns, division: Division, alpha: float) -> list[Explanation]:
    if not rises_with_p(table, division.labels):
        return []
    fit = ColumnFit(table.p, table.q, division.labels)
    found = list(fit.over_these_rows(alpha))
    if fit.can_test_a_number():
        found += fit.as_q_values()
        for each in fit.over_more_tests():
            same = next((i for i, x in enumerate(found) if x.name == each.name), None)
            if same is None:
                found.append(each)
            elif each.tests and (tests := found[same].tests):
                found[same] = replace(found[same], tests=(tests[0], each.tests[1]))
    return [replace(each, by=division.by) for each in found]


def rises_with_p(table: Columns, labels: Labels) -> bool:
    """Whether the adjusted values rise with p within each family, in a sample of rows.

    That holds for every right adjustment, whichever rows are left out.
    """
    rows = np.arange(labels.size)
    if rows.size > _SAMPLE:
        rows = np.random.default_rng(0).choice(rows, _SAMPLE, replace=False)
    p, q = table.p.take(rows), table.q.take(rows)
    # Each row enters twice: its high end sets a bar, which each later low end must meet.
    ends = Ranked(np.append(p.high, p.low) / 2, np.tile(renumbered(labels[rows]), 2))
    bar = ends.in_row_order(ends.maximum_so_far(np.append(q.low, 0 * q.low)[ends.order]))
    return not np.any(bar[rows.size :] > q.high)


def _divisions(table: Columns) -> Iterator[Division]:
    """The divisions into families, by one column or two, within which the adjusted values rise with
    p.
    """
    columns = table.labelled()
    fewest = sorted(columns, key=lambda name: int(columns[name].max()))
    for by in [*combinations(fewest, 1), *combinations(fewest[:_MOST_PAIRED], 2)]:
        labels = columns[by[0]] * (len(by) - 1) * (columns[by[-1]].max() + 1) + columns[by[-1]]
        if rises_with_p(table, labels):
            labels = renumbered(labels)
            if 1 <= labels.max() < labels.size / 2:
                yield Division(by, labels)

"""The audit of a file: each column that can hold adjusted p-values, against its own p-values."""

from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
import polars as pl

from minstorey._files.column import pvalues_in, read_table
from minstorey._files.names import Wanted, listing
from minstorey._files.numbers import Column
from minstorey._files.options import ReadOptions
from minstorey._files.own_adjusted import readings
from minstorey._files.pairs import adjusted_columns, adjusted_columns_of, partners, raw_columns
from minstorey._files.selection import case_notes
from minstorey._input.vocabulary import says_only_adjusted
from minstorey.proofs_checks._tables.columns import Columns
from minstorey.proofs_checks._tables.judge import Adjust, best_report, judge
from minstorey.proofs_checks._tables.report import TableReport
from minstorey.reference.errors import InputError

_MOST_PARTNERS = 5


@dataclass
class TableAudit:
    """One file. `adjust` gives our own adjusted values by a method.

    Attributes:
        notes: What was assumed or skipped, once `reports` has run.
    """

    file: str
    options: ReadOptions
    alpha: float
    adjust: Adjust
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._table = read_table(self.file, Wanted("p-values", self.options.column), self.options)
        self._pvalues = cache(self._read_pvalues)

    def reports(self, adjusted: str | None) -> list[TableReport]:
        """A report on the column that the user gave, or else on each that can be meant."""
        table, raw = self._table, raw_columns(self._table)
        if self.options.column is not None or not raw:
            raw = [self._pvalues(None).index]
        if adjusted is not None:
            wanted = Wanted("adjusted p-values", adjusted, "--adjusted")
            columns = [wanted.given(table.header, table.name)]
        else:
            columns = [i for i in adjusted_columns(table) if [i] != raw]
            if self.options.column is not None:
                columns = adjusted_columns_of(table, raw[0]) or columns
        if not columns:
            raise InputError(
                f"{table.name}: no column has a name like padj or FDR; if one holds adjusted "
                f"p-values, choose with --adjusted from {listing(table.header)}"
            )
        if len(columns) == 1:
            return [self._report(columns[0], raw)[0]]
        return self._of_several(columns, raw)

    def _of_several(self, columns: list[int], raw: list[int]) -> list[TableReport]:
        reports, refusals = [], {}
        for index in columns:
            name = self._name(index)
            try:
                report, read = self._report(index, raw)
            except InputError as refusal:
                refusals[index] = refusal
                self.notes.append(f"did not judge the column {name}: {refusal}")
                continue
            if why := _why_not_adjusted(self._table.header[index], read, report):
                self.notes.append(f"did not judge the column {name}, since {why}")
            else:
                reports.append(report)
        if not reports and refusals:
            raise next(iter(refusals.values()))
        for index, why_not in refusals.items():
            if _mostly_proportions(self._table.text(index)):  # To skip it would be to pass it.
                raise InputError(f"{why_not}. Or choose another column with --adjusted")
        if not reports:
            raise InputError(
                f"{self._table.name}: cannot tell which column holds the adjusted p-values; choose "
                f"with --adjusted from {listing(self._table.header, columns)}"
            )
        return reports

    def _report(self, index: int, raw: list[int]) -> tuple[TableReport, Columns]:
        """Against the p-values that the names point to, unless only others explain the column."""
        first, *others = partners(self._table.header, index, raw)[:_MOST_PARTNERS] or [index]
        found, p = self._against(self._pvalues(first), index), self._pvalues(first)
        for other in others:
            if found[0].explanations:
                break
            try:
                another = self._against(self._pvalues(other), index)
            except InputError:
                continue
            if another[0].explanations and not another[0].warnings:
                found, p = another, self._pvalues(other)
        self.notes += p.table.notes
        return found

    def _against(self, p: Column, index: int) -> tuple[TableReport, Columns]:
        table, rows = p.table, ~np.isnan(p.values)
        places = table.places.filter(rows)
        subject = f"{table.name}, column {self._name(index)} against {self._name(p.index)}"
        report, read = best_report(
            readings(p, index, self.options),
            lambda each: judge(
                subject, each, self.alpha, lambda row: f"{table.unit} {places[row]}", self.adjust
            ),
        )
        for name in {name for each in report.explanations for name in each.by}:
            self.notes += case_notes(table, name, rows)
        return report, read

    def _read_pvalues(self, index: int | None) -> Column:
        """The column at a position; or the one that the user gave, or that the file points to."""
        table = replace(self._table, notes=list(self._table.notes))
        name = self.options.column or (None if index is None else str(index + 1))
        return pvalues_in(table, name, self.options)

    def _name(self, index: int) -> str:
        return repr(self._table.header[index].strip() or index + 1)


def _mostly_proportions(cells: pl.Series) -> bool:
    """Whether most of the cells that have a digit are numbers between 0 and 1."""
    cells = cells.filter(cells.str.contains(r"\d"))
    numbers = cells.str.replace(",", ".").cast(pl.Float64, strict=False)
    return 2 * int(numbers.is_between(0, 1, closed="right").sum()) > len(cells)


def _why_not_adjusted(name: str, read: Columns, report: TableReport) -> str:
    """Why a column that was chosen by its name alone seems to hold something else."""
    values = read.with_adjusted().q.value
    if values.size and not values.any():
        return "it is 0 in every row"
    if report.explanations and not report.warnings:
        return ""
    if values.size and np.median(values) > 1:
        return "most of its values are above 1"
    return "neither its name nor its values show p-values" if says_only_adjusted(name) else ""

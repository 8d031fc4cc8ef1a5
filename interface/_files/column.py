"""One column of a file, as numbers. A cell is read as it was meant, or refused with its place."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import numpy as np
import polars as pl
from numpy.typing import NDArray

from minstorey._files import binary, layout, source
from minstorey._files.names import Wanted
from minstorey._files.table import Table
from minstorey._files.text import read_text
from minstorey.fast.numbers import to_fraction
from minstorey.reference.errors import InputError

_PLAIN = r"^[-+]?(?:(?:0|[1-9][0-9]*)(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?$"
_LONG_CELLS_CHECKED = 2000
_TOTALS = {"total", "totals", "grand total", "sum", "mean", "average"}


@dataclass(frozen=True)
class ReadOptions:
    """What a user may say where a file is ambiguous."""

    column: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None


@dataclass
class Column:
    """The numbers in a column: `values` has NaN where a cell is missing."""

    table: Table
    index: int
    text: pl.Series  # Trimmed, with a decimal point, and null where missing.
    values: NDArray[np.float64]
    decimal_comma: bool

    @property
    def name(self) -> str:
        return self.table.header[self.index].strip()

    def refuse(self, row: int, problem: str) -> InputError:
        cell = str(self.table.cells[row, self.index]).strip()
        shown = repr(cell[:200]) + ("..." if len(cell) > 200 else "")
        return InputError(f"{self.table.where(row, self.index)}: {shown} {problem}")

    def exact(self) -> list[Fraction | None]:
        """What each cell means."""
        place = self.table.name
        return [None if cell is None else _meaning(place, cell) for cell in self.text]

    def rounding_notes(self) -> list[str]:
        """Where `values` differs from `exact()`."""
        notes = []
        zeros = self.text.filter(self.values == 0)
        if lost := zeros.filter(zeros.str.contains(r"^[^eE]*[1-9]")).len():
            notes.append(
                f"the fast engine read {lost:,} value(s) below 5e-324 as 0; "
                "--engine reference keeps them"
            )
        long = self.text.filter((self.text.str.len_bytes() > 17) & pl.Series(self.values > 0))
        for cell in long[:_LONG_CELLS_CHECKED]:
            if not _prints_a_float(cell):
                notes.append(
                    f"the fast engine rounded values such as {cell[:60]} to the nearest float; "
                    "--engine reference keeps every digit"
                )
                break
        return notes


def _prints_a_float(cell: str) -> bool:
    """Whether the digits are those that a program writes for the nearest float, at some length."""
    if "/" in cell:
        return False
    written, x = Decimal(cell), float(cell)
    digits = len(written.as_tuple().digits)
    return written == Decimal(repr(x)) or written == Decimal(f"{x:.{digits - 1}e}")


def _meaning(place: str, cell: str) -> Fraction:
    # 0.035000000000000003 is how %.17g writes the float 0.035, and means what that float does.
    return to_fraction(place, float(cell) if _prints_a_float(cell) else cell)


def read_table(path: str, wanted: Wanted, options: ReadOptions) -> Table:
    """A file of any supported kind, told by its content."""
    data, name = source.read_bytes(path), source.label(path)
    kind = next((kind for magic, kind in source.BINARY.items() if data.startswith(magic)), "text")
    if kind == "sheet":
        return binary.read_sheet(data, name, wanted, options.sheet)
    if kind == "text":
        return read_text(data, name, wanted, options.delimiter, options.encoding)
    return binary.read_parquet(data, name) if kind == "parquet" else binary.read_npy(data, name)


def read_pvalues(path: str, options: ReadOptions) -> Column:
    """The p-values in a file."""
    column = _read(path, Wanted("p-values", options.column), options)
    outside = (column.values < 0) | (column.values > 1)
    # A float of 0 or 1 can hide a number just outside.
    edge = column.text.filter((column.values == 0) | (column.values == 1)).unique()
    hidden = [cell for cell in edge if not 0 <= to_fraction(column.table.name, cell) <= 1]
    if hidden:
        outside |= column.text.is_in(hidden).fill_null(False).to_numpy()
    if outside.any():
        raise column.refuse(int(outside.argmax()), "is not a p-value; it must be from 0 to 1")
    return column


def read_scores(path: str, options: ReadOptions) -> Column:
    """The scores in a file."""
    return _read(path, Wanted("scores", options.column), options)


def _read(path: str, wanted: Wanted, options: ReadOptions) -> Column:
    table = read_table(path, wanted, options)
    if table.cells.is_empty():
        raise InputError(
            f"{table.name} has no rows of data: no line has a number in a regular column; "
            f"give a table or a list of {wanted.what}"
        )
    numeric = [any(layout.like_number(str(cell)) for cell in each[:100]) for each in table.cells]
    index = wanted.choose(table.header, [each and not table.titled for each in numeric], table.name)
    cells = table.cells.to_series(index)
    if not (cells.dtype.is_numeric() or cells.dtype in (pl.String, pl.Null, pl.Categorical)):
        raise InputError(f"{table.name}: column {index + 1} holds {cells.dtype}; give --column")
    text = cells.cast(pl.String).str.strip_chars()
    column = Column(table, index, text, np.empty(0), False)
    if not text.str.contains(_PLAIN).all():
        _tidy(column, options.decimal)
    elif options.decimal == ",":
        _decimal_commas(column, options.decimal)
    column.values = (
        column.text.cast(pl.Float64, strict=False).fill_null(np.nan).to_numpy(writable=True)
    )
    for row in (column.text.is_not_null() & pl.Series(np.isnan(column.values))).arg_true():
        column.values[row] = to_fraction(table.where(row, index), column.text[row])
    if np.isnan(column.values).all():
        raise column.refuse(
            0, f"is missing, as is every cell below it; give a column of {wanted.what}"
        )
    _refuse_a_total(column)
    return column


def _refuse_a_total(column: Column) -> None:
    """A spreadsheet's last row may sum up the others, and must not be tested with them."""
    last, others = column.values[-1], column.values[:-1]
    labels = {str(cell).strip(" :").casefold() for cell in column.table.cells.row(-1)}
    if not labels & _TOTALS or not (others := others[np.isfinite(others)]).size:
        return
    if np.isclose(last, [others.sum(), others.mean()], rtol=1e-2).any():
        raise column.refuse(len(column.values) - 1, "sums up the other rows; remove that row")


def _tidy(column: Column, decimal: str | None) -> None:
    """Blank the missing cells, unify the spelling of the rest, and refuse what is left."""
    text = column.text.str.replace_all("−", "-", literal=True)
    column.text = text.set(text.str.to_lowercase().is_in(layout.MISSING).fill_null(True), None)
    _decimal_commas(column, decimal)
    good = column.text.str.contains(
        rf"{_PLAIN}|^(?i)[-+]?inf(inity)?$|^[0-9]{{1,15}}/[1-9][0-9]{{0,14}}$"
    )
    if not good.all():
        row = (~good).arg_true()[0]
        bound = column.text[row].lstrip().startswith(("<", ">", "≤", "≥"))
        raise column.refuse(
            row,
            "is a bound, not a number; write the value itself, or an upper bound alone"
            if bound
            else "is not a number; write it like 0.05 or 1e-5, or as NA if it is missing",
        )


def _decimal_commas(column: Column, decimal: str | None) -> None:
    text = column.text
    commas, points = (text.str.contains(mark, literal=True).fill_null(False) for mark in ",.")
    if points.any() and (decimal == "," or (decimal is None and commas.any())):
        odd = points if decimal == "," or points.sum() < commas.sum() else commas
        raise column.refuse(
            odd.arg_true()[0], "differs in its decimal mark; use one mark throughout"
        )
    if decimal == "." or not commas.any():
        return
    if decimal is None and text.filter(commas).str.contains(r"^[-+]?[1-9]\d{0,2},\d{3}$").all():
        raise column.refuse(
            commas.arg_true()[0],
            "could have a decimal comma or a thousands separator; give --decimal , or remove it",
        )
    column.text, column.decimal_comma = text.str.replace(",", ".", literal=True), True

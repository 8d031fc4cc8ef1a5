"""A column's cells as numbers. A cell is read as it was meant, or refused with its place."""

from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray

from minstorey._files.cells import MISSING
from minstorey._files.margins import two_header_rows
from minstorey._files.table import Table
from minstorey.fast.numbers import to_fraction
from minstorey.reference.errors import InputError

_PLAIN = r"^[-+]?(?:(?:0|[1-9][0-9]*)(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?$"
_GROUPED = r"^[-+]?[0-9]{1,3}(?:(?:,[0-9]{3})+\.[0-9]*|(?:\.[0-9]{3})+,[0-9]*|([,.'][0-9]{3}){2,})$"
_STARS = r"\s*\*{1,4}$"
_BOUND = r"^(?:<=?|≤)\s*"
_NEAR_ONE = r"^(?:>=?|≥)\s*(0?[.,]9[0-9]*)$"
_NAMED = r"^(?i)p(?:[- ]?val(?:ue)?)?\s*(?:=\s*|([<>≤≥]))"
_LONG_CELLS_CHECKED = 2000


@dataclass
class Column:
    """The numbers in a column.

    Attributes:
        text: The cells, trimmed, with a decimal point, and null where `values` is NaN.
        chosen: Which rows the user's conditions leave in.
        values: NaN where a cell is missing, or its row is not chosen.
        scale: "p", or the kind of logarithm that p-values are given as.
        bounded: Which cells gave only an upper bound, if any did.
        at_least: The lower bound in each cell that gave one, and otherwise NaN; or None.
    """

    table: Table
    index: int
    text: pl.Series
    chosen: NDArray[np.bool_]
    values: NDArray[np.float64] = field(default_factory=lambda: np.empty(0))
    decimal_comma: bool = False
    scale: str = "p"
    bounded: NDArray[np.bool_] | None = None
    at_least: NDArray[np.float64] | None = None

    @property
    def name(self) -> str:
        return self.table.header[self.index].strip()

    def refuse(self, row: int, problem: str) -> InputError:
        cell = str(self.table.cells[row, self.index]).strip()
        signs, signed = tuple("<>≤≥"), self.text[row] or ""
        if signed.startswith(signs) and not cell.startswith(signs):
            cell = signed  # The sign stands in another cell.
        shown = repr(cell[:200]) + ("..." if len(cell) > 200 else "")
        return InputError(f"{self.table.where(row, self.index)}: {shown} {problem}")

    def exact(self) -> list[Fraction | None]:
        """Each cell as an exact fraction, or None where it is missing."""
        place = self.table.name
        return [None if cell is None else _meaning(place, cell) for cell in self.text]

    @cached_property
    def rounded_zeros(self) -> tuple[int, float]:
        """How many cells are like .000, in a column without exponents, and what they can hide."""
        zeros = self.text.filter(self.values == 0)
        zeros = zeros.filter(zeros.str.contains(r"^0?\.0{2,}$"))
        if zeros.is_empty() or self.text.str.contains("[eE]").any():
            return 0, 0.0
        return len(zeros), 0.5 * 10.0 ** -len(zeros[0].partition(".")[2])

    def has_more_digits_than_floats(self) -> bool:
        """Whether some cell is not the shortest decimal of its float."""
        doubtful = (self.text.str.len_bytes() > 15) | pl.Series(np.abs(self.values) < 1e-300)
        doubtful = (doubtful | self.text.str.contains("/")) & pl.Series(np.isfinite(self.values))
        cells = zip(
            self.text.filter(doubtful), pl.Series(self.values).filter(doubtful), strict=True
        )
        return any("/" in cell or Decimal(cell) != Decimal(repr(x)) for cell, x in cells)

    def rounding_notes(self) -> list[str]:
        """Notes on the digits that were lost in reading the cells as floats."""
        notes = []
        zeros = self.text.filter(self.values == 0)
        if lost := zeros.filter(zeros.str.contains(r"^[^eE]*[1-9]")).len():
            notes.append(
                f"the fast engine read {lost:,} value(s) below 5e-324 as 0; "
                "--engine reference keeps them"
            )
        long = self.text.filter((self.text.str.len_bytes() > 17) & pl.Series(self.values > 0))
        for cell in long[:_LONG_CELLS_CHECKED]:
            if not prints_a_float(cell):
                notes.append(
                    f"the fast engine rounded values such as {cell[:60]} to the nearest float; "
                    "--engine reference keeps every digit"
                )
                break
        return notes


def prints_a_float(cell: str) -> bool:
    """Whether the digits are those that a program writes for the nearest float, at some length."""
    if "/" in cell:
        return False
    written, x = Decimal(cell), float(cell)
    digits = len(written.as_tuple().digits)
    return written == Decimal(repr(x)) or written == Decimal(f"{x:.{digits - 1}e}")


def _meaning(place: str, cell: str) -> Fraction:
    # 0.035000000000000003 is how %.17g writes the float 0.035, and means what that float does.
    return to_fraction(place, float(cell) if prints_a_float(cell) else cell)


def parse(column: Column, decimal: str | None, of_p: bool) -> None:
    """Fill in `values` from `text`. Plain p-values may have stars, or be upper bounds."""
    if not column.text.str.contains(_PLAIN).all():
        _tidy(column, decimal, of_p)
    elif decimal == ",":
        _decimal_commas(column, decimal)
    column.values = (
        column.text.cast(pl.Float64, strict=False).fill_null(np.nan).to_numpy(writable=True)
    )
    for row in (column.text.is_not_null() & pl.Series(np.isnan(column.values))).arg_true():
        column.values[row] = to_fraction(column.table.where(row, column.index), column.text[row])


def _tidy(column: Column, decimal: str | None, of_p: bool) -> None:
    """Blank the missing cells, unify the spelling of the rest, and refuse what is left."""
    text = column.text.str.replace_all("−", "-", literal=True)
    column.text = text.set(text.str.to_lowercase().is_in(MISSING).fill_null(True), None)
    if of_p:
        _strip_marks(column)
    if (grouped := column.text.str.contains(_GROUPED).fill_null(False)).any():
        raise column.refuse(grouped.arg_true()[0], "has a thousands separator; write it without")
    _decimal_commas(column, decimal)
    good = column.text.str.contains(
        rf"{_PLAIN}|^(?i)[-+]?inf(inity)?$|^[0-9]{{1,15}}/[1-9][0-9]{{0,14}}$"
    )
    if not good.all():
        row = (~good).arg_true()[0]
        problem = "is not a number; write it like 0.05 or 1e-5, or as NA if it is missing"
        if column.text[row].startswith(("<", ">", "≤", "≥")):
            problem = "is a bound, not a number; write the value itself"
            problem += ", or an upper bound such as 1" if of_p else ""
        elif column.text[row].startswith("=") and column.table.typed:
            problem = "is a formula without a value; open the file in a spreadsheet, and save it"
        raise column.refuse(row, problem + (two_header_rows(column.table) if row == 0 else ""))


def _strip_marks(column: Column) -> None:
    text, notes = column.text, column.table.notes
    text = text.str.replace(_NAMED, "${1}")
    if starred := text.str.contains(f"[0-9]{_STARS}").sum():
        text = text.str.replace(f"([0-9]){_STARS}", "${1}")
        notes.append(f"ignored the stars after {starred:,} p-value(s)")
    bounded = text.str.contains(f"{_BOUND}[.,]?[0-9]").fill_null(False)
    if bounded.any():
        first = text.filter(bounded)[0]
        text = text.str.replace(_BOUND, "")
        column.bounded = bounded.to_numpy()
        read = text.filter(bounded)[0].replace(",", ".")
        if read.startswith("."):
            read = f"0{read}"
        notes.append(
            f"read {bounded.sum():,} upper bound(s) as values, such as {first[:40]} as "
            f"{read[:40]}, which can only be conservative"
        )
    if (near_one := text.str.contains(_NEAR_ONE).fill_null(False)).any():
        notes.append(
            f"read {near_one.sum():,} bound(s) such as {text.filter(near_one)[0][:40]} as 1"
        )
        least = text.str.extract(_NEAR_ONE).str.replace(",", ".", literal=True)
        column.at_least = least.cast(pl.Float64).to_numpy()
        text = text.set(near_one, "1")
    column.text = text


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

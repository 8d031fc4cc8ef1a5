"""A table as .xlsx, in which no text becomes a formula, and no name a number."""

import gc
import io
import math
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import repeat
from pathlib import Path
from typing import Any

import polars as pl

from minstorey._files.cells import MISSING
from minstorey._files.numbers import Column
from minstorey._files.table import as_text, beyond_the_calendar
from minstorey.reference.errors import InputError

_ROWS, _COLUMNS, _TEXT = 1_048_575, 16_384, 32_767
# Programs write one digit before an exponent. With more it is a name, such as 2310009E13.
_NUMBER = r"^[-+]?(?:(?:0|[1-9][0-9]{0,14})?(?:\.[0-9]+)?|[0-9](?:\.[0-9]*)?[eE][-+]?[0-9]{1,3})$"


class _AllDigits(float):
    """XlsxWriter formats numbers to 16 digits, which is one short of a round trip."""

    def __format__(self, spec: str) -> str:
        return float.__repr__(self)


def write_sheet(draft: Path, header: list[str], cells: pl.DataFrame, column: Column) -> None:
    from xlsxwriter.exceptions import FileCreateError

    texts = [each.str.len_chars().max() or 0 for each in cells if each.dtype == pl.String]
    if (
        len(cells) > _ROWS
        or len(header) > _COLUMNS
        or max(map(int, map(str, texts)), default=0) > _TEXT
    ):
        raise InputError("the table is beyond what a spreadsheet holds; write .csv or .parquet")
    out, failure = io.BytesIO(), None
    with _quiet_clean_up():
        try:
            with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
                _fill(out, header, _rows(cells, column), folder)
        except (OSError, FileCreateError) as error:
            failure = str(error)
    if failure is not None:
        raise InputError(
            f"cannot use the temporary folder to write a spreadsheet ({failure}); free some space "
            "there, or name another in TMPDIR"
        )
    draft.write_bytes(out.getbuffer())


@contextmanager
def _quiet_clean_up() -> Iterator[None]:
    """Hide the errors that XlsxWriter's open files raise again when they are collected."""
    hook, sys.unraisablehook = sys.unraisablehook, lambda _: None
    try:
        yield
        gc.collect()
    finally:
        sys.unraisablehook = hook


def _rows(cells: pl.DataFrame, column: Column) -> Iterator[Iterable[object]]:
    table, width = column.table, len(column.table.header)
    if table.typed is not None:
        added = cells[:, width:].iter_rows()
        yield from ((*own, *more) for own, more in zip(table.typed, added, strict=True))
        return
    columns = [_for_sheet(each, j, column) for j, each in enumerate(cells)]
    # Where text was turned into numbers, a cell without one keeps its text.
    texts = [each if each.dtype == pl.String else repeat(None) for each in cells]
    for values, spare in zip(zip(*columns, strict=True), zip(*texts, strict=False), strict=False):
        yield [text if x is None else x for x, text in zip(values, spare, strict=True)]


def _for_sheet(cells: pl.Series, index: int, column: Column) -> pl.Series:
    """A column read from text becomes numbers as a whole, if nothing is lost by that."""
    if cells.dtype in (pl.Date, pl.Datetime) and beyond_the_calendar(cells).any():
        return as_text(cells)
    if cells.dtype != pl.String or column.table.unit == "row":
        return as_text(cells) if cells.dtype == pl.Duration else cells
    text = cells.str.strip_chars()
    text = text.set(text.str.to_lowercase().is_in(MISSING).fill_null(True), None)
    if column.decimal_comma:
        text = text.str.replace(",", ".", literal=True)
    numbers = text.cast(pl.Float64, strict=False)
    # A sheet holds neither 1e-400 nor infinity. Such cells stay text, and so does <.0001.
    held = (numbers.abs() < 1e308) & (
        (numbers.abs() > 1e-307) | ~text.str.contains(r"^[^eE]*[1-9]")
    )
    if index != column.index:
        plain = text.str.contains(_NUMBER) | text.str.contains(r"^(?i)[-+]?inf$")
        spellings = text.filter(held).n_unique() - numbers.filter(held).n_unique()
        if not plain.all() or spellings:  # 1.1 and 1.10 are two names.
            return cells
    return numbers.set(~held.fill_null(False), None)


def _fill(out: io.BytesIO, header: list[str], rows: Iterable[Iterable[Any]], folder: str) -> None:
    import xlsxwriter

    options = {
        "constant_memory": True,
        "default_date_format": "yyyy-mm-dd hh:mm:ss",
        "remove_timezone": True,
        "tmpdir": folder,
    }
    book = xlsxwriter.Workbook(out, options)
    sheet = book.add_worksheet()
    for j, name in enumerate(header):
        sheet.write_string(0, j, name)
    for i, row in enumerate(rows, 1):
        for j, value in enumerate(row):
            if isinstance(value, bool) or hasattr(value, "isoformat"):
                sheet.write(i, j, value)
            elif (isinstance(value, float) and math.isfinite(value)) or (
                isinstance(value, int) and abs(value) < 2**53
            ):
                sheet.write_number(i, j, _AllDigits(value))
            elif value is not None and value != "":
                sheet.write_string(i, j, str(value))  # Never a formula or a link.
    book.close()

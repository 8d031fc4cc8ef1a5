"""A table as .xlsx, in which no text becomes a formula, and no name a number."""

import gc
import io
import sys
import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import chain, repeat
from pathlib import Path
from typing import Any

import polars as pl

from minstorey._files.cells import MISSING
from minstorey._files.numbers import Column, prints_a_float
from minstorey._files.sheet_cells import FORMATS, AsText, held, values_of
from minstorey.reference.errors import InputError

_ROWS, _COLUMNS, _TEXT = 1_048_575, 16_384, 32_767
# Programs write one digit before an exponent. With more it is a name, such as 2310009E13.
_NUMBER = r"^[-+]?(?:(?:0|[1-9][0-9]{0,14})?(?:\.[0-9]+)?|[0-9](?:\.[0-9]*)?[eE][-+]?[0-9]{1,3})$"


class _AllDigits(float):
    """XlsxWriter formats numbers to 16 digits, which is one short of a round trip."""

    def __format__(self, spec: str) -> str:
        return float.__repr__(self)


def write_sheet(draft: Path, header: list[str], cells: pl.DataFrame, column: Column) -> list[str]:
    """Write the table, and return notes on the cells that became text."""
    from xlsxwriter.exceptions import FileCreateError

    if len(cells) > _ROWS or len(header) > _COLUMNS:
        raise InputError(
            f"the table is beyond what a spreadsheet holds ({_ROWS:,} rows of {_COLUMNS:,} cells); "
            "write .csv or .parquet"
        )
    out, failure = io.BytesIO(), None
    with _quiet_clean_up():
        try:
            with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
                changed = _fill(out, header, _rows(cells, column), folder)
        except (OSError, FileCreateError) as error:
            failure = str(error)
    if failure is not None:
        raise InputError(
            f"cannot use the temporary folder to write a spreadsheet ({failure}); free some space "
            "there, or name another in TMPDIR"
        )
    draft.write_bytes(out.getbuffer())
    return [
        f"wrote {count:,} cell(s) of the column {header[j] or j + 1!r} as text, since a "
        "spreadsheet cannot hold their values; .parquet keeps every type"
        for j, count in sorted(changed.items())
    ]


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


def _for_sheet(cells: pl.Series, index: int, column: Column) -> Iterable[Any]:
    """A column read from text becomes numbers as a whole, if nothing is lost by that."""
    if cells.dtype != pl.String or column.table.unit == "row":
        return values_of(cells)
    text = cells.str.strip_chars()
    text = text.set(text.str.to_lowercase().is_in(MISSING).fill_null(True), None)
    if column.decimal_comma:
        text = text.str.replace(",", ".", literal=True)
    numbers = text.cast(pl.Float64, strict=False)
    # A sheet holds neither 1e-400 nor infinity. Such cells stay text, and so does <.0001.
    kept = (numbers.abs() < 1e308) & (
        (numbers.abs() > 1e-307) | ~text.str.contains(r"^[^eE]*[1-9]")
    )
    long = text.filter(kept & (text.str.len_bytes() > 15)).unique()
    kept &= ~text.is_in([cell for cell in long if not prints_a_float(cell)])
    if index != column.index:
        plain = text.str.contains(_NUMBER) | text.str.contains(r"^(?i)[-+]?inf$")
        spellings = text.filter(kept).n_unique() - numbers.filter(kept).n_unique()
        if not plain.all() or spellings:  # 1.1 and 1.10 are two names.
            return cells
    return numbers.set(~kept.fill_null(False), None)


def _fill(
    out: io.BytesIO, header: list[str], rows: Iterable[Iterable[Any]], folder: str
) -> Counter[int]:
    """Write the cells, and count for each column those that became text."""
    import xlsxwriter

    book = xlsxwriter.Workbook(out, {"constant_memory": True, "tmpdir": folder, "use_zip64": True})
    formats = {kind: book.add_format({"num_format": text}) for kind, text in FORMATS.items()}
    sheet, changed = book.add_worksheet(), Counter[int]()
    for i, row in enumerate(chain([header], rows)):
        for j, value in enumerate(map(held, row)):
            if isinstance(value, float):
                sheet.write_number(i, j, _AllDigits(value))
            elif isinstance(value, bool):
                sheet.write_boolean(i, j, value)
            elif type(value) in formats:
                sheet.write_datetime(i, j, value, formats[type(value)])
            elif value:
                _check_length(value, i, header[j][:60] or j + 1)
                sheet.write_string(i, j, value)  # Never a formula or a link.
                if isinstance(value, AsText):
                    changed[j] += 1
    book.close()
    return changed


def _check_length(text: str, row: int, column: str | int) -> None:
    """A spreadsheet counts in UTF-16, and would cut a longer text."""
    if 2 * len(text) > _TEXT and (length := len(text.encode("utf-16-le")) // 2) > _TEXT:
        place = f"data row {row}" if row else "the header"
        raise InputError(
            f"{place}, column {column!r}: {text[:20]!r}... has {length:,} characters, which is "
            f"beyond what a spreadsheet holds ({_TEXT:,}); write .csv or .parquet"
        )

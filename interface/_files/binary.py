"""Spreadsheets, Parquet and numpy files."""

import io
import re
import zipfile
import zlib
from collections.abc import Sequence

import numpy as np
import polars as pl

from minstorey._files import layout, source
from minstorey._files.names import Wanted
from minstorey._files.table import Table, frame, row_numbers
from minstorey._input.arrays import as_floats
from minstorey.reference.errors import InputError

_MAX_CELLS = 50_000_000


def _damaged(name: str, kind: str, error: BaseException) -> InputError:
    reason = str(error).partition("\n")[0]
    return InputError(f"{name} cannot be read as {kind} ({reason}); save it again, or as CSV")


def read_parquet(data: bytes, name: str) -> Table:
    """The table in a Parquet file."""
    try:
        scan = pl.scan_parquet(io.BytesIO(data))
        rows = scan.select(pl.len()).collect().item()
        if rows > source.MAX_ROWS:
            raise source.too_many_rows(name)
        if 8 * rows * len(scan.collect_schema()) > source.MAX_BYTES:
            raise source.too_large(name)
        cells = scan.collect()
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise _damaged(name, "Parquet", error) from None
    return Table(name, cells.columns, cells, row_numbers(len(cells)), "row")


def read_npy(data: bytes, name: str) -> Table:
    """A vector, a matrix or a record array. Pickled objects are refused."""
    try:
        array = np.load(io.BytesIO(data), allow_pickle=False)
    except (ValueError, EOFError, MemoryError, SyntaxError) as error:
        raise _damaged(name, "an array of numbers", error) from None
    if array.ndim < 2 or 1 in array.shape[:2]:
        array = array.squeeze() if array.size > 1 else array.reshape(-1)
    if array.dtype.names and array.ndim == 1:
        header, columns = list(array.dtype.names), [array[each] for each in array.dtype.names]
    else:
        columns = [array] if array.ndim == 1 else list(array.T)
        header = [""] * len(columns)
    if not columns or any(each.ndim != 1 or each.dtype.kind not in "fiuUSb" for each in columns):
        raise InputError(
            f"{name} holds {array.dtype} in the shape {array.shape}; save a vector of real numbers"
        )
    if len(array) > source.MAX_ROWS:
        raise source.too_many_rows(name)

    def readable(column: np.ndarray) -> np.ndarray:
        if column.dtype.kind == "f" and column.dtype.itemsize <= 8:
            return as_floats(column)
        return column.astype(column.dtype.newbyteorder("=") if column.dtype.kind in "iu" else str)

    cells = pl.DataFrame({str(i): readable(column) for i, column in enumerate(columns)})
    return Table(name, header, cells, row_numbers(len(cells)), "row")


def read_sheet(data: bytes, name: str, wanted: Wanted, sheet: str | None) -> Table:
    """The one sheet that has the column, or the sheet named."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if data.startswith(b"PK"):
            _check_archive(data, name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        if sheet is not None and sheet not in book.sheet_names:
            raise InputError(
                f"{name} has no sheet {sheet!r}; give --sheet one of {book.sheet_names}"
            )
        sheets = {
            title: book.get_sheet_by_name(title).to_python(skip_empty_area=False)
            for title in ([sheet] if sheet is not None else book.sheet_names)
        }
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise _damaged(name, "a spreadsheet", error) from None
    tables = {
        title: table for title, rows in sheets.items() if (table := _sheet(rows, name, wanted))
    }
    titles = [title for title, table in tables.items() if wanted.matches(table.header)] or list(
        tables
    )
    if not titles:
        raise InputError(f"{name} is empty; give a file with a column of {wanted.what}")
    if len(titles) > 1:
        raise InputError(f"{name} has several sheets that could be meant: {titles}; give --sheet")
    if len(sheets) > 1:
        tables[titles[0]].notes.append(f"read the sheet {titles[0]!r} of {name}")
    return tables[titles[0]]


def _check_archive(data: bytes, name: str) -> None:
    """The reader holds a sheet's whole rectangle in memory, so its declared size comes first."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > source.MAX_BYTES:
            raise source.too_large(name)
        for entry in archive.namelist():
            with archive.open(entry) as member:
                corner = re.search(rb'dimension ref="\w+:([A-Z]{1,3})(\d{1,9})"', member.read(4096))
            if corner:
                columns = sum((letter - 64) * 26**i for i, letter in enumerate(corner[1][::-1]))
                if columns * int(corner[2]) > _MAX_CELLS:
                    raise InputError(
                        f"{name} has a sheet of more than {_MAX_CELLS:,} cells, the limit; "
                        "delete stray cells, or save it as CSV"
                    )


def _text(cell: object) -> str:
    whole = isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15
    return f"{cell:.0f}" if whole else str(cell)


def _sheet(rows: Sequence[Sequence[object]], name: str, wanted: Wanted) -> Table | None:
    filled = [
        (number, row) for number, row in enumerate(rows, 1) if any(str(c).strip() for c in row)
    ]
    if not filled:
        return None
    left = min(next(i for i, cell in enumerate(row) if str(cell).strip()) for _, row in filled)
    typed = [list(row[left:]) for _, row in filled]
    text = [[_text(cell) for cell in row] for row in typed]
    shape = layout.find_header(text[:500], len(text[0]), wanted)
    cells = frame(text[shape.start :], len(shape.header))
    places = pl.Series([number for number, _ in filled[shape.start :]], dtype=pl.Int64)
    return Table(
        name,
        shape.header,
        cells,
        places,
        "row",
        typed=typed[shape.start :],
        titled=shape.start > shape.has_header,
    )

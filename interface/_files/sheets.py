"""Spreadsheets."""

import io
import re
import zipfile
import zlib
from typing import IO
from xml.etree.ElementTree import Element, ParseError, iterparse

import polars as pl

from minstorey._files import margins, source
from minstorey._files.cells import is_missing
from minstorey._files.header import Layout, find_header
from minstorey._files.names import Wanted
from minstorey._files.options import ReadOptions
from minstorey._files.sheet_faults import faulty_cells
from minstorey._files.table import Table, frame
from minstorey.reference.errors import InputError

_MAX_CELLS = 50_000_000
_MAX_COPIES = 2_000_000


def read_sheet(data: bytes, name: str, wanted: Wanted, options: ReadOptions) -> Table:
    """The one sheet that has the column, or the sheet named."""
    sheets = _load(data, name, options.sheet)
    read = {
        title: found
        for title, rows in sheets.items()
        if (found := _sheet(rows, name, wanted, options.header))
    }
    titles = [title for title, (table, _) in read.items() if wanted.hints(table.header)]
    if wanted.position(10**9) is not None:
        titles = [title for title, (table, _) in read.items() if not table.cells.is_empty()]
    titles = titles or list(read)
    if not titles:
        raise InputError(f"{name} is empty; give a file with a column of {wanted.what}")
    if len(titles) > 1:
        raise InputError(f"{name} has several sheets that could be meant: {titles}; give --sheet")
    table, shape = read[titles[0]]
    filled = [number for number, row in enumerate(sheets[titles[0]], 1) if _is_filled(row)]
    margins.check_certain(shape, lambda i: f"{name}, row {filled[i]}")
    if len(sheets) > 1:
        table.notes.append(f"read the sheet {titles[0]!r} of {name}")
    if b"xl/workbook.xml" not in data and any(
        cell == "" for row in table.typed or [] for cell in row
    ):
        table.notes.append(
            f"an error such as #DIV/0! in {name} would be read as missing; in .xlsx it is seen"
        )
    return table


def _load(data: bytes, name: str, sheet: str | None) -> dict[str, list[list[object]]]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if data.startswith(b"PK"):
            _check_archive(data, name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        if sheet is not None and sheet not in book.sheet_names:
            raise InputError(
                f"{name} has no sheet {sheet!r}; give --sheet one of {book.sheet_names}"
            )
        sheets: dict[str, list[list[object]]] = {}
        for title in [sheet] if sheet is not None else book.sheet_names:
            found = book.get_sheet_by_name(title)
            faults = faulty_cells(data, title)
            corners = [found.end or (0, 0), *faults]
            height, width = (1 + max(corner[k] for corner in corners) for k in (0, 1))
            if height * width > _MAX_CELLS:
                raise _too_many_cells(name)
            rows: list[list[object]] = [[*row] for row in found.to_python(skip_empty_area=False)]
            rows += [[] for _ in range(height - len(rows))]
            for row in rows:
                missing = width - len(row)
                row.extend([""] * missing)
            sheets[title] = rows
            for (i, j), text in faults.items():
                sheets[title][i][j] = text
    except (
        CalamineError,
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        RuntimeError,
        ParseError,
    ) as error:
        raise source.damaged(name, "a spreadsheet", error) from None
    return sheets


def _too_many_cells(name: str) -> InputError:
    return InputError(
        f"{name} has a sheet of more than {_MAX_CELLS:,} cells, the limit; "
        "delete stray cells, or save it as CSV"
    )


def _check_archive(data: bytes, name: str) -> None:
    """Refuse a sheet that is too large, before the reader holds its whole rectangle in memory.

    A sheet need not declare that size, or declare it truly, so the cells' addresses are read.
    """
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > source.MAX_BYTES:
            raise source.too_large(name)
        if "content.xml" in archive.namelist():
            _check_repeats(archive.open("content.xml"), name)
        for entry in archive.namelist():
            xml = archive.read(entry) if "sheet" in entry.lower() else b""
            columns = set(re.findall(rb"""\sr=["']([A-Z]{1,3})\d""", xml))
            rows = re.findall(rb"""\sr=["'][A-Z]{0,3}(\d{3,9})["']""", xml)
            if columns and rows:
                last = max(columns, key=lambda letters: (len(letters), letters))
                width = sum((letter - 64) * 26**i for i, letter in enumerate(last[::-1]))
                if width * max(map(int, set(rows))) > _MAX_CELLS:
                    raise _too_many_cells(name)


def _check_repeats(content: IO[bytes], name: str) -> None:
    """Refuse an .ods that asks for a row, a cell or a space to be repeated too often."""

    def times(element: Element, count: str) -> int:
        text = next((x for key, x in element.items() if key.endswith("}" + count)), "1")
        return int(text[:18]) if text.strip().isdecimal() else 1

    row = width = copies = 0
    for _, element in iterparse(content):
        tag = element.tag.rpartition("}")[2]
        if tag == "table":
            row = width = 0
        elif tag == "table-row":
            column, rows = 0, times(element, "number-rows-repeated")
            row += rows
            for cell in element:
                columns = times(cell, "number-columns-repeated")
                column += columns
                if len(cell) or any(key.endswith("value") for key in cell.keys()):  # noqa: SIM118
                    spaces = sum(times(each, "c") for each in cell.iterfind(".//{*}s"))
                    size = 1 + (spaces + sum(map(len, cell.itertext()))) // 100
                    width, copies = max(width, column), copies + rows * columns * size - 1
                    if copies > _MAX_COPIES or row * width > min(
                        _MAX_CELLS, _MAX_COPIES + content.tell()
                    ):
                        raise InputError(
                            f"{name} repeats rows or cells more than {_MAX_COPIES:,} times, the "
                            "limit; delete stray cells, or save it as CSV"
                        )
            element.clear()


def _text(cell: object) -> str:
    whole = isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15
    return f"{cell:.0f}" if whole else str(cell)


def _is_filled(row: list[object]) -> bool:
    return any(str(cell).strip() for cell in row)


def _sheet(
    rows: list[list[object]], name: str, wanted: Wanted, header: bool | None
) -> tuple[Table, Layout] | None:
    numbers = [number for number, row in enumerate(rows, 1) if _is_filled(row)]
    if not numbers:
        return None
    typed = [rows[number - 1] for number in numbers]
    left = min(next(i for i, cell in enumerate(row) if str(cell).strip()) for row in typed)
    if wanted.position(10**9) is not None:
        left = 0  # Column 3 is the sheet's column C.
    typed = [row[left:] for row in typed]
    text = [[_text(cell) for cell in row] for row in typed]
    last = ["\t".join(row) for row in text[-margins.MOST_FOOTNOTES :]]
    footnotes = margins.count_footnotes(last, numbers[-len(last) :])
    stop = len(text) - footnotes
    shape = find_header(text[: min(stop, 500)], len(text[0]), wanted, header=header)
    named = shape.has_header and not all(map(is_missing, shape.header))
    kept = [i for i in range(shape.start, stop) if not (named and text[i] == shape.header)]
    above = shape.start - shape.has_header
    table = Table(
        name,
        shape.header,
        frame([text[i] for i in kept], len(shape.header)),
        pl.Series([numbers[i] for i in kept], dtype=pl.Int64),
        "row",
        typed=[typed[i] for i in kept],
        first_column=left,
        skipped=[(numbers[i], "\t".join(text[i])) for i in range(above)],
        notes=margins.notes(name, "row", above, stop - shape.start - len(kept), footnotes),
    )
    return table, shape

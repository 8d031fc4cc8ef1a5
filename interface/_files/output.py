"""The user's table written back, with our columns added."""

import codecs
import csv
import gzip
import html
import io
import os
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any, BinaryIO

import polars as pl

from minstorey._files.column import Column
from minstorey._files.layout import ALIGNED, SINGLE
from minstorey._files.table import Table
from minstorey.fast.storage import replacing
from minstorey.reference.errors import InputError

_SHEET_ROWS, _SHEET_COLUMNS, _SHEET_TEXT = 1_048_575, 16_384, 32_767
_ROWS_AT_ONCE = 1 << 18
_NOT_WRITTEN = (".xls", ".npy", ".ods", ".json", ".zip", ".bz2", ".xz", ".zst")
# What a spreadsheet would run. Numbers, and a lone sign such as a strand, are left alone.
_FORMULA = r"^\s*(?:[=@].|[-+].*[^0-9eE.,+\-\s]|[-+].*[0-9.][-+])"
_SIGNED_WORD = r"^\s*(?i)[-+](?:inf|infinity|nan)\s*$"
_SHEET_NUMBER = re.compile(r"-?(0|[1-9]\d{0,14})(\.\d+)?([eE][-+]?\d{1,2})?")


def check_target(path: str, inputs: Sequence[str]) -> None:
    """Refuse, before any work is done, a path that cannot or must not be written."""
    if path == "-":
        return
    target = Path(path)
    if target.is_dir() or not target.parent.is_dir():
        raise InputError(f"cannot write {path}: give the name of a file in a folder that exists")
    if target.exists() and not target.is_file():
        raise InputError(
            f"cannot write {path}: it is not a regular file; use - for standard output"
        )
    for each in inputs:
        try:
            same = os.path.samestat(target.stat(), os.fstat(0) if each == "-" else os.stat(each))
        except OSError:
            continue
        if same:
            raise InputError(f"{path} is an input, and is never overwritten; choose another name")


@contextmanager
def writing(path: str) -> Iterator[Path]:
    """A draft that becomes `path` only when it is complete."""
    try:
        with replacing(Path(os.path.realpath(path))) as draft:
            yield draft
    except OSError as error:
        raise InputError(
            f"cannot write {path}: {error.strerror or error}; choose another place"
        ) from None


def write_text(path: str, text: str) -> None:
    """Write a whole file at once, or standard output for "-"."""
    if path == "-":
        print(text, end="")
        return
    with writing(path) as draft:
        draft.write_text(text, encoding="utf-8")


def table_format(path: str) -> str:
    """The ending that chooses the format. One that promises a format not written is refused."""
    suffix = Path(path.lower().removesuffix(".gz")).suffix
    if suffix in _NOT_WRITTEN or (suffix in _WRITERS and path.lower().endswith(".gz")):
        raise InputError(
            f"cannot write {path}; end the name in .csv, .tsv, .xlsx, .parquet or .html"
        )
    return suffix


def write_table(
    path: str, column: Column, added: dict[str, pl.Series], verbatim: bool
) -> list[str]:
    """Write in the format that the name's ending asks for, and return notes on what changed."""
    table, suffix = column.table, table_format(path)
    header = list(table.header) if any(table.header) else _default_header(column)
    for name in added:
        header.append(_unused(name, header))
    cells = pl.DataFrame(
        [each.alias(str(i)) for i, each in enumerate([*table.cells, *added.values()])]
    )
    if suffix in _WRITERS:
        with writing(path) as draft:
            _WRITERS[suffix](draft, header, cells, table)
        return []

    notes = []
    cells = cells.with_columns(pl.col(pl.Boolean).cast(pl.String).str.to_uppercase())
    if not verbatim:
        header, cells, escaped = _escape_formulas(header, cells)
        if escaped:
            notes.append(
                f"put an apostrophe before {escaped:,} cell(s) that a spreadsheet would run as "
                "formulas; --verbatim leaves them"
            )
    if path == "-":
        _write_delimited(sys.stdout.buffer, header, cells, column, suffix)
        return notes
    with writing(path) as draft, draft.open("wb") as file:
        # A gzip header would otherwise hold the time, and the name of the draft.
        packed = path.lower().endswith(".gz")
        with gzip.GzipFile("", "wb", 6, file, mtime=0) if packed else nullcontext(file) as out:
            _write_delimited(out, header, cells, column, suffix)
    return notes


def _default_header(column: Column) -> list[str]:
    width = len(column.table.header)
    return ["value" if i == column.index else f"column_{i + 1}" for i in range(width)]


def _unused(name: str, taken: Sequence[str]) -> str:
    names = {each.strip().casefold() for each in taken}
    candidates = (name, *(f"{name}_{i}" for i in range(2, len(taken) + 3)))
    return next(each for each in candidates if each.casefold() not in names)


def _escape_formulas(header: list[str], cells: pl.DataFrame) -> tuple[list[str], pl.DataFrame, int]:
    count, columns = 0, []
    for each in [pl.Series(header), *cells]:
        if each.dtype == pl.String and (risky := each.str.contains(_FORMULA)).any():
            risky = (risky & ~each.str.contains(_SIGNED_WORD)).fill_null(False)
            count += int(risky.sum())
            each = ("'" + each).zip_with(risky, each).alias(each.name)
        columns.append(each)
    return columns[0].to_list(), pl.DataFrame(columns[1:]), count


def _write_delimited(
    out: BinaryIO | gzip.GzipFile | Any,
    header: list[str],
    cells: pl.DataFrame,
    column: Column,
    suffix: str,
) -> None:
    table = column.table
    delimiter = table.delimiter if table.delimiter not in (None, SINGLE, ALIGNED) else None
    if suffix == ".csv" and delimiter not in (",", ";"):
        delimiter = ";" if column.decimal_comma else ","
    elif suffix in (".tsv", ".tab") or delimiter is None:
        delimiter = "\t"
    assert delimiter is not None
    if any(each.dtype.is_nested() or each.dtype == pl.Binary for each in cells):
        raise InputError(f"{table.name} has columns that are not plain values; write .parquet")
    if column.decimal_comma:
        cells = cells.with_columns(
            pl.col(pl.Float64).cast(pl.String).str.replace(".", ",", literal=True)
        )
    cells = cells.with_columns(pl.col(pl.String).replace("", None))
    # The input's own encoding gives every cell its bytes back, even if a code page was guessed.
    encode = codecs.getincrementalencoder(table.encoding)().encode
    first = io.StringIO()
    csv.writer(first, delimiter=delimiter, lineterminator="\n").writerow(header)
    out.write(encode(first.getvalue()))
    for piece in cells.iter_slices(_ROWS_AT_ONCE):
        out.write(encode(piece.write_csv(include_header=False, separator=delimiter)))


def _write_parquet(draft: Path, header: list[str], cells: pl.DataFrame, table: Table) -> None:
    names: list[str] = []
    for i, name in enumerate(header):
        names.append(_unused(name or f"column_{i + 1}", names))
    cells.rename(dict(zip(cells.columns, names, strict=True))).write_parquet(draft)


def _write_html(draft: Path, header: list[str], cells: pl.DataFrame, table: Table) -> None:
    def row(tag: str, values: Sequence[object]) -> str:
        texts = ("" if value is None else html.escape(str(value)) for value in values)
        return "<tr>" + "".join(f"<{tag}>{text}</{tag}>" for text in texts) + "</tr>\n"

    with draft.open("w", encoding="utf-8") as out:
        out.write('<!DOCTYPE html>\n<meta charset="utf-8">\n<title>minstorey</title>\n<table>\n')
        out.write(row("th", header))
        out.writelines(row("td", values) for values in cells.iter_rows())
        out.write("</table>\n")


class _AllDigits(float):
    """XlsxWriter formats numbers to 16 digits, which is one short of a round trip."""

    def __format__(self, spec: str) -> str:
        return float.__repr__(self)


def _write_sheet(draft: Path, header: list[str], cells: pl.DataFrame, table: Table) -> None:
    import xlsxwriter

    longest = max(
        (each.str.len_chars().max() or 0 for each in cells if each.dtype == pl.String), default=0
    )
    if len(cells) > _SHEET_ROWS or len(header) > _SHEET_COLUMNS or int(str(longest)) > _SHEET_TEXT:
        raise InputError("the table is beyond what a spreadsheet holds; write .csv or .parquet")
    options = {
        "constant_memory": True,
        "default_date_format": "yyyy-mm-dd hh:mm:ss",
        "remove_timezone": True,
    }
    with draft.open("wb") as out, xlsxwriter.Workbook(out, options) as book:
        sheet = book.add_worksheet()
        for j, name in enumerate(header):
            sheet.write_string(0, j, name)
        for i, row in enumerate(cells.iter_rows(), 1):
            values = (
                row if table.typed is None else (*table.typed[i - 1], *row[len(table.header) :])
            )
            for j, value in enumerate(values):
                if (
                    table.unit == "line"
                    and isinstance(value, str)
                    and _SHEET_NUMBER.fullmatch(value)
                ):
                    value = float(value)
                if isinstance(value, bool) or hasattr(value, "isoformat"):
                    sheet.write(i, j, value)
                elif isinstance(value, int | float) and abs(value) < (
                    2**53 if isinstance(value, int) else 1e308
                ):
                    sheet.write_number(i, j, _AllDigits(value))
                elif value is not None and value != "":
                    sheet.write_string(i, j, str(value))  # Never a formula or a link.


_WRITERS = {".xlsx": _write_sheet, ".parquet": _write_parquet, ".html": _write_html}

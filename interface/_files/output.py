"""The user's table written back, with our columns added."""

import codecs
import csv
import gzip
import html
import io
import sys
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any, BinaryIO

import polars as pl

from minstorey._files.cells import ALIGNED, SINGLE
from minstorey._files.numbers import Column
from minstorey._files.sheet_output import write_sheet
from minstorey._files.table import as_text
from minstorey._files.targets import writing
from minstorey.reference.errors import InputError

_ROWS_AT_ONCE = 1 << 18
_NOT_WRITTEN = (
    ".xls",
    ".npy",
    ".ods",
    ".json",
    ".jsonl",
    ".feather",
    ".arrow",
    ".rds",
    ".dta",
    ".zip",
    ".bz2",
    ".xz",
    ".zst",
)
# What a spreadsheet would run. Numbers, and a lone sign such as a strand, are left alone.
_FORMULA = r"^\s*(?:[=@].|[-+].*[^0-9eE.,+\-\s]|[-+].*[0-9.][-+])"
_SIGNED_WORD = r"^\s*(?i)[-+](?:inf|infinity|nan)\s*$"


def table_format(path: str) -> str:
    """The ending that chooses the format. One that promises a format not written is refused."""
    suffix = Path(path.lower().removesuffix(".gz")).suffix
    if suffix in _NOT_WRITTEN or (suffix in _WRITERS and path.lower().endswith(".gz")):
        raise InputError(
            f"cannot write {path}; end the name in .csv, .tsv, .xlsx, .parquet or .html"
        )
    return suffix


def write_table(path: str, column: Column, added: list[pl.Series], verbatim: bool) -> list[str]:
    """Write in the format that the name's ending asks for, and return notes on what changed."""
    table, suffix = column.table, table_format(path)
    header = list(table.header) if any(table.header) else _default_header(column)
    header += _unused([each.name for each in added], header)
    cells = pl.DataFrame([each.alias(str(i)) for i, each in enumerate([*table.cells, *added])])
    if suffix != ".parquet":
        cells = cells.cast({pl.Categorical: pl.String, pl.Enum: pl.String})
    if suffix in _WRITERS:
        with writing(path) as draft:
            return _WRITERS[suffix](draft, header, cells, column)

    notes = []
    cells = _times_as_text(cells)
    cells = cells.with_columns(pl.col(pl.Boolean).cast(pl.String).str.to_uppercase())
    if not verbatim:
        header, cells, escaped = _escape_formulas(header, cells)
        if escaped:
            notes.append(
                f"put an apostrophe before {escaped.total():,} cell(s) that a spreadsheet would "
                f"run as formulas, in {', '.join(escaped)}; --verbatim leaves them"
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


def _unused(names: Iterable[str], taken: Iterable[str] = ()) -> list[str]:
    """Each name, numbered if it is taken already."""
    used, tries = {each.strip().casefold() for each in taken}, Counter[str]()
    found = []
    for name in names:
        free = name
        while free.strip().casefold() in used:
            tries[name] += 1
            free = f"{name}_{tries[name] + 1}"
        used.add(free.strip().casefold())
        found.append(free)
    return found


def _times_as_text(cells: pl.DataFrame) -> pl.DataFrame:
    return cells.with_columns(as_text(each) for each in cells if each.dtype.is_temporal())


def _escape_formulas(
    header: list[str], cells: pl.DataFrame
) -> tuple[list[str], pl.DataFrame, Counter[str]]:
    count, columns = Counter[str](), []
    names = ["the header", *(f"column {name or i + 1!r}" for i, name in enumerate(header))]
    for name, each in zip(names, [pl.Series(header), *cells], strict=True):
        if each.dtype == pl.String and (risky := each.str.contains(_FORMULA)).any():
            risky = (risky & ~each.str.contains(_SIGNED_WORD)).fill_null(False)
            count += Counter({name: int(risky.sum())})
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


def _write_parquet(
    draft: Path, header: list[str], cells: pl.DataFrame, column: Column
) -> list[str]:
    names = _unused(name or f"column_{i + 1}" for i, name in enumerate(header))
    out = io.BytesIO()  # polars would report a full disk as a fault of its own.
    pl.DataFrame([each.alias(name) for each, name in zip(cells, names, strict=True)]).write_parquet(
        out
    )
    draft.write_bytes(out.getbuffer())
    renamed = [
        f"{old!r} to {new!r}" for old, new in zip(header, names, strict=True) if old and old != new
    ]
    return [f"renamed {', '.join(renamed)}, since Parquet needs distinct names"] if renamed else []


def _write_html(draft: Path, header: list[str], cells: pl.DataFrame, column: Column) -> list[str]:
    def row(tag: str, values: Sequence[object]) -> str:
        texts = ("" if value is None else html.escape(str(value)) for value in values)
        return "<tr>" + "".join(f"<{tag}>{text}</{tag}>" for text in texts) + "</tr>\n"

    with draft.open("w", encoding="utf-8") as out:
        out.write('<!DOCTYPE html>\n<meta charset="utf-8">\n<title>minstorey</title>\n<table>\n')
        out.write(row("th", header))
        out.writelines(row("td", values) for values in _times_as_text(cells).iter_rows())
        out.write("</table>\n")
    return []


_WRITERS = {".xlsx": write_sheet, ".parquet": _write_parquet, ".html": _write_html}

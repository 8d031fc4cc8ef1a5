"""Delimited and space-aligned text. polars reads regular files, and the csv module the others."""

import csv
import io
import re

import numpy as np
import polars as pl

from minstorey._files import layout, source
from minstorey._files.layout import ALIGNED, SINGLE, Layout
from minstorey._files.names import Wanted
from minstorey._files.table import Table, frame
from minstorey.reference.errors import InputError

_SAMPLE = 500
_WIDEST_PATTERN = 300
_BLANK = r"^[\s,;|]*$"


def read_text(
    data: bytes, name: str, wanted: Wanted, delimiter: str | None, encoding: str | None
) -> Table:
    """The table in a text file."""
    data, encoding = source.to_utf8(data, name, encoding)
    lines = _lines(data, name)
    filled = lines.filter(~pl.col("text").str.contains(_BLANK))
    if filled.is_empty():
        raise InputError(f"{name} is empty; give a file with a column of {wanted.what}")
    # However many comments come first, the sample reaches the data.
    comments = int((~filled["text"].str.starts_with("#")).arg_max() or 0)
    skipped = max(0, comments - 1)
    sample = filled["text"][skipped : skipped + _SAMPLE].to_list()
    if len(filled) == 1 and (values := _one_line_of_values(sample[0])):
        places = pl.repeat(filled["number"][0], len(values), eager=True)
        return Table(name, [""], frame([[value] for value in values], 1), places)

    shape = layout.detect(sample, wanted, delimiter)
    body = filled[skipped + shape.start :]
    rows = _read_regular(body, shape)
    if rows is None:
        rows = _read_irregular(lines[body["number"][0] - 1 :], shape, name)
    table = Table(name, shape.header, *rows, delimiter=shape.delimiter, encoding=encoding)
    if above := skipped + shape.start - shape.has_header:
        table.titled = True
        table.notes.append(f"skipped {above} line(s) of title or comments at the top of {name}")
    if marked := table.cells.to_series(0).str.contains(r"^\s*#($|[^N])").sum():
        table.notes.append(
            f"read {marked} line(s) that start with # as rows, since they have every cell"
        )
    return table


def _lines(data: bytes, name: str) -> pl.DataFrame:
    lines = _parse(data + b"\n" * (not data), SINGLE, 1, None).fill_null("")
    lines = lines.rename({"0": "text"}).with_row_index("number", 1)
    if (long := lines["text"].str.len_bytes() > source.MAX_LINE).any():
        raise source.too_long(name, long.arg_true()[0] + 1)
    return lines


def _parse(data: bytes, delimiter: str, width: int, quote: str | None) -> pl.DataFrame:
    schema = {str(i): pl.String for i in range(width)}
    # A first line of our own keeps polars from skipping blank ones, or seeing a magic number.
    start = delimiter.join(schema).encode() + b"\n"
    return pl.read_csv(start + data, separator=delimiter, quote_char=quote, schema=schema)


def _one_line_of_values(line: str) -> list[str] | None:
    if re.fullmatch(r"\s*\d+,\d+([eE][-+]?\d+)?\s*", line):
        return None
    between = r"[;\s]+" if ";" in line or re.search(r"(^|\s)\d+,\d+\s", line) else r"[,\s]+"
    values = re.split(between, line.strip(" \t,;[]"))
    usable = all(layout.like_number(each) or layout.is_missing(each) for each in values)
    return values if usable and len(values) > 1 else None


def _read_regular(body: pl.DataFrame, shape: Layout) -> tuple[pl.DataFrame, pl.Series] | None:
    """The cells, if each line is one well-quoted row of the right width."""
    width, delimiter = len(shape.header), shape.delimiter
    if delimiter == SINGLE:
        marked = body.filter(pl.col("text").str.contains(r"^\s*#"))["text"].unique()
        body = body.filter(
            ~pl.col("text").is_in([each for each in marked if layout.is_comment(each)])
        )
        cells = body["text"]
        if cells.str.contains('"', literal=True).any():
            cells = cells.str.replace(r'^\s*"(.*)"\s*$', "$1")
        return cells.alias("0").to_frame(), body["number"]
    if body.is_empty():
        return frame([], width), body["number"]
    text = body["text"]
    if delimiter == ALIGNED:
        text = text.str.strip_chars()
        if (
            text.str.contains(r'"[^"]*\s[^"]*"\s|\s"[^"]*\s[^"]*"$').any()
            and text.str.contains(r"\s\s|\t").any()
        ):
            return None  # Squeezing would change the spaces inside a quoted cell.
    mark = r"[ \t]" if delimiter == ALIGNED else re.escape(delimiter).replace("\\\t", "\t")
    cell = rf'(?:"(?:[^"]|"")*"|[^"{mark.strip("[]")}]{"+" if delimiter == ALIGNED else "*"})'
    between = f"{mark}+" if delimiter == ALIGNED else mark
    if (
        width > _WIDEST_PATTERN
        or not text.str.contains(f"^{cell}(?:{between}{cell}){{{width - 1}}}$").all()
    ):
        return None
    joined = io.BytesIO()
    text.to_frame().write_csv(joined, include_header=False, quote_style="never")
    data = _squeeze(joined.getvalue()) if delimiter == ALIGNED else joined.getvalue()
    del joined
    return _parse(data, delimiter, width, '"').fill_null(""), body["number"]


def _squeeze(data: bytes) -> bytes:
    """Each run of spaces and tabs as one space."""
    codes = np.frombuffer(data.replace(b"\t", b" "), np.uint8)
    space = codes == ord(" ")
    space[1:] &= space[:-1].copy()
    return bytes(codes[~space])


def _read_irregular(
    lines: pl.DataFrame, shape: Layout, name: str
) -> tuple[pl.DataFrame, pl.Series]:
    """Comments between rows, stray quotes and cells of several lines; or else a clear error."""
    width, first = len(shape.header), lines["number"][0]
    text = lines["text"]
    if shape.delimiter == ALIGNED:
        text = text.str.replace_all("\t", " ", literal=True).str.strip_chars()
    marked = text.str.contains(r"^\s*#") & ~text.str.contains(_BLANK)
    comments = [
        i for i in marked.arg_true() if len(layout.split(text[i], shape.delimiter)) != width
    ]
    text = text.clone().scatter(comments, "") if comments else text
    reader = csv.reader(
        (line + "\n" for line in text),
        delimiter=shape.delimiter,
        skipinitialspace=True,
        strict=True,
    )
    pieces, rows, places, number = [], [], [], first
    try:
        for row in reader:
            while len(row) > width and not row[-1].strip():
                row.pop()
            if any(cell.strip() for cell in row):
                if len(row) != width:
                    raise InputError(
                        f"{name}, line {number}: {len(row)} cell(s) and not {width}, in "
                        f"{text[number - first][:80]!r}; complete or remove that line, or give "
                        "--delimiter"
                    )
                rows.append(row)
                places.append(number)
            number = first + reader.line_num
            if len(rows) == 1 << 16:
                pieces.append(frame(rows, width))
                rows = []
    except csv.Error as error:
        raise InputError(
            f"{name}, line {number}: a quotation mark is not closed where it should be ({error}); "
            "correct that line"
        ) from None
    return pl.concat([*pieces, frame(rows, width)]), pl.Series(places, dtype=pl.Int64)

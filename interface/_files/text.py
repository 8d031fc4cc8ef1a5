"""Delimited and space-aligned text. polars reads regular files, and the csv module the others."""

import csv
import io
import re

import numpy as np
import polars as pl

from minstorey._files import layout, margins, source
from minstorey._files.cells import (
    ALIGNED,
    SINGLE,
    is_comment,
    like_number,
    long_cells,
    split,
)
from minstorey._files.header import Layout
from minstorey._files.names import Wanted
from minstorey._files.options import ReadOptions
from minstorey._files.printouts import read_printout
from minstorey._files.table import Table, frame
from minstorey.reference.errors import InputError

_SAMPLE = 500
_WIDEST_PATTERN = 300
_BLANK = r"^[\s,;|]*$"
_RULE = re.compile(r"\s*([-=_])\1{4,}\s*")
_ANNOTATION = "#!{"  # Perseus describes its columns in such lines, under the header.


def read_text(data: bytes, name: str, wanted: Wanted, options: ReadOptions) -> Table:
    """The table in some UTF-8."""
    with long_cells(source.MAX_BYTES - 1):
        try:
            table = _read(_lines(data, name), name, wanted, options)
        except InputError:
            if b'\\"' not in data:
                raise
            # R's write.table puts a backslash before a quotation mark, where others double it.
            table = _read(_lines(data.replace(b'\\"', b'""'), name), name, wanted, options)
    if list(table.short) == [len(table.cells) - 1] and not data.endswith(b"\n"):
        raise table.too_short(len(table.cells) - 1)  # The file looks cut off.
    return table


def _read(lines: pl.DataFrame, name: str, wanted: Wanted, options: ReadOptions) -> Table:
    text = pl.col("text")
    annotations = int(lines["text"].str.starts_with(_ANNOTATION).sum())
    filled = lines.filter(~text.str.contains(_BLANK) & ~text.str.starts_with(_ANNOTATION))
    if filled.is_empty():
        raise InputError(f"{name} is empty; give a file with a column of {wanted.what}")
    if (printout := read_printout(filled.select("number", "text"), name)) is not None:
        return printout
    last = filled.tail(margins.MOST_FOOTNOTES)
    footnotes = margins.count_footnotes(last["text"].to_list(), last["number"].to_list())
    filled = filled.head(len(filled) - footnotes)
    # However many comments come first, the sample reaches the data.
    comments = int((~filled["text"].str.starts_with("#")).arg_max() or 0)
    while comments and not is_comment(filled["text"][comments - 1]):
        comments -= 1  # A row that starts with an error value.
    skipped = max(0, comments - 1)
    sample = filled[skipped : skipped + _SAMPLE]

    shape = layout.detect(sample["text"].to_list(), wanted, options.delimiter, options.header)
    margins.check_certain(
        shape, lambda i: f"{name}, line {sample['number'][i]}: {sample['text'][i][:80]!r}"
    )
    body, repeats = filled[skipped + shape.start :], 0
    if shape.has_header and not any(map(like_number, [each for each in shape.header if each][-1:])):
        again = body["text"].str.strip_chars_start("\ufeff") == sample["text"][shape.start - 1]
        if repeats := int(again.sum()):
            body = body.filter(~again)
    body = _without_closing_rules(body)
    table = Table(name, shape.header, frame([], 0), body["number"], delimiter=shape.delimiter)
    if (regular := _read_regular(body, shape)) is not None:
        table.cells, table.places = regular
    else:
        # Empty lines stay, since a quoted cell may hold some.
        kept = pl.col("number").is_in(body["number"].implode()) | text.str.contains(_BLANK)
        span = lines[body["number"][0] - 1 : body["number"][-1]]
        _read_irregular(
            span.with_columns(pl.when(kept).then(text).otherwise(pl.lit("")).alias("text")), table
        )
    above = skipped + shape.start - shape.has_header
    table.skipped = filled.head(above).select("number", "text").rows()
    table.notes += margins.notes(name, "line", above + annotations, repeats, footnotes)
    return table


def _without_closing_rules(body: pl.DataFrame) -> pl.DataFrame:
    """Without the lines of dashes after the last row."""
    end = len(body)
    while end and _RULE.fullmatch(body["text"][end - 1]):
        end -= 1
    return body.head(end)


def _lines(data: bytes, name: str) -> pl.DataFrame:
    lines = _parse(data or b"\n", SINGLE, 1, None).fill_null("")
    lines = lines.rename({"0": "text"}).with_row_index("number", 1)
    if (long := lines["text"].str.len_bytes() > source.MAX_LINE).any():
        raise source.too_long(name, long.arg_true()[0] + 1)
    return lines


def _parse(data: bytes, delimiter: str, width: int, quote: str | None) -> pl.DataFrame:
    schema = {str(i): pl.String for i in range(width)}
    # A first line of our own keeps polars from skipping blank ones, or seeing a magic number.
    start = delimiter.join(schema).encode() + b"\n"
    return pl.read_csv(start + data, separator=delimiter, quote_char=quote, schema=schema)


def _read_regular(body: pl.DataFrame, shape: Layout) -> tuple[pl.DataFrame, pl.Series] | None:
    """The cells, if each line is one well-quoted row of the right width."""
    width, delimiter = len(shape.header), shape.delimiter
    if delimiter == SINGLE:
        marked = body.filter(pl.col("text").str.contains(r"^\s*#"))["text"].unique()
        body = body.filter(~pl.col("text").is_in([each for each in marked if is_comment(each)]))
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


def _read_irregular(lines: pl.DataFrame, table: Table) -> None:
    """Comments between rows, stray quotes, short rows and cells of several lines; or an error."""
    width, first, delimiter = len(table.header), lines["number"][0], str(table.delimiter)
    text = lines["text"]
    if delimiter == ALIGNED:
        text = text.str.replace_all("\t", " ", literal=True).str.strip_chars()
    marked = text.str.contains(r"^\s*#").arg_true()
    comments = [
        i for i in marked if is_comment(text[i]) and len(split(text[i], delimiter)) != width
    ]
    text = text.clone().scatter(comments, "") if comments else text
    reader = csv.reader(
        (line + "\n" for line in text), delimiter=delimiter, skipinitialspace=True, strict=True
    )
    pieces, rows, number = [], [], first
    places: list[int] = []
    try:
        for row in reader:
            while len(row) > width and not row[-1].strip():
                row.pop()
            if any(cell.strip() for cell in row):
                if len(row) > width or (len(row) < width and delimiter == ALIGNED):
                    raise table.misfit(number, len(row), text[number - first])
                missing = width - len(row)
                if missing:
                    table.short[len(places)] = len(row)
                rows.append(row + [""] * missing)
                places.append(number)
            number = first + reader.line_num
            if len(rows) == 1 << 16:
                pieces.append(frame(rows, width))
                rows = []
    except csv.Error as error:
        raise InputError(
            f"{table.name}, line {number}: a quotation mark is not closed where it should be "
            f"({error}); correct that line"
        ) from None
    table.cells = pl.concat([*pieces, frame(rows, width)])
    table.places = pl.Series(places, dtype=pl.Int64)

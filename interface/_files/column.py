"""One column of a file: which it is, what it holds, and what a reader should be told."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from minstorey._files import binary, margins, records, selection, source
from minstorey._files.cells import is_comment, is_missing, like_number
from minstorey._files.names import Wanted, listing, lookalikes
from minstorey._files.numbers import Column, parse
from minstorey._files.options import ReadOptions
from minstorey._files.table import Table, as_text
from minstorey._files.text import read_text
from minstorey._input.vocabulary import Kind, kind_of, letters, log_base
from minstorey._pvalues.logarithms import SCALES
from minstorey.fast.numbers import to_fraction
from minstorey.reference.errors import InputError

_TOTALS = {"total", "totals", "grand total", "sum", "mean", "average"}
_ROUNDING = 1e-6
_SIGN = r"(?:[<>]=?|[≤≥]|&[lg]t;|\b[lg]t)"
_TEXT = (pl.String, pl.Null, pl.Categorical, pl.Enum)


def read_table(path: str, wanted: Wanted, options: ReadOptions) -> Table:
    """A file of any supported kind, told by its content."""
    notes: list[str] = []
    table = _by_kind(source.read_bytes(path, notes=notes), source.label(path), wanted, options)
    table.notes[:0] = notes
    return table


def _by_kind(data: bytes, name: str, wanted: Wanted, options: ReadOptions) -> Table:
    kind = next((kind for magic, kind in source.BINARY.items() if data.startswith(magic)), "text")
    if kind == "sheet":
        from minstorey._files.sheets import read_sheet

        return read_sheet(data, name, wanted, options)
    if kind == "npy":
        return binary.read_npy(data, name)
    if kind != "text":
        return binary.read_columns(data, name, kind)
    data, encoding = source.to_utf8(data, name, options.encoding)
    if source.is_json(data):
        table = records.read_records(data, name)
    else:
        table = read_text(data, name, wanted, options)
        table.encoding = encoding
    if options.encoding is None and encoding in source.GUESSES:
        table.notes.append(
            f"{name} is not UTF-8, so it was read as {encoding}; if letters come out wrong, save "
            "it as UTF-8, or give --encoding"
        )
    return table


def read_columns(
    path: str, what: str, names: Sequence[str], options: ReadOptions, lenient: bool = False
) -> list[Column]:
    """Several columns of "p-values" or "scores". With no names, the one that the file points to.

    If `lenient`, a condition on a column that the file lacks is passed over.
    """
    table = read_table(path, Wanted(what, next(iter(names), None)), options)
    return _columns_in(table, what, names, options, lenient)


def _columns_in(
    table: Table, what: str, names: Sequence[str], options: ReadOptions, lenient: bool
) -> list[Column]:
    wanted = [Wanted(what, name) for name in names] or [Wanted(what)]
    if table.cells.is_empty():
        raise InputError(
            f"{table.name} has no rows of data: no line has a number in a regular column; "
            f"give a table or a list of {what}"
        )
    indices = [_find(table, each) for each in wanted]
    for each, index in zip(wanted, indices, strict=True):
        if options.header is None and not each.hints(table.header):
            margins.check_header(table, index)
    if table.unit == "line":
        _settle_odd_lines(table, indices)
    where = [x for x in options.where if not lenient or table.has_column(selection.condition(x)[0])]
    if lenient and where:
        table.notes.append(f"took from {table.name} too only the rows with {' and '.join(where)}")
    chosen = selection.chosen_rows(table, where)
    columns: list[Column] = []
    for index in dict.fromkeys(indices):
        own = replace(table, notes=[] if columns else table.notes)
        text = _with_signs(table, index)
        column = Column(
            own, index, text if chosen.all() else text.set(~chosen, None), chosen.to_numpy()
        )
        if what == "scores":
            _read(column, options, what, False)
        else:
            _read_as_pvalues(column, options, bool(names))
        columns.append(column)
    return columns


def read_pvalues(path: str, options: ReadOptions) -> Column:
    """The p-values in a file, or their logarithms."""
    return read_columns(path, "p-values", [options.column] if options.column else [], options)[0]


def pvalues_in(table: Table, name: str | None, options: ReadOptions) -> Column:
    """One column of p-values in a table that has been read."""
    return _columns_in(table, "p-values", [name] if name else [], options, False)[0]


def read_scores(path: str, options: ReadOptions) -> Column:
    """The scores in a file."""
    return read_columns(path, "scores", [options.column] if options.column else [], options)[0]


def _read_as_pvalues(column: Column, options: ReadOptions, named: bool) -> None:
    base = log_base(column.name)
    _read(column, options, "p-values", (options.scale or base or "p") == "p")
    column.scale = options.scale or (_scale_by_name(column, base) if base else "p")
    _round_to_one(column)
    if column.scale == "p":
        _check_range(column)
    elif (outside := SCALES[column.scale].outside(column.values)).any():
        raise column.refuse(
            int(outside.argmax()),
            f"does not fit the scale {column.scale}, since {SCALES[column.scale].bounds}; "
            "give the right --scale",
        )
    table = column.table
    if kind_of(column.name) is Kind.ADJUSTED:
        table.notes.append(
            f"the column {column.name!r} looks adjusted already, and was adjusted again"
        )
    others = [i for i in lookalikes(table.header) if i != column.index and is_numeric(table, i)]
    if others and not named:
        table.notes.append(
            f"took the column {column.name!r}; --column chooses another that looks like p-values: "
            f"{listing(table.header, others)}"
        )
    table.notes += selection.mixed_rows(table, ~np.isnan(column.values), options)


def _find(table: Table, wanted: Wanted) -> int:
    try:
        index = wanted.choose(table.header, lambda i: is_numeric(table, i), table.name)
    except InputError as error:
        raise InputError(f"{error}{margins.two_header_rows(table)}") from None
    kind = table.cells.dtypes[index]
    if not (kind.is_numeric() or kind in _TEXT):
        raise InputError(f"{table.name}: column {index + 1} holds {kind}; give --column")
    named = [i for i, name in enumerate(table.header) if name.strip() == wanted.column]
    if named and index not in named:
        table.notes.append(
            f"--column {wanted.column} is a position; the column of that name is number "
            f"{named[0] + 1}"
        )
    return index


def _with_signs(table: Table, index: int) -> pl.Series:
    """The column's cells, each after any < or > that stands apart from it.

    A sign ends the cell to the left, or fills a column that stands before no other numbers.
    """
    text = table.text(index)
    for i, kind in enumerate(table.cells.dtypes):
        if i == index or kind not in _TEXT:
            continue
        pattern = f"(?:^|[\\s:pP])({_SIGN})$"
        if i != index - 1:
            first = as_text(table.cells.to_series(i).head(50)).str.strip_chars()
            if not first.str.contains(f"^(?:{_SIGN}|[=≈~]?|NA)$").all():
                continue
            about_p = re.search(r"(?i)(^|[^a-z])p(val|[^a-z]|$)", table.header[i])
            if i + 1 < len(table.header) and is_numeric(table, i + 1) and not about_p:
                continue
            pattern = f"^({_SIGN})$"
        cells = table.text(i)
        if cells.str.contains(f"{_SIGN}$").any():
            signs = cells.str.extract(pattern).str.replace("&?lt;?", "<").str.replace("&?gt;?", ">")
            text = (signs + text).zip_with(
                signs.is_not_null() & text.str.contains(r"^[\d.,]"), text
            )
    return text


def is_numeric(table: Table, index: int) -> bool:
    if table.skipped and not any(table.header):  # A header of another width may have been skipped.
        return False
    cells = table.cells.to_series(index)
    if not (cells.dtype.is_numeric() or cells.dtype in _TEXT):
        return False
    numbers = {x for x in as_text(cells.drop_nulls().head(2000)) if like_number(x)}
    flags = letters(table.header[index]).startswith("sig") and numbers <= {"0", "1", "0.0", "1.0"}
    return bool(numbers) and not flags


def _settle_odd_lines(table: Table, indices: list[int]) -> None:
    """Drop comments among the rows, and refuse rows that end too soon.

    Both can be told only once the columns are known.
    """
    first, cells = table.cells.to_series(0), table.cells.to_series(indices[0])
    marked = [i for i in first.str.contains(r"^\s*#").arg_true() if is_comment(first[i])]
    comments = [i for i in marked if not (like_number(cells[i]) or is_missing(cells[i]))]
    if len(marked) > len(comments):
        table.notes.append(
            f"read {len(marked) - len(comments)} line(s) that start with # as rows, since they "
            "have every cell"
        )
    if comments:
        table.notes.append(f"skipped {len(comments)} line(s) that start with # and have no value")
        table.drop(pl.repeat(False, len(cells), eager=True).scatter(comments, True))
    for row, count in table.short.items():
        if count <= max(indices) + 1:
            raise table.too_short(row)
    if table.short:
        table.notes.append(
            f"{len(table.short):,} row(s) lack their last cells, which were taken to be empty; "
            f"the first is line {table.places[next(iter(table.short))]}"
        )


def _read(column: Column, options: ReadOptions, what: str, of_p: bool) -> None:
    table = column.table
    margins.check_skipped(table, column.index, of_p, options.header)
    parse(column, options.decimal, of_p)
    if np.isnan(column.values).all():
        if not column.values.size:
            raise InputError(f"{table.name} has no rows of data; give a column of {what}")
        raise column.refuse(
            int(column.chosen.argmax()),
            f"is missing, as is every cell below it; give a column of {what}",
        )
    _refuse_a_total(column)
    by_content = table.unit == "line" or table.typed is not None
    if by_content and options.header is None and not any(table.header) and len(column.text) > 1:
        first, whole = column.text[0], column.text.str.contains(r"^[0-9]+$")
        if first == "0" or (whole[0] and whole.sum() == 1):
            table.notes.append(
                f"took {first}, at the top of {table.name}, for a value. If it is a name, as "
                "pandas writes 0, give --header; --no-header confirms that it is not"
            )


def _scale_by_name(column: Column, base: str) -> str:
    """The scale of a column whose name says that it holds logarithms.

    Programs disagree on the sign of LOG10P, but a p-value is at most 1.
    """
    if base == "unknown" or (base == "e" and np.nanmax(column.values) > _ROUNDING):
        raise InputError(
            f"{column.table.name}: the column {column.name!r} holds logarithms, but its name does "
            "not say which; give --scale neglog10, log10 or ln, or --scale p if it does not"
        )
    negative = np.count_nonzero(column.values < 0) > np.count_nonzero(column.values > 0)
    minus = column.name.lstrip().startswith(("-", "−")) or "neg" in letters(column.name)
    scale = "ln" if base == "e" else "log10" if negative and not minus else "neglog10"
    column.table.notes.append(
        f"read the column {column.name!r} as {SCALES[scale].formula} (--scale {scale})"
    )
    return scale


def _round_to_one(column: Column) -> None:
    """Read values just above 1 as 1, since a sum of probabilities can end there."""
    one, sign = (1, 1) if column.scale == "p" else (0, SCALES[column.scale].sign)
    excess = sign * (column.values - one)
    if (above := (excess > 0) & (excess <= _ROUNDING)).any():
        first = column.text[int(above.argmax())]
        column.table.notes.append(
            f"read {above.sum():,} value(s) as p = 1 that rounding had put just above it, "
            f"such as {first[:40]}"
        )
        column.values[above], column.text = one, column.text.set(pl.Series(above), str(one))


def _check_range(column: Column) -> None:
    outside = (column.values < 0) | (column.values > 1)
    # A float of 0 or 1 can hide a number just outside.
    edge = column.text.filter((column.values == 0) | (column.values == 1)).unique()
    hidden = [cell for cell in edge if not 0 <= to_fraction(column.table.name, cell) <= 1]
    if hidden:
        outside |= column.text.is_in(hidden).fill_null(False).to_numpy()
    if outside.any():
        problem = "is not a p-value; it must be from 0 to 1"
        count = np.count_nonzero(outside)
        if count > 1 or 10 * count > outside.size > 2:
            problem += " (for logarithms, give --scale)"
        raise column.refuse(int(outside.argmax()), problem)


def _refuse_a_total(column: Column) -> None:
    """Stop if the last row is a sum or a mean of the others, as spreadsheets often have."""
    last, others = column.values[-1], column.values[:-1]
    texts = column.table.cells.tail(1).select(pl.col(pl.String)).rows()
    labels = {str(cell).strip(" :").casefold() for row in texts for cell in row}
    if not labels & _TOTALS or not (others := others[np.isfinite(others)]).size:
        return
    if np.isclose(last, [others.sum(), others.mean()], rtol=1e-2).any():
        raise column.refuse(len(column.values) - 1, "sums up the other rows; remove that row")

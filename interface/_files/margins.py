"""What surrounds the data of a text file or a sheet: titles, footnotes and repeated headers."""

import re
from collections.abc import Callable, Sequence

from minstorey._files.cells import ALIGNED, SINGLE, is_comment, is_missing, is_number, split
from minstorey._files.header import Layout
from minstorey._files.names import listing
from minstorey._files.table import Table
from minstorey.reference.errors import InputError

MOST_FOOTNOTES = 40
_MARKED = re.compile(
    r"""[\s"]*([*†‡§¶]+\s|(notes?|sources?|abbreviations?|legend|key)\s*[:.]\s)""", re.IGNORECASE
)
_SETTING = re.compile(r"(?!(.*\W)?p\s*=)[^:=]+[:=][\s\",;|]*[^\s;|]+[\s,;|]*", re.IGNORECASE)
"""A line such as "alpha = 0.05"."""
_AT_MOST_ONE = re.compile(r"0*([.,]\d+)?|1([.,]0*)?|.*[eE][-−]\d+")


def count_footnotes(last: Sequence[str], numbers: Sequence[int]) -> int:
    """How many of the last filled lines are prose, set off from the table by an empty line."""
    count = 0
    for i in range(len(last) - 1, 0, -1):
        if not _is_prose(last[i]):
            break
        if numbers[i] > numbers[i - 1] + 1:
            count = len(last) - i
    return count


def _is_prose(line: str) -> bool:
    cells = [cell.strip(' "') for cell in re.split(r"[\t;|]|,(?! )", line.strip(" \t,;|"))]
    if len(cells) > 1 and any(is_number(cell) or is_missing(cell) for cell in cells):
        return False
    words = re.split(r"[\s,]+", line.strip(" \t,;|"))
    if _MARKED.match(line) or (len(cells) == 1 and line.lstrip(' "').startswith(("*", "†", "‡"))):
        return True
    values = any(is_number(word) or word == "NA" for word in words)
    return len(cells) == 1 and len(words) > 1 and not values


def check_certain(shape: Layout, where: Callable[[int], str]) -> None:
    """Ask about a row that may or may not be data. `where` gives its place and its text."""
    if shape.doubt is not None:
        row, problem = shape.doubt
        raise InputError(
            f"{where(row)} {problem}; give --header if that is not data, or --no-header if the "
            "file has no header"
        )


def check_skipped(table: Table, index: int, of_p: bool, has_header: bool | None) -> None:
    """Stop if a line that was taken for a title could hold a value of the column `index`.

    If the user says that there is a header, that settles one such line.
    """
    doubted = [(i, line) for i, line in table.skipped if _could_be_data(line, table, index, of_p)]
    if len(doubted) <= bool(has_header):
        return
    (first, line), unit = doubted[0], table.unit
    problem = "could hold a value, but does not have the cells of the rows below it"
    if any(table.header) and len(table.skipped) > 1:
        (top, heading), bottom = table.skipped[0], table.skipped[-1][0]
        problem = (
            f"could be a row of another table. One table starts with {heading[:60]!r}, in {unit}s "
            f"{top} to {bottom}; the other has the columns {listing(table.header)}, and rows from "
            f"{unit} {table.places[0]} on"
        )
    raise InputError(
        f"{table.name}, {unit} {first}: {line[:80]!r} {problem}. If it is data, make one table of "
        "all the rows, with quotes round a label that has a space; if it is not, remove it or "
        "start it with '# '"
    )


def check_header(table: Table, index: int) -> None:
    """Stop if the name of a column that was not chosen by name could be one of its values."""
    names = table.header  # A header that is one cell short may be a row that lacks one.
    last = (names[index] if names[0] else " ".join(names)).split()[-1:]
    if last and is_number(last[0]) and _AT_MOST_ONE.fullmatch(last[0]) and not last[0].isdecimal():
        raise InputError(
            f"{table.name}: {last[0][:80]!r}, at the top, could be a name or a value; "
            "give --header if it is a name, and otherwise make its row like the others, or give "
            "--no-header"
        )


def _could_be_data(line: str, table: Table, index: int, of_p: bool) -> bool:
    def is_value(cell: str) -> bool:
        cell = cell.strip(' "<>=*')
        return is_number(cell) and (not of_p or _AT_MOST_ONE.fullmatch(cell) is not None)

    delimiter, has_header = table.delimiter or "\t", any(table.header)
    cells = split(line, delimiter)
    if is_comment(line):  # A label such as #a may be no comment.
        is_label = re.match(r"\s*#[^# ]", line) and cells[0].strip("# ")
        return bool(is_label) and len(cells) == len(table.header) > 1 and is_value(cells[index])
    if has_header and _SETTING.fullmatch(line):
        return False
    # The line may belong to a table with another delimiter.
    pieces = re.split(r"[\t;|]" if delimiter == SINGLE else r"[\t;|,]", line)
    if any(map(is_value, pieces if delimiter == ALIGNED else pieces + cells)):
        return True
    # Among words, a number is part of a title, unless spaces could be what divides the cells.
    words = line.split()
    if delimiter != ALIGNED and has_header:  # Several lines can be a table that spaces divide.
        words = words[-1:] if len(table.skipped) > 1 else []
    is_long_row = delimiter == ALIGNED and not has_header and len(words) > len(table.header)
    return any(is_value(word) and (is_long_row or not word.isdecimal()) for word in words)


def two_header_rows(table: Table) -> str:
    """A sentence for an error about the columns, if the header seems to take two rows."""

    def are_names(cells: Sequence[object]) -> bool:
        filled = [str(cell) for cell in cells if not is_missing(str(cell))]
        return len(filled) > 1 and not any(map(is_number, filled))

    if not any(table.header) or len(table.cells) < 2:
        return ""
    if are_names(table.cells.row(0)) and not are_names(table.cells.row(1)):
        other = table.places[0]
    elif table.skipped and are_names(split(table.skipped[-1][1], table.delimiter or "\t")):
        other = table.skipped[-1][0]
    else:
        return ""
    return (
        f". The header seems to take two {table.unit}s, of which {table.unit} {other} is not read "
        "as names; join them into one, with a name of its own for each column"
    )


def notes(name: str, unit: str, above: int, repeats: int, footnotes: int) -> list[str]:
    """Notes on the lines that were skipped."""
    told = [
        (above, f"skipped {above} {unit}(s) of title or comments at the top of {name}"),
        (repeats, f"skipped {repeats} repeat(s) of the header in {name}, and pooled its parts"),
        (footnotes, f"skipped {footnotes} {unit}(s) of footnotes at the end of {name}"),
    ]
    return [text for count, text in told if count]

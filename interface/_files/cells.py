"""What a line or a cell of text looks like."""

import csv
import re
from collections.abc import Iterator
from contextlib import contextmanager

MISSING = [
    *["", ".", "-", "--", "–", "—", "na", "nan", "-nan", "n/a", "#n/a", "#na", "<na>"],
    *["null", "none", "missing", "\\n"],
]
ALIGNED = " "
"""The delimiter that stands for any run of spaces and tabs."""
SINGLE = "\x00"
"""The delimiter of a file with one column."""

# Anything meant as a number, however badly: it must reach the parser, and not pass for a title.
_LIKE_NUMBER = re.compile(
    r"[<>≤≥=~'\s+\-−]*([.,]?\d[^\s_]*(\s?(%|\*+))?|inf(inity)?)", re.IGNORECASE
)
_NUMBER = re.compile(r"[<\s+\-−]*(\d+[.,]?\d*|[.,]\d+)([eE][-+−]?\d+)?\**")
_ERROR_VALUE = r"#(N/?A\b|DIV/0|VALUE!|NUM!|REF!|NULL!|NAME\?|##+\s*$)"


@contextmanager
def long_cells(limit: int) -> Iterator[None]:
    """Lift the csv module's own limit on a cell, which is global."""
    before = csv.field_size_limit(limit)
    try:
        yield
    finally:
        csv.field_size_limit(before)


def split(line: str, delimiter: str) -> list[str]:
    """The cells of one line."""
    if delimiter == SINGLE:
        cell = line.strip()
        quoted = len(cell) > 1 and cell[0] == cell[-1] == '"'
        return [cell[1:-1].replace('""', '"') if quoted else line]
    if delimiter == ALIGNED:
        line = line.replace("\t", " ").strip()
    if '"' not in line:
        return line.split() if delimiter == ALIGNED else line.split(delimiter)
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]


def like_number(cell: str) -> bool:
    """Whether a cell is a number, or a failed attempt at one."""
    return _LIKE_NUMBER.fullmatch(cell.strip()) is not None


def is_number(cell: str) -> bool:
    """Whether a cell is a number, and so unlike a name such as 1000G."""
    return _NUMBER.fullmatch(cell.strip()) is not None


def is_missing(cell: str) -> bool:
    return cell.strip().casefold() in MISSING


def is_error(cell: str) -> bool:
    """Whether a cell is a spreadsheet's error value."""
    return re.match(rf"\s*{_ERROR_VALUE}", cell) is not None


def is_comment(line: str) -> bool:
    """Whether a line starts with #, but not with an error value or a label such as #1."""
    return re.match(r"\s*#(?!\d+([\s,;|]|$))", line) is not None and not is_error(line)

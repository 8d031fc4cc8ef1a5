"""The shape of a table, from its first lines: the delimiter, the header, and where data start."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from minstorey._files.names import Wanted

MISSING = ["", ".", "na", "nan", "-nan", "n/a", "#n/a", "<na>", "null", "none"]
ALIGNED = " "
"""The delimiter that stands for any run of spaces and tabs."""
SINGLE = "\x00"
"""The delimiter of a file with one column."""

_DELIMITERS = ["\t", ";", ",", "|", ALIGNED]
# Anything meant as a number, however badly: it must reach the parser, and not pass for a title.
_LIKE_NUMBER = re.compile(r"[<>≤≥=~'\s+\-−]*([.,]?\d\S*(\s?%)?|inf(inity)?)", re.IGNORECASE)
_DECIMAL_COMMA = re.compile(r"\s*[<>]?[-+−]?\d+(,\d+)?([eE][-+]?\d+)?\s*")


@dataclass(frozen=True)
class Layout:
    """`header` has a name for each column, or blanks; data begin at line `start` of the sample."""

    delimiter: str
    header: list[str]
    start: int
    has_header: bool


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


def is_missing(cell: str) -> bool:
    return cell.strip().casefold() in MISSING


def is_comment(line: str) -> bool:
    """Whether a line starts with #, and is not a spreadsheet's error value."""
    return re.match(r"\s*#(?!N/A|DIV/0|VALUE!|NUM!|REF!|NAME\?|##+\s*$)", line) is not None


def detect(lines: Sequence[str], wanted: Wanted, delimiter: str | None) -> Layout:
    """The most convincing reading of some non-blank lines."""
    if delimiter is not None:
        return _with_delimiter(lines, delimiter, wanted)[1]
    single = _with_delimiter(lines, SINGLE, wanted)[1]
    body = [line for line in lines[single.start :] if not is_comment(line)]
    if body and "," not in single.header[0] and any(map(_DECIMAL_COMMA.fullmatch, body)):
        rest = [line for line in body if not _DECIMAL_COMMA.fullmatch(line)]
        if not any("," in line for line in rest):
            return single  # Any comma is a decimal comma.
    readings = [_with_delimiter(lines, each, wanted) for each in _DELIMITERS]
    merit, best = max(readings, key=lambda reading: reading[0])
    return best if merit[0] else single


def _with_delimiter(
    lines: Sequence[str], delimiter: str, wanted: Wanted
) -> tuple[tuple[bool, bool, bool], Layout]:
    rows = [split(line, delimiter) for line in lines]
    data = [row for row, line in zip(rows, lines, strict=True) if not is_comment(line)] or rows
    numeric = [row for row in data if any(map(like_number, row))] or data
    width, count = Counter(map(len, reversed(numeric))).most_common(1)[0]
    for i, line in enumerate(lines if delimiter == ALIGNED else []):
        names = re.split(r"\s{2,}|\t", line.strip())  # Wider gaps let a name hold a space.
        if len(names) == width != len(rows[i]) and not any(map(like_number, rows[i])):
            rows[i] = names
    layout = find_header(rows, width, wanted, delimiter)
    named = bool(wanted.matches(layout.header))
    body = sum(not is_comment(line) for line in lines[layout.start :])
    plausible = width > 1 and (named or 0 < body < 2 * count)
    return (plausible, named, layout.has_header), layout


def find_header(
    rows: Sequence[Sequence[str]], width: int, wanted: Wanted, delimiter: str = "\t"
) -> Layout:
    """The header is the last row that names the column before a number appears in it."""
    found: tuple[int, list[str]] | None = None
    for i, row in enumerate(rows):
        is_row = len(row) == width and not is_comment(row[0])
        if found and is_row and like_number(row[wanted.matches(found[1])[0]]):
            break
        header = _as_header(row, width, rows[i + 1 :])
        if header is not None and wanted.matches(header):
            found = i, header
    if found is not None:
        return Layout(delimiter, found[1], found[0] + 1, True)

    def is_data(row: Sequence[str]) -> bool:
        values = any(map(like_number, row)) or (any(row) and all(map(is_missing, row)))
        return values and not is_comment(row[0])

    # A row of another width among the data must reach the reader, to be refused there.
    first = next(
        (
            i
            for i, row in enumerate(rows)
            if is_data(row) and (len(row) == width or like_number(row[0]))
        ),
        len(rows),
    )
    above = [i for i in range(first) if not is_comment(rows[i][0])]
    for i in above[-1:] or ([first - 1] if first and width > 1 else []):
        if (header := _as_header(rows[i], width, rows[i + 1 :])) is not None:
            return Layout(delimiter, header, i + 1, True)
    return Layout(delimiter, [""] * width, first, False)


def _as_header(row: Sequence[str], width: int, below: Sequence[Sequence[str]]) -> list[str] | None:
    names = list(row)
    if names[0].strip() == "#" and len(names) == width + 1:
        names.pop(0)
    while len(names) > width and not names[-1].strip():
        names.pop()
    if len(names) == width - 1:
        # Either the rows end with a delimiter, or they start with R's row names.
        trailing = not any(each[-1].strip() for each in below if len(each) == width)
        return [*names, ""] if trailing else ["", *names]
    return names if len(names) == width else None

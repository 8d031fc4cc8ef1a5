"""The delimiter and the width of a table, from its first lines."""

import re
from collections import Counter
from collections.abc import Sequence

from minstorey._files.cells import ALIGNED, SINGLE, is_comment, is_number, like_number, split
from minstorey._files.header import Layout, find_header
from minstorey._files.names import Wanted

_DELIMITERS = ["\t", ";", ",", "|", ALIGNED]
_DECIMAL_COMMA = re.compile(r" *[<>]?[-+−]?(\d+|\d*,\d+)([eE][-+]?\d+)?\**\s*")
_Merit = tuple[bool, bool, bool, bool, int]


def detect(
    lines: Sequence[str], wanted: Wanted, delimiter: str | None, header: bool | None = None
) -> Layout:
    """The most convincing reading of some non-blank lines."""
    if delimiter is not None:
        return _with_delimiter(lines, delimiter, wanted, header)[1]
    single = _with_delimiter(lines, SINGLE, wanted, header)[1]
    body = [line for line in lines[single.start :] if not is_comment(line)]
    if body and "," not in single.header[0] and any(map(_DECIMAL_COMMA.fullmatch, body)):
        rest = [line for line in body if not _DECIMAL_COMMA.fullmatch(line)]
        if not any("," in line for line in rest):
            return single  # Any comma is a decimal comma.
    readings = [_with_delimiter(lines, each, wanted, header) for each in _DELIMITERS]
    merit, best = max(readings, key=lambda reading: reading[0])
    return best if merit[0] else single


def _with_delimiter(
    lines: Sequence[str], delimiter: str, wanted: Wanted, header: bool | None
) -> tuple[_Merit, Layout]:
    rows = [split(line, delimiter) for line in lines]
    data = [row for row, line in zip(rows, lines, strict=True) if not is_comment(line)] or rows
    numeric = [row for row in data if any(map(like_number, row))] or data
    widths = Counter(map(len, reversed(numeric)))
    width = widths.most_common(1)[0][0]
    ragged = False
    if delimiter == ALIGNED:
        for i, line in enumerate(lines):
            names = re.split(r"\s{2,}|\t", line.strip())  # Wider gaps let a name hold a space.
            if len(names) == width != len(rows[i]) and not any(map(like_number, rows[i])):
                rows[i] = names
    elif (full := max(widths)) > width > 1 and _has_header_of(full, rows):
        width, ragged = full, True  # Most rows have lost their empty last cells.
    layout = find_header(rows, width, wanted, delimiter, False if header is False else None)
    # A position fits any reading, so it is the usual names that tell the right one.
    named = bool(wanted.hints(layout.header)) or (
        wanted.position(10**9) is not None and bool(Wanted(wanted.what).hints(layout.header))
    )
    body = [row for row in rows[layout.start :] if row and not is_comment(row[0])]
    fitting = sum(len(row) == width or (ragged and len(row) > 1) for row in body)
    plausible = width > 1 and (named or 0 < len(body) < 2 * fitting)
    # Split at decimal commas, or at the spaces in a name, cells keep a true delimiter inside.
    stronger = "\t;" if delimiter in (",", "|") else ""
    clean = not any(all(mark in "".join(row) for row in body) for mark in stronger if body)
    merit = plausible, named, clean, layout.has_header, -layout.start
    return merit, find_header(rows, width, wanted, delimiter, header) if header else layout


def _has_header_of(width: int, rows: Sequence[Sequence[str]]) -> bool:
    for row in rows:
        if any(map(is_number, row)):
            return False
        if len(row) == width and row[-1].strip():
            return True
    return False

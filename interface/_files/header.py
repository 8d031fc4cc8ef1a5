"""Which of a table's first rows is its header, and where its data start."""

from collections.abc import Sequence
from dataclasses import dataclass

from minstorey._files.cells import is_comment, is_error, is_missing, is_number, like_number
from minstorey._files.names import Wanted

_Rows = Sequence[Sequence[str]]


@dataclass(frozen=True)
class Layout:
    """`header` has a name for each column, or blanks; data begin at row `start` of the sample.

    If it is not certain whether some row is data, `doubt` has that row and what to ask.
    """

    delimiter: str
    header: list[str]
    start: int
    has_header: bool
    doubt: tuple[int, str] | None = None


def find_header(
    rows: _Rows, width: int, wanted: Wanted, delimiter: str = "\t", header: bool | None = None
) -> Layout:
    """The header and the first row of data. `header` is the user's word on whether there is one."""
    if header is False:
        first = next((i for i, row in enumerate(rows) if not is_comment(row[0])), len(rows))
        return Layout(delimiter, [""] * width, first, False)
    doubt = None
    found = _by_name(rows, width, wanted)
    if found is not None:
        doubt = _data_above(rows, *found, wanted)
    else:
        first = _first_data(rows, width, wanted.position(width))
        found = _above(rows, first, width, wanted.position(width))
        if found is not None and _like_the_rows_below(rows, found[0], width):
            doubt = found[0], "is taken for a header by its text and for data by its numbers"
        elif found is None and first < len(rows):
            numbered = _numbered(rows, first, width)
            if header or numbered == "surely":
                names = _as_header(rows[first], width, rows[first + 1 :])
                found = None if names is None else (first, names)
            elif numbered:
                doubt = first, "could be data, or the numbers that pandas gives to columns"
        if found is None:
            return Layout(delimiter, [""] * width, first, False, doubt)
    return Layout(delimiter, found[1], found[0] + 1, True, None if header else doubt)


def _by_name(rows: _Rows, width: int, wanted: Wanted) -> tuple[int, list[str]] | None:
    """The last row that names the column before a number appears in it."""
    found: tuple[int, list[str]] | None = None
    columns: list[int] = []
    for i, row in enumerate(rows):
        if found and not is_comment(row[0]) and _has(row, width, columns):
            return found
        if found and is_comment(rows[found[0]][0]) and not is_comment(row[0]):
            found = None  # A comment is a header only if the data come straight after it.
        if found and not is_comment(rows[found[0]][0]) and _like_the_rows_below(rows, i, width):
            continue  # A row of data, in which some cell happens to spell the name.
        header = _as_header(row, width, rows[i + 1 :])
        if header is not None and (hinted := wanted.hints(header)):
            if found is None and _is_a_value(rows, i, width, hinted):
                continue
            found, columns = (i, header), hinted
    return found


def _has(row: Sequence[str], width: int, columns: list[int]) -> bool:
    cells = [row[j] for j in columns if j < len(row) <= width]
    return any(like_number(cell) or (cell.strip() and _is_no_name(cell)) for cell in cells)


def _is_a_value(rows: _Rows, i: int, width: int, columns: list[int]) -> bool:
    """Whether a name in row i is merely one of the cells of a column of text, beside numbers."""
    below = [row for row in rows[i + 1 :] if not is_comment(row[0])]
    if any(_has(row, width, columns) for row in below):
        return False
    return any(map(is_number, rows[i])) or any(any(map(is_number, row)) for row in rows[:i])


def _first_data(rows: _Rows, width: int, position: int | None) -> int:
    def is_data(row: Sequence[str]) -> bool:
        if is_comment(row[0]):
            return False
        if len(row) != width:  # Among the data it must reach the reader, to be refused there.
            return like_number(row[0]) and not (len(row) == width - 1 and not is_number(row[0]))
        if position is None:
            return any(map(like_number, row)) or (any(row) and all(map(_is_no_name, row)))
        cell = row[position]
        absent = _is_no_name(cell) and (bool(cell.strip()) or any(map(is_number, row)))
        return like_number(cell) or absent

    return next((i for i, row in enumerate(rows) if is_data(row)), len(rows))


def _is_no_name(cell: str) -> bool:
    return is_missing(cell) or is_error(cell)


def _above(
    rows: _Rows, first: int, width: int, position: int | None
) -> tuple[int, list[str]] | None:
    """The header among the rows before the first with a number."""
    above = [i for i in range(first) if not is_comment(rows[i][0])]
    # Rows of missing values may come between the header and the first number.
    while len(above) > 1 and len(rows[above[-1]]) == len(rows[above[-2]]) == width > 1:
        last = rows[above[-1]]
        if not _is_no_name(last[-1 if position is None else position]):
            break
        if sum(bool(cell.strip()) for cell in rows[above[-2]]) < 2:
            break
        above.pop()
    commented = [first - 1] if first and width > 1 and first - 1 not in above else []
    for i in [*above[-1:], *commented]:
        if (header := _as_header(rows[i], width, rows[i + 1 :])) is not None:
            return i, header
    return None


def _like_the_rows_below(rows: _Rows, i: int, width: int) -> bool:
    """Whether row i has a number where the next has one."""
    if len(rows[i]) != width or is_comment(rows[i][0]) or i + 1 == len(rows):
        return False
    return any(is_number(a) and is_number(b) for a, b in zip(rows[i], rows[i + 1], strict=False))


def _numbered(rows: _Rows, first: int, width: int) -> str:
    """Whether a row is 0, 1, 2, ...; "surely" if it also lacks the label that the others have."""
    cells = [cell.strip() for cell in rows[first]]
    counting = [str(j) for j in range(width)]
    labels = [row[0].strip() for row in rows[first + 1 :]]
    if width > 1 and cells == ["", *counting[:-1]] and labels and all(labels):
        return "surely"
    return "perhaps" if width > 2 and counting in (cells, [*cells[1:], counting[-1]]) else ""


def _data_above(rows: _Rows, i: int, header: list[str], wanted: Wanted) -> tuple[int, str] | None:
    """A row like the data just above the header, as when a whole file was sorted."""
    width, column = len(header), wanted.hints(header)[0]
    below = [row for row in rows[i + 1 :] if len(row) == width and is_number(row[column])]
    if i == 0 or len(rows[i - 1]) != width or is_comment(rows[i - 1][0]):
        return None
    row = rows[i - 1]
    alike = not below or all(
        is_number(a) == is_number(b) for a, b in zip(row, below[0], strict=True)
    )
    title = row[0].rstrip().endswith((":", "=")) or (width == 2 and row[1].strip().isdecimal())
    if alike and is_number(row[column]) and not title:
        return i - 1, "looks like data, but is above the header (move that up, if so)"
    return None


def _as_header(row: Sequence[str], width: int, below: _Rows) -> list[str] | None:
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

"""What surrounds the data of a text file or a sheet: titles, footnotes and repeated headers."""

import re
from collections.abc import Callable, Sequence

from minstorey._files.cells import is_missing, is_number
from minstorey._files.header import Layout
from minstorey.reference.errors import InputError

MOST_FOOTNOTES = 40
_MARKED = re.compile(
    r"""[\s"]*([*†‡§¶]+\s|(notes?|sources?|abbreviations?|legend|key)\s*[:.]\s)""", re.IGNORECASE
)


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


def notes(name: str, unit: str, above: int, repeats: int, footnotes: int) -> list[str]:
    """What was skipped."""
    told = [
        (above, f"skipped {above} {unit}(s) of title or comments at the top of {name}"),
        (repeats, f"skipped {repeats} repeat(s) of the header in {name}, and pooled its parts"),
        (footnotes, f"skipped {footnotes} {unit}(s) of footnotes at the end of {name}"),
    ]
    return [text for count, text in told if count]

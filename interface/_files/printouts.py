"""What R or numpy print on a screen, and bare lists of numbers."""

import re
from collections.abc import Sequence
from itertools import pairwise

import polars as pl

from minstorey._files.cells import is_missing, like_number
from minstorey._files.table import Table, frame
from minstorey.reference.errors import InputError

_INDEXED = re.compile(r"(?:#+>?)?\s*\[(\d+)\]\s+(.*)")
_TAIL_AREA = re.compile(r"(?<!\S)Pr\(>[^\s,;]*\)(?!\S)")
_Line = tuple[int, str]


def read_printout(filled: pl.DataFrame, name: str) -> Table | None:
    """The table, if the lines are a printout of R or a bare list; otherwise None."""
    start = filled["text"].head(100).to_list()
    if any(map(_INDEXED.fullmatch, start[:3])):
        return _r_vector(filled.rows(), name)
    if len(filled) == 1 or re.match(r"\s*\[\s*[-.\d]", start[0]):
        return _bare_list(filled.rows(), name)
    if any(_TAIL_AREA.search(line) and "\t" not in line for line in start):
        return _r_coefficients(filled.rows(), name)
    return None


def _as_table(name: str, cells: Sequence[_Line]) -> Table:
    places = pl.Series([number for number, _ in cells])
    return Table(name, [""], frame([[cell] for _, cell in cells], 1), places)


def _bare_list(lines: Sequence[_Line], name: str) -> Table | None:
    """One line of values, or several inside one pair of brackets."""
    whole = " ".join(line for _, line in lines).strip()
    if re.fullmatch(r"\d+,\d+([eE][-+]?\d+)?", whole):
        return None
    if len(lines) > 1 and whole.find("]") != len(whole) - 1:
        return None
    between = r"[;\s]+" if ";" in whole or re.search(r"(^|\s)\d+,\d+\s", whole) else r"[,\s]+"
    cells = [(i, x) for i, line in lines for x in re.split(between, line.strip(" \t,;[]")) if x]
    usable = all(like_number(cell) or is_missing(cell) for _, cell in cells)
    return _as_table(name, cells) if usable and len(cells) > 1 else None


def _r_vector(lines: Sequence[_Line], name: str) -> Table | None:
    """The values of a printed R vector, whose lines look like `[5] 0.45 0.60`."""
    cells: list[_Line] = []
    for number, line in lines:
        if line.startswith(">") and not cells:  # The command that printed it.
            continue
        found = _INDEXED.fullmatch(line)
        values = found[2].replace('"', "").split() if found else []
        if not cells and not (values and all(like_number(x) or is_missing(x) for x in values)):
            return None
        if found is None or int(found[1]) != len(cells) + 1:
            raise InputError(
                f"{name}, line {number}: {line[:80]!r} does not go on with R's vector at "
                f"[{len(cells) + 1}]; give one whole vector"
            )
        cells += [(number, value) for value in values]
    return _as_table(name, cells)


def _r_coefficients(lines: Sequence[_Line], name: str) -> Table | None:
    """The table of `summary()` or `anova()`, whose cells end where their names do."""
    heads = [i for i, (_, line) in enumerate(lines) if _TAIL_AREA.search(line)]
    if len(heads) > 1:
        raise InputError(
            f"{name} has several of R's tables, at lines {lines[heads[0]][0]} and "
            f"{lines[heads[1]][0]}; keep one"
        )
    top, header = lines[heads[0]]
    below, rows = lines[heads[0] + 1 :], list[_Line]()
    for number, line in below:
        if number != top + 1 + len(rows) or line.strip() == "---":
            break
        rows.append((number, line))
    ends = [
        end
        for end in (word.end() for word in re.finditer(r"\S+", header))
        if all(not line[end : end + 1].strip() for _, line in rows)
        and any(line[end - 1 : end].strip() for _, line in rows)
    ]
    if not rows or ends[-1:] != [len(header.rstrip())]:
        return None
    for _, line in below[len(rows) : len(rows) + 1]:
        if len(line) >= ends[-1] and ":" not in line and like_number(line[ends[-1] - 1]):
            return None  # The table goes on after an empty line.

    def cut(line: str) -> list[str]:
        first, *others = (line[a:b] for a, b in pairwise([0, *ends, None]))
        return [each.strip() for each in (*first.rpartition(" ")[::2], *others)]

    names = ["", header[: ends[0]].strip(), *cut(header)[2:-1], "signif"]
    table = Table(
        name, names, frame([cut(x) for _, x in rows], len(names)), pl.Series([i for i, _ in rows])
    )
    if skipped := len(lines) - len(rows) - 1:
        table.notes.append(f"skipped {skipped} line(s) of R's output around the table in {name}")
    return table

"""Which rows are a family: `--where`, `--by`, and signs that one of them is needed."""

import re
from collections.abc import Sequence

import numpy as np
import polars as pl
from numpy.typing import NDArray

from minstorey._files.names import Wanted
from minstorey._files.options import ReadOptions
from minstorey._files.table import Table
from minstorey.reference.errors import InputError

_NOT_TESTED = ["NOTEST", "LOWDATA", "HIDATA", "FAIL"]


def condition(text: str) -> tuple[str, bool, str]:
    """The column, whether it must equal the value, and the value."""
    found = re.fullmatch(r"(.*?[^<>!=])(!=|==?)(.*)", text, re.DOTALL)
    if found is None:
        raise InputError(f"--where {text!r} must be COLUMN=VALUE or COLUMN!=VALUE")
    return found[1], found[2] != "!=", found[3].strip()


def chosen_rows(table: Table, conditions: Sequence[str]) -> pl.Series:
    """The rows that meet every condition."""
    chosen = pl.repeat(True, len(table.cells), eager=True)
    for text in conditions:
        column, equal, value = condition(text)
        index = Wanted("rows", column, "--where").given(table.header, table.name)
        cells = table.text(index).fill_null("")
        same = cells == value
        kind = table.cells.dtypes[index]
        if kind.is_float():  # 1 is stored as 1.0.
            number = pl.Series([value]).cast(kind, strict=False)
            same |= (table.cells.to_series(index) == number).fill_null(False)
        elif kind == pl.Boolean or (table.typed and value.casefold() in ("true", "false")):
            same = cells.str.to_lowercase() == value.casefold()
        chosen &= same if equal else ~same
        if not same.any() and not equal:
            table.notes.append(f"--where {text} leaves out no row: the column has {_some(cells)}")
        if not chosen.any():
            raise InputError(
                f"no row of {table.name} meets --where {text}"
                f"{' and the conditions before it' if same.any() == equal else ''}; "
                f"the column has {_some(cells)}"
            )
    return chosen


def read_groups(
    table: Table, by: Sequence[str], judged: NDArray[np.bool_]
) -> tuple[NDArray[np.intp], list[tuple[str, ...]]]:
    """The number of each judged row's group; and the groups' labels, in order of appearance."""
    columns = {}
    for name in by:
        index = Wanted("groups", name, "--by").given(table.header, table.name)
        labels = columns[str(index)] = table.text(index).fill_null("")
        if (blank := (labels == "").to_numpy() & judged).any():
            raise InputError(
                f"{table.where(int(blank.argmax()), index)}: the cell is empty, so the row is in "
                f"no group; fill it in, or leave such rows out with --where '{name}!='"
            )
        table.notes += case_notes(table, name, judged)
    rows = pl.DataFrame(columns).filter(judged)
    groups = rows.unique(maintain_order=True)
    numbered = rows.with_row_index("row").join(groups.with_row_index("group"), on=rows.columns)
    return numbered.sort("row")["group"].to_numpy().astype(np.intp), groups.rows()


def case_notes(table: Table, name: str, judged: NDArray[np.bool_]) -> list[str]:
    """A note if two labels in a column differ only in case."""
    index = Wanted("groups", name, "--by").matches(table.header) or [int(name) - 1]
    labels = table.text(index[0]).filter(judged).drop_nulls().unique(maintain_order=True)
    folded = labels.str.to_lowercase()
    if not (twins := folded.is_duplicated()).any():
        return []
    first, second = labels.filter(folded == folded.filter(twins)[0])[:2]
    return [
        f"the labels {first!r} and {second!r} in the column {name!r} differ only in case; --by "
        "takes them for two groups, so spell them alike if they are one"
    ]


def group_name(labels: Sequence[str]) -> str:
    """One name for a group's labels, which no other group has."""
    if len(labels) == 1:
        return labels[0]
    quoted = ('"' + x.replace('"', '""') + '"' if re.search('[,"]', x) else x for x in labels)
    return ", ".join(quoted)


def mixed_rows(table: Table, judged: NDArray[np.bool_], options: ReadOptions) -> list[str]:
    """Notes on PLINK's TEST and Cuffdiff's status, which mark rows that are no part of a family."""
    notes = []
    by = [Wanted("groups", each, "--by").given(table.header, table.name) for each in options.by]
    for index, name in enumerate(table.header):
        kind = name.strip().casefold()
        if kind not in ("test", "status") or index in by:
            continue
        values = table.text(index).filter(judged).drop_nulls().unique(maintain_order=True)
        if kind == "status" and len(values) > 1 and values.is_in(["OK", *_NOT_TESTED]).any():
            notes.append(
                f"the column {name!r} has {_some(values)}, and rows that were not tested count "
                f"in m; leave them out with --where {name.strip()}=OK"
            )
        elif (
            kind == "test"
            and len(values) > 1
            and (name.isupper() or 2 * len(values) <= judged.sum())
        ):
            first = "ADD" if "ADD" in values else values[0]
            notes.append(
                f"the column {name!r} has {_some(values)}, which were pooled; keep one test with "
                f"--where {name.strip()}={first}, or judge each apart with --by {name.strip()}"
            )
    return notes


def _some(cells: pl.Series) -> str:
    distinct = cells.unique(maintain_order=True)
    return ", ".join(repr(x[:40]) for x in distinct[:8]) + (", ..." if len(distinct) > 8 else "")

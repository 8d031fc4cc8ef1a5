"""Which columns of a table could be adjusted p-values, and which p-values each belongs to."""

from collections.abc import Sequence

from minstorey._files.cells import MISSING
from minstorey._files.column import is_numeric
from minstorey._files.names import lookalikes
from minstorey._files.table import Table
from minstorey._input.vocabulary import Kind, kind_of, subject_of


def adjusted_columns(table: Table) -> list[int]:
    """Those with a telling name and numbers; or if there are none, those that are empty."""
    named = [i for i, name in enumerate(table.header) if kind_of(name) is Kind.ADJUSTED]
    numeric = [i for i in named if is_numeric(table, i)]
    return numeric or [i for i in named if table.text(i).str.to_lowercase().is_in(MISSING).all()]


def raw_columns(table: Table) -> list[int]:
    return [i for i in lookalikes(table.header) if is_numeric(table, i)]


def partners(header: Sequence[str], adjusted: int, raw: Sequence[int]) -> list[int]:
    """The columns of p-values, the likeliest first: by name, and then the nearest on the left."""

    def unlikeliness(i: int) -> tuple[int, int, int, bool, int]:
        return *_distance(header, adjusted, i), i > adjusted, abs(adjusted - i)

    return sorted((i for i in raw if i != adjusted), key=unlikeliness)


def adjusted_columns_of(table: Table, raw: int) -> list[int]:
    """The adjusted columns, without those whose names point to other p-values than `raw`."""
    header, others = table.header, raw_columns(table)

    def is_ours(adjusted: int) -> bool:
        shared = _distance(header, adjusted, raw)[0]
        if not subject_of(header[adjusted]):  # It may belong to any that is not spoken for.
            return True
        return all(shared <= _distance(header, adjusted, i)[0] for i in others)

    found = [i for i in adjusted_columns(table) if i != raw and is_ours(i)]
    own = [i for i in found if subject_of(header[i]) & subject_of(header[raw])]
    return own or found


def _distance(header: Sequence[str], adjusted: int, raw: int) -> tuple[int, int, int]:
    ours, theirs = subject_of(header[adjusted]), subject_of(header[raw])
    return -len(ours & theirs), len(theirs - ours), kind_of(header[raw]).value

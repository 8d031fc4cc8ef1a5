"""Auditing a column of adjusted p-values, with no code to run."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from minstorey._api.fdr import unwarned
from minstorey._input.arrays import as_array, as_floats, is_missing, rationals
from minstorey._input.grouping import read_groups
from minstorey._pvalues.logarithms import Scale, find_scale
from minstorey.fast.numbers import Number, to_fraction
from minstorey.proofs_checks._tables.columns import Columns, Division
from minstorey.proofs_checks._tables.families import Labels, renumbered
from minstorey.proofs_checks._tables.judge import judge
from minstorey.proofs_checks._tables.printed import Floats, Printed, printed
from minstorey.proofs_checks._tables.report import TableReport
from minstorey.reference.errors import InputError
from minstorey.reference.parameters import check_proportion

_BOUND = re.compile(r"\s*(?:<=?|≤)\s*(.+)")


def audit_table(
    p: Any, adjusted: Any, alpha: Number = 0.05, *, groups: Any = None, scale: str = "p"
) -> TableReport:
    """Say which adjustment turns `p` into `adjusted`, or which mistake does.

    Each number stands for all that round to its digits, so rounding is never a mistake. Pass text
    to keep trailing zeros: "0.050" says more than 0.05. Text may be a bound, such as "<0.001".
    The rows may be all the tests of a family, or some of them.

    Args:
        p: The p-values, with NaN or None where one is missing.
        adjusted: The adjusted p-values or q-values of the same rows.
        alpha: The level at which discoveries are counted.
        groups: A label for each row, if each label was adjusted apart. Or a dict of such columns,
            to find out whether one or two of them were.
        scale: "p"; or "neglog10", "log10" or "ln" if `p` holds logarithms.

    Examples:
        >>> report = minstorey.audit_table([0.011, 0.012, 0.045], [0.033, 0.018, 0.045])
        >>> report.verdict, report.explanations[0].name
        ('mistake', 'no-running-minimum')
    """
    level = float(check_proportion("alpha", to_fraction("alpha", alpha)))
    if hasattr(p, "iloc") and hasattr(adjusted, "iloc") and not p.index.equals(adjusted.index):
        raise InputError("p and adjusted have different indexes; pass adjusted.loc[p.index]")
    raw, q = _read("p", p, find_scale(scale), 1.000001), _read("adjusted", adjusted, None, np.inf)
    if raw.value.size != q.value.size:
        raise InputError(
            f"p has {raw.value.size:,} values and adjusted has {q.value.size:,}; give one of each "
            "for every row"
        )
    rows = np.flatnonzero(~np.isnan(raw.value))

    def labels_of(column: Any) -> Labels:
        return renumbered(read_groups(column, p, raw.value.shape)[0][rows])

    division, candidates = Division((), np.zeros(rows.size, np.intp)), []
    if isinstance(groups, Mapping):
        candidates = [(str(name), labels_of(column)) for name, column in groups.items()]
    elif groups is not None:
        division = Division(("groups",), labels_of(groups))
    missing = raw.value.size - rows.size
    table = Columns(raw.take(rows), q.take(rows), division, lambda: candidates, missing)
    return judge("adjusted", table, level, lambda row: f"index {rows[row]}", our_adjusted)


def our_adjusted(p: Floats, method: str) -> Floats:
    return np.asarray(unwarned(p.clip(max=1), 0.05, method, {}).adjusted)


def _read(name: str, given: Any, scale: Scale | None, most: float) -> Printed:
    array = as_array(name, given)
    if array.ndim != 1:
        raise InputError(f"{name} has shape {array.shape}; give one column")
    below = np.zeros(array.size, np.bool_)
    if array.dtype == object:
        bounds = [_BOUND.match(x) if isinstance(x, str) and scale is None else None for x in array]
        below = np.array([x is not None for x in bounds], np.bool_)
        array = np.where(below, np.array([x and x[1] for x in bounds], object), array)
        values = np.array([np.nan if x is None else float(x) for x in rationals(name, array)])
        text = pl.Series(
            [None if is_missing(x) else str(x).strip() for x in array], dtype=pl.String
        )
    else:
        values = as_floats(array)
        text = pl.Series(values).cast(pl.String)
    if isinstance(given, np.ma.MaskedArray):
        values = np.where(np.ma.getmaskarray(given), np.nan, values)
    found = printed(text, values, scale)
    found.low[below] = 0
    if (bad := (found.value < 0) | (found.value > most) | np.isinf(found.value)).any():
        row = int(bad.argmax())
        raise InputError(
            f"{name}[{row}] = {values[row]} is not a p-value; correct it, or check the scale"
        )
    return found

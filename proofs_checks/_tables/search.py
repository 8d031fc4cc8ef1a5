"""The search for a right explanation.

The rows are some of the m tests of each family: all of them, the top hits, or rows picked in any
other way. The readings are tried in that order, since each has more freedom than the one before.
"""

from dataclasses import replace
from itertools import islice

import numpy as np

from minstorey.proofs_checks._tables import chance
from minstorey.proofs_checks._tables.columns import Columns, Division
from minstorey.proofs_checks._tables.methods import ColumnFit
from minstorey.proofs_checks._tables.picked import picked_rows
from minstorey.proofs_checks._tables.printed import Printed
from minstorey.proofs_checks._tables.report import Explanation

_MOST_DIVISIONS = 4
_MOST_FAMILIES = 60
"""With more families than this, only those fits are tried that take them all at once."""


def right_explanations(table: Columns, alpha: float) -> list[Explanation]:
    """The right adjustments that fit in the stated families; or else, in those of a column."""
    rows = table.with_adjusted()
    loose = rows.loosened()
    rising = loose.rises(rows.division.labels)
    found = _in_families(table, alpha, may_fit_m=True) if rising else []
    if found or rows.division.by:
        return found
    divisions = (x for x in loose.rising_divisions() if x.n_families <= rows.size / 2)
    for division in islice(divisions, _MOST_DIVISIONS):
        if found and len(division.by) > len(found[0].by):
            break
        # A column that rises as a whole rises in any division, so an m for each would be chance.
        may_fit_m = not rising and _distinct_values(rows.q) >= 3 * division.n_families
        found += _in_families(rows._replace(division=division), alpha, may_fit_m)
    whole = {each.by for each in found if each.rows == "all"}  # Of two readings of one column.
    return [each for each in dict.fromkeys(found) if each.rows == "all" or each.by not in whole]


def _distinct_values(q: Printed) -> int:
    return np.unique(q.value[q.high < 1]).size


def _in_families(table: Columns, alpha: float, may_fit_m: bool) -> list[Explanation]:
    rows = table.with_adjusted()
    found = all_or_top_hits(rows, alpha, may_fit_m)
    if not found and rows is not table:
        found = all_or_top_hits(_with_any_value_where_missing(table), alpha, may_fit_m)
    if not found:
        picked = _family_by_family(rows, alpha) if may_fit_m else []
        # A few rows that seem to be missing are more simply a matter of last digits.
        if all(each.tests and each.tests[0] <= 1.005 * rows.size for each in picked):
            found = _but_for_last_digits(rows.loosened(), alpha, may_fit_m)
        found = found if found and not (picked and found[0].rows == "picked") else picked
    return [replace(each, by=table.division.by) for each in found]


def _but_for_last_digits(loose: Columns, alpha: float, may_fit_m: bool) -> list[Explanation]:
    if chance.of_a_fit(loose.p, loose.q, loose.division.n_families) > chance.SURE:
        return []
    found = all_or_top_hits(loose, alpha, may_fit_m=False)
    if not found and may_fit_m:
        found = all_or_top_hits(loose, alpha) or _family_by_family(loose, alpha)
    return [replace(each, last_digit=True) for each in found]


def _with_any_value_where_missing(table: Columns) -> Columns:
    q, missing = table.q, np.isnan(table.q.value)
    ends = np.where(missing, 0, q.low), np.where(missing, np.inf, q.high)
    return table._replace(q=Printed(q.value, *ends))


def all_or_top_hits(table: Columns, alpha: float, may_fit_m: bool = True) -> list[Explanation]:
    """The adjustments that fit if no row is missing, or only rows with larger p-values."""
    fit = ColumnFit(table.p, table.q, table.division.labels)
    found = {(each.name, each.words): each for each in fit.over_these_rows(alpha)}
    if not may_fit_m:
        return list(found.values())
    if _distinct_values(table.q) >= 3 * table.division.n_families:
        found |= {(each.name, each.words): each for each in fit.as_q_values()}
    for each in fit.over_more_tests():
        same = found.setdefault((each.name, each.words), each)
        if same.tests and each.tests:
            found[each.name, each.words] = replace(same, tests=(same.tests[0], each.tests[1]))
    return list(found.values() or fit.as_q_values_of_more_tests())


def _family_by_family(table: Columns, alpha: float) -> list[Explanation]:
    """The methods that explain every family, each with an m of its own, and rows of any kind."""
    if table.division.n_families > _MOST_FAMILIES or not table.rises(table.division.labels):
        return []
    common: dict[str, Explanation] | None = None
    for rows in table.division.families():
        one = table.take(rows)._replace(division=Division((), np.zeros(rows.size, np.intp)))
        every = all_or_top_hits(one, alpha) or picked_rows(one.p, one.q)
        found = {each.name: each for each in every if each.tests}
        if common is not None:
            found = {name: _joined(common[name], found[name]) for name in common if name in found}
        if not (common := found):
            return []
    return sorted((common or {}).values(), key=lambda each: each.name)


def _joined(first: Explanation, second: Explanation) -> Explanation:
    """One method in two families: the tests add up, and the freer reading of the rows stands."""
    assert first.tests and second.tests
    (least, most), (more_least, more_most) = first.tests, second.tests
    freer = max(first, second, key=lambda each: ("all", "top", "picked").index(each.rows))
    return replace(
        freer,
        words="q-values" if freer.name == "q-values" else freer.words,
        tests=(least + more_least, None if most is None or more_most is None else most + more_most),
        pi0=None,
    )

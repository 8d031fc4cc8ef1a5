"""The work behind `audit --table`."""

from dataclasses import dataclass

import numpy as np
from typer import Exit

from minstorey._api.audit_table import our_adjusted
from minstorey._cli.terminal import note, plain, print_json
from minstorey._files.column import read_pvalues
from minstorey._files.options import ReadOptions, as_typed
from minstorey._files.own_adjusted import choose_adjusted, read_adjusted
from minstorey.fast.numbers import to_fraction
from minstorey.proofs_checks.audit._table.judge import judge
from minstorey.proofs_checks.audit._table.report import LIMITS
from minstorey.reference.parameters import check_proportion


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    """How to read the table, its column of adjusted values, and the level of its discoveries."""

    reading: ReadOptions
    adjusted: str | None
    alpha: str | None
    json: bool


def audit_file(file: str, given: TableOptions) -> None:
    alpha = float(check_proportion("alpha", to_fraction("--alpha", given.alpha or "0.05")))
    options = given.reading
    p = read_pvalues(file, options)
    table, index = p.table, choose_adjusted(p, as_typed(given.adjusted))
    places = table.places.filter(~np.isnan(p.values))
    names = [repr(table.header[i].strip() or i + 1) for i in (index, p.index)]
    report = judge(
        f"{table.name}, column {names[0]} against {names[1]}",
        read_adjusted(p, index, options),
        alpha,
        lambda row: f"{table.unit} {places[row]}",
        our_adjusted,
    )
    if given.json:
        print_json(report.to_dict())
    else:
        print(plain(f"{report}\n\n{f'Passed. {LIMITS}' if report.passed() else 'Failed.'}"))
    for each in table.notes:
        note(each)
    if not report.passed():
        raise Exit(1)

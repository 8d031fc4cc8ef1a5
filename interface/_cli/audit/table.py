"""The work behind `audit --table`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from typer import Exit

from minstorey._adjusted.judge import judge
from minstorey._adjusted.report import LIMITS
from minstorey._api.audit_table import our_adjusted
from minstorey._cli.terminal import note, plain, print_json
from minstorey._files.column import read_pvalues
from minstorey._files.options import as_typed, read_options
from minstorey._files.own_adjusted import choose_adjusted, read_adjusted
from minstorey.fast.numbers import to_fraction
from minstorey.reference.parameters import check_proportion


def audit_file(given: Mapping[str, Any]) -> None:
    alpha = float(check_proportion("alpha", to_fraction("--alpha", given["alpha"] or "0.05")))
    options = replace(read_options(given), column=as_typed(given["column"]))
    p = read_pvalues(given["table"], options)
    table, index = p.table, choose_adjusted(p, as_typed(given["adjusted"]))
    places = table.places.filter(~np.isnan(p.values))
    names = [repr(table.header[i].strip() or i + 1) for i in (index, p.index)]
    report = judge(
        f"{table.name}, column {names[0]} against {names[1]}",
        read_adjusted(p, index, options),
        alpha,
        lambda row: f"{table.unit} {places[row]}",
        our_adjusted,
    )
    if given["json"]:
        print_json(report.to_dict())
    else:
        print(plain(f"{report}\n\n{f'Passed. {LIMITS}' if report.passed() else 'Failed.'}"))
    for each in table.notes:
        note(each)
    if not report.passed():
        raise Exit(1)

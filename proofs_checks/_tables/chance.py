"""How likely a column would be to fit by accident, at the digits printed.

These are rough figures that decide what may be claimed. Rows with one adjusted value count once,
since a running minimum makes them one fact, and values of 1 do not count at all.
"""

import numpy as np

from minstorey.proofs_checks._tables.printed import Floats, Printed

SURE = 1e-6
"""A chance that is small even after every method, mistake and division has been tried."""


def of_all(chances: Floats, q: Floats, fitted: int = 0, least: float = 0) -> float:
    """The chance that all rows fit, from that of each, which is taken to be at least `least`.

    Each of the `fitted` numbers, such as an m, uses up the most telling row.
    """
    chances = np.nan_to_num(chances, nan=1).clip(max(least, 1e-300), 1)
    order = np.argsort(chances)
    order = order[(q[order] < 1) & (chances[order] < 1)]
    firsts = np.sort(np.unique(q[order], return_index=True)[1])
    return float(np.exp(np.log(chances[order[firsts]][fitted:]).sum()))


@np.errstate(all="ignore")
def of_a_fit(p: Printed, q: Printed, fitted: int = 0) -> float:
    """The chance that a formula gives each q from its p."""
    return of_all((p.high - p.low) / p.high + (q.high - q.low) / q.high, q.value, fitted)

"""Computes the shipped table of default factors afresh: `make table`."""

import sys
from fractions import Fraction
from pathlib import Path
from unittest.mock import patch

from minstorey.fast.constants import _table, lookup
from minstorey.reference.methods import prepare

LARGEST = 10**10


def asked(method, m):
    """The key of the default factor, and the function that computes it."""
    found = []

    def factor(*arguments):
        with patch.multiple(lookup, _stored=lambda *x: found.extend(x), _on_rung=lookup._bound):
            lookup.factor(*arguments)
        return lookup.Constant("", Fraction(1), "given", "")

    prepare(method, m, None, {}, factor)
    return found


def requests(method):
    """Every key. Where two near sizes share one, those between are taken to share it too."""
    found, pending = {}, [(1, LARGEST)]
    while pending:
        low, high = pending.pop()
        ends = dict(asked(method, m) for m in (low, high))
        found |= ends
        if high - low > 1 and (len(ends) > 1 or high > 1.002 * low):
            pending += [((low + high) // 2, high), (low, (low + high) // 2)]
    return dict(sorted(found.items(), key=lambda x: int(x[0].split("=")[1].split(".")[0])))


if __name__ == "__main__":
    every = requests("ms") | requests("ims")
    constants = {}
    for key, compute in every.items():
        constants[key] = compute()
        print(f"{len(constants)}/{len(every)}", end="\r", file=sys.stderr)
    Path(sys.argv[1]).write_text(_table.text_of(constants), "utf-8")

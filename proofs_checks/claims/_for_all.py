"""Prove a statement about m sorted p-values and some further reals, for each m in a range."""

from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from typing import Any

from minstorey.proofs_checks._exact.symbolic.extremes import deferred_in
from minstorey.proofs_checks.ledger import Outcome
from minstorey.proofs_checks.solver import prove
from minstorey.reference import interval_min_storey, min_storey, stepup, types

Predicate = Callable[..., bool | None]
"""None where its hypotheses fail, and otherwise whether its conclusion holds."""


def rising(*values: Any) -> bool:
    return all(a <= b for a, b in pairwise(values))


def for_all(
    sizes: Iterable[int], lists: str, scalars: str, statement: Predicate, fixed: str = ""
) -> Outcome:
    """Prove `statement(*lists, *scalars)`. Each list has m unknowns, the first sorted in [0, 1]."""
    long, short, paths = lists.split(), scalars.split(), 0

    def split(values: Sequence[Any], m: int) -> list[Any]:
        return [
            *(list(values[i * m : (i + 1) * m]) for i in range(len(long))),
            *values[len(long) * m :],
        ]

    for m in sizes:

        def guarded(*values: Any, m: int = m) -> bool | None:
            return statement(*split(values, m)) if rising(0, *values[:m], 1) else None

        with deferred_in(interval_min_storey, min_storey, stepup, types):
            proof = prove(guarded, len(long) * m + len(short))
        paths += proof.paths
        covered = f"all real {', '.join(long + short)}; m <= {m}{fixed}"
        if proof.counterexample is not None:
            values = split([str(x) for x in proof.counterexample], m)
            witness = ", ".join(
                f"{name} = {x}" for name, x in zip(long + short, values, strict=True)
            )
            return Outcome(False, covered, paths, witness.replace("'", ""))
    return Outcome(True, covered, paths)

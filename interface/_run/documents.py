"""What `--json` says about each family of a result."""

from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from minstorey._run.families import Families
from minstorey._run.printing import describe_constant
from minstorey.reference.display import fraction_text, number_text
from minstorey.reference.methods import Procedure

_LONGEST_EXACT_BY = 5000
Document = dict[str, Any]


def beside(found: list[Document], bh_counts: Any, compared: list[list[Document]]) -> list[Document]:
    """The documents, with the rejections of plain BH, and those of the methods `compared`."""
    for i, (family, count) in enumerate(zip(found, np.ravel(bh_counts), strict=True)):
        family["n_rejected_bh"] = int(count)
        if compared:
            family["compare"] = [each[i] for each in compared]
    return found


def describe(
    families: Families,
    engine: str,
    counts: Any,
    thresholds: Any,
    guarantee: Callable[[Procedure], str],
) -> list[Document]:
    """A document for each family."""
    request, data = families.request, families.data

    @cache
    def shared(b: int) -> Document:
        procedure = families.procedures[b]
        return {
            "constant": procedure.constant and describe_constant(procedure.constant),
            "parameters": {
                name: number_text(value) if isinstance(value, Fraction) else str(value)
                for name, value in procedure.parameters.items()
                if name != "constant"
            },
            "engine": engine,
            "guarantee": guarantee(procedure),
        }

    blocks = data.each_family(list(range(len(data.blocks))), int)
    decisions = families.each(lambda outcome: outcome.decision, object)
    return [
        {
            "method": request.method.name,
            "alpha": request.level,
            "m": decision.m,
            "n": request.n,
            "n_rejected": int(count),
            "pi0": float(decision.pi0),
            "pi0_exact": fraction_text(decision.pi0),
            "threshold": float(threshold),
            "threshold_exact": None
            if request.method.harmonic and decision.m > _LONGEST_EXACT_BY
            else fraction_text(decision.threshold),
            "kappa": float(decision.kappa),
            "kappa_exact": fraction_text(decision.kappa),
            **shared(int(b)),
        }
        for decision, count, threshold, b in zip(
            *map(np.ravel, (decisions, counts, thresholds, blocks)), strict=True
        )
    ]

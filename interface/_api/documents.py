"""What `--json` says about each family of a result."""

from fractions import Fraction
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from minstorey._run.printing import describe_constant
from minstorey.reference.display import fraction_text, number_text

if TYPE_CHECKING:
    from minstorey._api.result import Result

_LONGEST_EXACT_BY = 5000
_Document = dict[str, Any]


def families(result: "Result", plain: "Result", compared: list["Result"]) -> list[_Document]:
    """With the rejections of `plain` BH, and of the methods that are `compared`."""
    found, others = _describe(result), list(map(_describe, compared))
    for i, (family, count) in enumerate(zip(found, np.ravel(plain.n_rejected), strict=True)):
        family["n_rejected_bh"] = int(count)
        if compared:
            family["compare"] = [each[i] for each in others]
    return found


def _describe(result: "Result") -> list[_Document]:
    """A document for each family."""

    @cache
    def shared(b: int) -> _Document:
        procedure = result._families.procedures[b]
        return {
            "constant": procedure.constant and describe_constant(procedure.constant),
            "parameters": {
                name: number_text(value) if isinstance(value, Fraction) else str(value)
                for name, value in procedure.parameters.items()
                if name != "constant"
            },
            "engine": result.engine,
            "guarantee": result._guarantee(procedure),
        }

    blocks = result._data.each_family(list(range(len(result._data.blocks))), int)
    decisions = result._each(lambda outcome: outcome.decision, object)
    return [
        {
            "method": result.method,
            "alpha": result.alpha,
            "m": decision.m,
            "n": result.n,
            "n_rejected": int(count),
            "pi0": float(decision.pi0),
            "pi0_exact": fraction_text(decision.pi0),
            "threshold": float(threshold),
            "threshold_exact": None
            if result.method == "by" and decision.m > _LONGEST_EXACT_BY
            else fraction_text(decision.threshold),
            "kappa": float(decision.kappa),
            "kappa_exact": fraction_text(decision.kappa),
            **shared(int(b)),
        }
        for decision, count, threshold, b in zip(
            *map(np.ravel, (decisions, result.n_rejected, result.threshold, blocks)), strict=True
        )
    ]

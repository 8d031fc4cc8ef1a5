"""The fast engine as the subject of an audit."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

import minstorey
from minstorey.fast import procedures
from minstorey.fast._kernels.compile import compiling, set_policy
from minstorey.fast.conformal import pvalues_and_ties
from minstorey.fast.family import Family
from minstorey.fast.tuning import DEFAULT, tuning_for
from minstorey.reference.errors import CheckError
from minstorey.reference.methods import METHODS

_Floats = NDArray[np.float64]
_PER_THREAD = 1 << 12  # So that an audit's large cases are shared out, as huge families are.


def subject(method: str, returns: str) -> Callable[..., Any]:
    """One call of `fdr` takes only one path through the engine. This function takes each."""
    set_policy("at once")
    if method == "conformal":
        return _conformal_pvalues
    if method in METHODS:
        return lambda p, alpha, n=None, **params: _answer(method, returns, p, alpha, n, params)
    return lambda s, epsilon, n=None: minstorey.constant(method, s, epsilon, n).value


def _answer(
    method: str, returns: str, p: _Floats, alpha: float, n: int | None, params: dict[str, Any]
) -> Any:
    result = minstorey.fdr(p, alpha, method, n, **params)
    others = {"the path for huge families": _as_if_huge(result, returns)}
    with compiling("never"):
        others["the path in numpy"] = getattr(minstorey.fdr(p, alpha, method, n, **params), returns)
    if len(p) <= DEFAULT.short_up_to:
        rows = np.tile(np.asarray(p), (DEFAULT.short_from, 1))
        many = minstorey.fdr(rows, alpha, method, n, axis=1, **params)
        others["the path for many short families"] = getattr(many, returns)[-1]
    return _agreed(getattr(result, returns), others)


def _as_if_huge(result: minstorey.Result, returns: str) -> Any:
    data, procedure = result._data, result._families.procedures[0]
    tuning = replace(tuning_for(result.method), per_thread=_PER_THREAD, threads=2)
    family = Family(data.blocks[0].rows[0], data.grid, tuning)
    decision = procedures.decide(family, result._request.alpha, procedure)
    if returns == "rejected":
        return procedures.rejected(family, decision)
    if returns == "adjusted":
        return procedures.adjusted(family, decision, procedure)
    return float(decision.pi0)


def _conformal_pvalues(calibration: _Floats, test: _Floats) -> Any:
    tuning = replace(DEFAULT, per_thread=_PER_THREAD, threads=2)
    others = {"the path for huge samples": pvalues_and_ties(calibration, test, tuning)[0]}
    with compiling("never"):
        others["the path in numpy"] = minstorey.conformal_pvalues(calibration, test)
    return _agreed(minstorey.conformal_pvalues(calibration, test), others)


def _agreed(usual: Any, others: dict[str, Any]) -> Any:
    """The usual answer. Every path must give its very bits, so that the audit judges them all."""
    for path, answer in others.items():
        if not np.array_equal(usual, answer):
            i = int(np.argmax(np.ravel(usual) != np.ravel(answer)))
            raise CheckError(
                f"at index {i}, the usual path gives {np.ravel(usual)[i]}, and {path} "
                f"{np.ravel(answer)[i]}"
            )
    return usual

"""Inputs of clear signals and clear nulls, on which every procedure gives the same answer."""

from collections.abc import Mapping
from contextlib import suppress
from random import Random
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from minstorey.proofs_checks._subject.subjects import Query
from minstorey.proofs_checks.audit._asking.probes import plain_params
from minstorey.proofs_checks.audit._asking.questions import MethodQuestion, Question, ScoresQuestion
from minstorey.proofs_checks.cases import Case
from minstorey.reference.errors import InputError
from minstorey.reference.methods import METHODS

_SIZES_AND_SIGNALS = [(12, 4), (9, 3), (7, 0), (14, 6), (50, 20)]
_N = 999


class EasyInput(NamedTuple):
    """A request, the hypotheses that any method rejects, and a right answer if there is one."""

    request: Query
    signals: NDArray[np.bool_]
    question: Question | None = None


def easy_inputs(
    method: str, takes: str, fixed: Mapping[str, Any], conformal: bool
) -> list[EasyInput]:
    """A few families, each in no order."""
    rng, found = Random(0), []
    alpha = float(fixed["alpha"]) if isinstance(fixed.get("alpha"), float) else 0.1
    for m, signals in _SIZES_AND_SIGNALS:
        order = np.array(rng.sample(range(m), m))
        if takes == "scores":
            calibration = [float(x) for x in rng.sample(range(199), 199)]
            found.append(_of_scores(method, alpha, calibration, order, signals))
        else:
            found.append(_of_pvalues(method, alpha, order, signals, _N if conformal else None))
    return found


def _of_scores(
    method: str, alpha: float, calibration: list[float], order: NDArray[Any], count: int
) -> EasyInput:
    signals = order < count
    test = np.where(signals, 300 + order, 139.5 - 130 * order // order.size).tolist()
    if method == "conformal":
        question = ScoresQuestion(tuple(calibration), tuple(test))
        return EasyInput(question.request, signals, question)
    request = {"method": method, "returns": "rejected", "calibration": calibration, "test": test}
    params = plain_params(method) if method in METHODS else {}
    return EasyInput(request | {"alpha": alpha} | params, signals)


def _of_pvalues(
    method: str, alpha: float, order: NDArray[Any], count: int, n: int | None
) -> EasyInput:
    signals = order < count
    small = (order + 1) * 1e-5 if n is None else 1 / (n + 1)
    large = (0.3 + 0.69 * (order + 1 - count) / (order.size - count)).round(3)
    p = np.where(signals, small, large).tolist()
    if method in METHODS:
        with suppress(InputError):
            case = Case(method, tuple(p), alpha, plain_params(method), n)
            question = MethodQuestion(case, "rejected")
            return EasyInput(question.request, signals, question)
    request = {"method": method, "returns": "rejected", "p": p, "alpha": alpha}
    return EasyInput(request if n is None else request | {"n": n}, signals)

"""From answers to rejections. An estimate becomes a procedure through the one step-up here."""

from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from minstorey.proofs_checks._exact.check.meaning import exact
from minstorey.proofs_checks._exact.check.steps import IntegerFamily
from minstorey.proofs_checks._measuring.measurement import Bools
from minstorey.reference.types import ONE

_Floats = NDArray[np.float64]
_CLOSE = 1e-12


def _levels(ordered: _Floats, pi0: _Floats | float, kappa: float) -> _Floats:
    """The level at which each of the sorted p-values lies on the line."""
    m = ordered.shape[-1]
    with np.errstate(invalid="ignore", over="ignore"):
        return np.where(ordered <= kappa, ordered * m * pi0 / np.arange(1, m + 1), np.inf)


def adjusted_at(p: _Floats, pi0: _Floats | float, kappa: float) -> _Floats:
    """The step-up in floats: the adjusted values of each row, not capped at 1."""
    order, adjusted = np.argsort(p), np.empty(p.shape)
    levels = _levels(np.take_along_axis(p, order, -1), pi0, kappa)
    np.put_along_axis(adjusted, order, np.minimum.accumulate(levels[..., ::-1], -1)[..., ::-1], -1)
    return adjusted


def step_up(
    p: _Floats,
    estimates: Sequence[float | Fraction],
    alpha: Fraction,
    kappa: Fraction = ONE,
    grid: int = 0,
    meaning: Callable[[float], Fraction] = exact,
) -> Bools:
    """The rejections of BH in each row, with its estimate. NaN rejects nothing.

    Conformal p-values often lie exactly on the line, so close calls are made in integers. An
    estimate that is a float then stands for its `meaning`.
    """
    ordered, level = np.sort(p), float(alpha)
    levels = _levels(ordered, np.array(estimates, float)[:, None], float(kappa))
    last = np.max(ordered, axis=1, where=levels <= level, initial=-1.0, keepdims=True)
    rejected: Bools = p <= last
    for i in np.flatnonzero((np.abs(levels - level) <= _CLOSE * level).any(axis=1)).tolist():
        family, pi0 = IntegerFamily.read(p[i].tolist(), grid, p.shape[1]), estimates[i]
        count = family.step_up(alpha, pi0 if isinstance(pi0, Fraction) else meaning(pi0), kappa)
        rejected[i] = p[i] <= ordered[i, count - 1] if count else False
    return rejected


def rejections(
    kind: str, answers: _Floats, p: _Floats, alpha: float, kappa: float = 1.0, grid: int = 0
) -> Bools:
    """What rows of answers reject: "rejected", "adjusted", "pvalues" through BH, or "pi0".

    Only the last needs `p`.
    """
    if kind == "pvalues":
        return adjusted_at(answers, 1.0, np.inf) <= alpha
    if kind == "pi0":
        return step_up(p, answers[:, 0].tolist(), exact(alpha), exact(kappa), grid)
    return answers == 1 if kind == "rejected" else answers <= alpha

"""What code that takes certain steps returns."""

from dataclasses import replace
from typing import Any

import numpy as np

from minstorey.proofs_checks.audit._model.estimates import Given, estimate, ims_at, ims_at_kappa_hat
from minstorey.proofs_checks.audit._model.steps import Algorithm, Floats, Order


def answers(
    method: str, returns: str, p: Floats, given: Given, steps: Algorithm, tolerance: float
) -> list[Floats]:
    """The answers if near ties, within `tolerance`, fall one way or the other. NaN is unknown.

    `given` has the parameters, `alpha`, and whether the p-values are `conformal`.
    """
    if steps.ties_unknown:
        if np.unique(p).size < p.size:
            return [np.full(1 if returns == "pi0" else p.size, np.nan)] * 2
        steps = replace(steps, ties_unknown=False)
    if 0 < steps.chunk < p.size:
        pieces = (p[i : i + steps.chunk] for i in range(0, p.size, steps.chunk))
        each = [
            answers(method, returns, x, given, replace(steps, chunk=0), tolerance) for x in pieces
        ]
        return list(map(np.concatenate, zip(*each, strict=True)))
    if steps.family is not None:
        inside = steps.family(p)
        whole = [np.array(p if returns == "adjusted" else p == 0, float) for _ in range(2)]
        parts = (
            answers(method, returns, p[inside], given, replace(steps, family=None), tolerance)
            if inside.any()
            else []
        )
        for result, part in zip(whole, parts[:1] + parts[-1:], strict=False):
            result[inside] = part
        return whole
    if steps.twice:
        steps = replace(steps, twice=False)
        p = np.nan_to_num(answers(method, "adjusted", p, given, steps, 0)[0])
    # A close call in the first stage need not fall the way of those in the second.
    tolerances = [
        (a, b)
        for a in (tolerance, -tolerance)
        for b in (tolerance, -tolerance)
        if a == b or method == "bky"
    ]
    with np.errstate(all="ignore"):
        return [
            answer(method, returns, steps.prepare(p), given, steps, *both) for both in tolerances
        ]


def answer(
    method: str,
    returns: str,
    values: Floats,
    given: Given,
    steps: Algorithm,
    first_tolerance: float,
    tolerance: float,
) -> Floats:
    order, p, alpha = steps.order(values), np.sort(values), steps.alpha(given["alpha"])
    if method == "bky":
        first = _levels(
            values, order, (1 + alpha) ** steps.first_stage, 1.0, steps, first_tolerance
        )
        pi0: Any = np.mean(steps.minimum(first, order) > alpha * (1 + first_tolerance))
    else:
        pi0 = estimate(method, p, given, steps, tolerance)
    cap = given.get("kappa", 1.0) if steps.capped else 1.0
    alone = _levels(values, order, _scale(method, pi0, alpha, p.size, steps), cap, steps, tolerance)
    levels = steps.minimum(alone, order)
    if steps.ties_in_any_order and steps.order is Algorithm.order:  # Any of them may come first.
        _, starts, sizes = np.unique(p, return_index=True, return_counts=True)
        levels = np.repeat(
            (np.minimum if tolerance > 0 else np.maximum).reduceat(levels, starts), sizes
        )
    passing = levels <= alpha * (1 + tolerance)
    if returns == "rejected":
        return steps.place(
            steps.select(passing, alone <= alpha * (1 + tolerance)).astype(float), order
        )
    if returns == "adjusted":
        return steps.place(_rounded(np.minimum(steps.ceiling, levels), steps, tolerance), order)
    if np.ndim(pi0) and steps.at_last_rejection:
        kappa = p[passing.sum() - 1] if passing.any() else 0.0
        pi0 = ims_at(p, kappa, given, steps, tolerance)
    elif np.ndim(pi0):
        pi0 = ims_at_kappa_hat(p, int(passing.sum()), given, steps, tolerance)
    return _rounded(np.array([pi0], np.float64), steps, tolerance)


def _rounded(x: Floats, steps: Algorithm, tolerance: float) -> Floats:
    return x if steps.rounding is Algorithm.rounding else steps.rounding(x * (1 - 4 * tolerance))


def _scale(method: str, pi0: Any, alpha: float, m: int, steps: Algorithm) -> Any:
    """What α is divided by."""
    scale = pi0
    if steps.harmonic is not None:
        scale = pi0 * steps.harmonic(m)
    elif method == "by":
        scale = np.sum(1 / np.arange(1, m + 1))
    if method == "bky" and pi0 == 0 and not steps.zero_when_all_rejected:
        scale = 1
    scale = np.asarray(scale, np.float64) ** steps.scale_power
    return scale * (1 + alpha) ** steps.second_stage if method == "bky" else scale


def _levels(
    values: Floats, order: Order, scale: Any, cap: float, steps: Algorithm, tolerance: float
) -> Floats:
    p = values[order]
    ranks: Any = np.arange(1, p.size + 1)
    if steps.ranks is not None:
        ranks = steps.ranks(p, order)
    elif steps.ties_in_any_order and steps.order is Algorithm.order:  # Either end is then allowed.
        ranks = p.searchsorted(p, "right") if tolerance > 0 else p.searchsorted(p) + 1
    ratio = steps.ratio(steps.size(p) + steps.size_shift, np.maximum(0.0, ranks + steps.rank_shift))
    levels: Floats = p * ratio * scale / steps.times
    levels[np.isnan(levels)] = 0 if tolerance > 0 else np.inf
    levels[(p > cap) | ~np.isfinite(scale)] = np.inf
    return levels


def counted(calibration: Floats, test: Floats, steps: Algorithm) -> list[Floats]:
    """Conformal p-values: the least that smoothing allows, and the greatest."""
    ordered, test = np.sort(steps.direction * calibration), steps.direction * test
    at_least, above = (ordered.size - ordered.searchsorted(test, x) for x in ("left", "right"))
    top = above + steps.tie_weight * (at_least - above) + steps.count_plus
    bottom = ordered.size + steps.n_plus + steps.pooled * (test.size - 1)
    with np.errstate(all="ignore"):
        most = np.maximum(steps.count_floor, top) / bottom
        return [above / bottom, most] if steps.smoothed else [most]


def conformal(calibration: Floats, test: Floats, steps: Algorithm) -> list[Floats]:
    """Those p-values, as a result."""
    capped = (np.minimum(steps.most, p) for p in counted(calibration, test, steps))
    return [steps.place(np.sort(p), np.argsort(p)) for p in capped]

"""The methods in plain floats, with a switch for each way in which code departs from them.

It only ever explains answers that the exact engines have already found to differ. A flag is a
variant of the catalogue, or one of the departures in `_judging.rules`.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from minstorey.proofs_checks.audit._asking.estimates import ESTIMATES, after, amount
from minstorey.proofs_checks.cases import Case

_Floats = NDArray[np.float64]
_Flags = frozenset[str]


def answers(
    case: Case, returns: str, flags: _Flags, lean: float, narrow: bool = False
) -> list[_Floats]:
    """What the variant returns as its close calls, within the share `lean`, fall either way.

    With `narrow`, its inputs may also have been rounded to float32.
    """
    p, given = np.array(case.p), float_parameters(case)
    inputs = [(p, given)]
    if narrow:
        single = {name: np.float32(value).astype(float).tolist() for name, value in given.items()}
        rounded = p.astype(np.float32).astype(np.float64)
        inputs += [(rounded, given), (rounded, single)]
    # A close call in the first stage need not fall the way of those in the second.
    leans = [(a, b) for a in (lean, -lean) for b in (lean, -lean) if a == b or case.method == "bky"]
    with np.errstate(all="ignore"):
        return [_answer(*each, case, returns, flags, *both) for each in inputs for both in leans]


def _answer(
    values: _Floats,
    given: Mapping[str, Any],
    case: Case,
    returns: str,
    flags: _Flags,
    early: float,
    lean: float,
) -> _Floats:
    order = np.argsort(values, kind="stable")
    p, alpha = values[order], amount(flags, "alpha", case.alpha)
    if "permuted-twice" in flags and np.any(p[1:] == p[:-1]):  # Sorts differ in that permutation.
        return np.full(1 if returns == "pi0" else p.size, np.nan)
    ranked = values if "assumes-sorted" in flags else p
    if case.method == "bky":
        first = _levels(ranked, (1 + alpha) ** _power(flags, "first-stage"), 1.0, flags, early)
        pi0: Any = np.mean(first > alpha * (1 + early))
    else:
        pi0 = ESTIMATES[case.method](p, case, given, flags, lean)
    if "constant" in given:
        constant = given["constant"] ** amount(flags, "constant-power", 1)
        pi0 = np.maximum(0 if "no-floor" in flags else given["floor"], constant * pi0)
    if "clipped" in flags:
        pi0 = np.where(np.isfinite(pi0), np.minimum(1, pi0), pi0)
    cap = 1.0 if "no-cap" in flags else given.get("kappa", 1.0)
    levels = _levels(ranked, _scale(case.method, pi0, alpha, p.size, flags), cap, flags, lean)
    passing = levels <= alpha * (1 + lean)
    if returns == "pi0":
        if np.ndim(pi0):  # κ̂ is not modelled beyond the last rejection.
            kappa = p[passing.sum() - 1] if passing.any() else 0.0
            pi0 = max(given["floor"], given["constant"] * after(p, kappa, given, flags, lean))
            return np.array([pi0 if "kappa-at-last-rejection" in flags else np.nan])
        return _rounded(np.array([pi0], np.float64), flags, lean)
    if returns == "adjusted":
        result = _rounded(levels if "above-one" in flags else np.minimum(1, levels), flags, lean)
    else:
        extra = int(amount(flags, "rejects-more", 0))
        passing = np.arange(p.size) < passing.sum() + extra if extra and passing.any() else passing
        result = (passing | ("at-least-one" in flags and p == p[0])).astype(np.float64)
    if flags & {"left-sorted", "assumes-sorted"}:
        return result
    return result[order if "permuted-twice" in flags else np.argsort(order)]


def float_parameters(case: Case) -> dict[str, Any]:
    """Every parameter as it is used, in floats."""
    return {
        name: [float(value[j]) for j in range(len(value))] if name == "grid" else float(value)
        for name, value in case.procedure.parameters.items()
    }


def _power(flags: _Flags, stage: str) -> float:
    return 0 if "no-deflation" in flags else amount(flags, stage, 1)


def _scale(method: str, pi0: Any, alpha: float, m: int, flags: _Flags) -> Any:
    """What α is divided by."""
    scale = pi0
    if method == "by" and "no-harmonic-factor" not in flags:
        partial = np.cumsum(1 / np.arange(1, m + 2))
        scale = np.sum(1 / np.arange(1, m + 1 + amount(flags, "harmonic-size", 0)))
        scale = partial[:m] if "harmonic-of-rank" in flags else scale
        scale = np.log(m) + amount(flags, "log", 0) if amount(flags, "log", -1) >= 0 else scale
    if method == "bky" and pi0 == 0 and "zero-when-all-rejected" not in flags:
        scale = 1
    scale = np.asarray(scale, np.float64) ** amount(flags, "scale-power", 1)
    return scale * (1 + alpha) ** _power(flags, "second-stage") if method == "bky" else scale


def _ranks(p: _Floats, flags: _Flags, lean: float) -> Any:
    m = p.size
    if "assumes-sorted" in flags:
        return np.arange(1, m + 1)
    if "dense-ranks" in flags:
        return np.unique(p, return_inverse=True)[1] + 1
    if "average-ranks" in flags:
        return (p.searchsorted(p) + 1 + p.searchsorted(p, "right")) / 2
    if "ties-ranked-low" in flags and "no-running-minimum" not in flags:
        return p.searchsorted(p) + 1
    if flags & _ORDER_OF_TIES_MATTERS:  # Sorts differ in it, so either end is allowed.
        return p.searchsorted(p, "right") if lean > 0 else p.searchsorted(p) + 1
    return np.arange(1, m + 1)


_ORDER_OF_TIES_MATTERS = {
    "no-running-minimum",
    "one-step-minimum",
    "skips-largest",
    "skips-smallest",
}


def _levels(p: _Floats, scale: Any, cap: float, flags: _Flags, lean: float) -> _Floats:
    m, ranks = p.size, _ranks(p, flags, lean) + amount(flags, "rank", 0)
    size = 1 if "no-size" in flags else m + amount(flags, "size", 0)
    size = np.unique(p).size if "distinct-size" in flags else size
    ratio = size / np.maximum(0, m + 1 - ranks if "reversed-ranks" in flags else ranks)
    for flag, other in [("bonferroni", size), ("uncorrected", 1), ("holm", m + 1 - ranks)]:
        ratio = other if flag in flags else ratio
    ratio = 1 / ratio if "inverted-ratio" in flags else ratio
    levels: _Floats = p * ratio * scale / amount(flags, "times", 1)
    levels[np.isnan(levels)] = 0 if lean > 0 else np.inf
    levels[(p > cap) | ~np.isfinite(scale)] = np.inf
    if "step-down" in flags:
        return np.maximum.accumulate(levels)
    if "forward-minimum" in flags:
        return np.minimum.accumulate(levels)
    if "one-step-minimum" in flags:
        return np.asarray(np.minimum(levels, np.append(levels[1:], np.inf)))
    if "no-running-minimum" not in flags:
        span = slice("skips-smallest" in flags, m - ("skips-largest" in flags))
        levels[span] = np.minimum.accumulate(levels[span][::-1])[::-1]
    return levels


def _rounded(x: _Floats, flags: _Flags, lean: float) -> _Floats:
    if decimals := int(amount(flags, "decimals", 0)):
        return np.round(x * (1 - 4 * lean), decimals)
    if digits := int(amount(flags, "digits", 0)):
        return np.array([float(f"{each * (1 - 4 * lean):.{digits}g}") for each in x])
    return x


def conformal(calibration: _Floats, test: _Floats, flags: _Flags) -> _Floats:
    """Conformal p-values."""
    sign = -1 if "reversed-direction" in flags else 1
    ordered, test = np.sort(sign * calibration), sign * test
    at_least, above = (
        ordered.size - ordered.searchsorted(test, side) for side in ("left", "right")
    )
    count = above if "ties-dropped" in flags else at_least
    count = (above + at_least) / 2 if "ties-halved" in flags else count
    top = count + amount(flags, "count", "conformal-no-plus-one" not in flags)
    top = np.maximum(count, 1) if "count-at-least-one" in flags else top
    bottom = ordered.size + amount(flags, "n", "conformal-over-n" not in flags)
    with np.errstate(all="ignore"):
        p: _Floats = top / (bottom + test.size - 1 if "pooled-size" in flags else bottom)
    p = np.minimum(1, p) if "capped" in flags else p
    return np.sort(p) if "pvalues-sorted" in flags else p

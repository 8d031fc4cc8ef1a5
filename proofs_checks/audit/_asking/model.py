"""The methods in plain floats, with a switch for each variant of the catalogue.

It only ever puts a name to answers that the exact engines have already found to differ.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from minstorey.proofs_checks.cases import Case

_Floats = NDArray[np.float64]
_Flags = frozenset[str]


def answer(case: Case, returns: str, flags: _Flags, lean: float) -> _Floats:
    """What the variant returns, with close calls decided by `lean`: positive for rejecting."""
    order = np.argsort(case.p, kind="stable")
    p, given = np.array(case.p)[order], float_parameters(case)
    m, alpha = p.size, case.alpha * (1 + lean)
    cap = 1.0 if "no-cap" in flags else given.get("kappa", 1.0)
    pi0: Any = _ESTIMATES[case.method](p, case, given, flags, lean)
    if "constant" in given:
        pi0 = np.maximum(0 if "no-floor" in flags else given["floor"], given["constant"] * pi0)
    if "clipped" in flags:
        pi0 = np.where(np.isfinite(pi0), np.minimum(1, pi0), pi0)
    scale = pi0
    if case.method == "by" and "no-harmonic-factor" not in flags:
        scale = np.sum(1 / np.arange(1, m + 1))
    if case.method == "bky":
        stopped = pi0 == 0 and "zero-when-all-rejected" not in flags
        scale = (1 if stopped else pi0) * (1 if "no-deflation" in flags else 1 + case.alpha)
    levels = _levels(p, scale, cap, flags, lean)
    if returns == "pi0":
        if np.ndim(pi0):  # κ̂ is not modelled beyond the last rejection.
            count = int((levels <= alpha).sum())
            kappa = p[count - 1] if count else 0.0
            pi0 = max(given["floor"], given["constant"] * _after(p, kappa, given, flags, lean))
            return np.array([pi0 if "kappa-at-last-rejection" in flags else np.nan])
        return np.array([pi0], np.float64)
    if "above-one" not in flags:
        levels = np.minimum(1, levels)
    result = levels if returns == "adjusted" else (levels <= alpha).astype(np.float64)
    return result if "left-sorted" in flags else result[np.argsort(order)]


def float_parameters(case: Case) -> dict[str, Any]:
    """Every parameter as it is used, in floats."""
    return {
        name: [float(value[j]) for j in range(len(value))] if name == "grid" else float(value)
        for name, value in case.procedure.parameters.items()
    }


def _levels(p: _Floats, scale: Any, cap: float, flags: _Flags, lean: float) -> _Floats:
    ranks = p.searchsorted(p) + 1 if "ties-ranked-low" in flags else np.arange(1, p.size + 1)
    if "no-running-minimum" in flags:  # The order of ties now matters, and sorts differ in it.
        ranks = p.searchsorted(p, "right") if lean > 0 else p.searchsorted(p) + 1
    with np.errstate(invalid="ignore"):
        levels: _Floats = np.where(
            (p <= cap) & np.isfinite(scale), p * p.size * scale / ranks, np.inf
        )
    if "step-down" in flags:
        return np.maximum.accumulate(levels)
    return levels if "no-running-minimum" in flags else np.minimum.accumulate(levels[::-1])[::-1]


def _bky(p: _Floats, case: Case, given: Mapping[str, Any], flags: _Flags, lean: float) -> float:
    levels = _levels(p, 1 if "no-deflation" in flags else 1 + case.alpha, 1.0, flags, lean)
    return float(np.mean(levels > case.alpha * (1 + lean)))


def _storeys(p: _Floats, case: Case, lam: Any, flags: _Flags) -> _Floats:
    weak = "weak-count" in flags if case.n is None else "strict-count" not in flags
    count = p.size - p.searchsorted(lam, "left" if weak else "right")
    return np.asarray((count + ("no-plus-one" not in flags)) / (p.size * (1 - np.asarray(lam))))


def _interval(
    p: _Floats, case: Case, given: Mapping[str, Any], flags: _Flags, lean: float
) -> float:
    count = np.sum((given["lam"] <= p) & (p <= given["mu"])) + ("no-plus-one" not in flags)
    return float(count / (p.size * (given["mu"] - given["lam"])))


def _adaptive(
    p: _Floats, case: Case, given: Mapping[str, Any], flags: _Flags, lean: float
) -> float:
    estimates = _storeys(p, case, given["grid"], flags)
    rises = np.flatnonzero(estimates[:-1] * (1 + lean) <= estimates[1:])
    return float(estimates[rises[0] + ("look-ahead" not in flags) if rises.size else -1])


def _ms(p: _Floats, case: Case, given: Mapping[str, Any], flags: _Flags, lean: float) -> float:
    top = 1 - given["epsilon"]
    lam = p[(p < top + lean) & ((p > 0) | ("skips-zero" not in flags))]
    counts = p.size - p.searchsorted(lam, "left" if "weak-count" in flags else "right")
    for flag in flags:
        if flag.startswith("lambda-grid"):
            kind, size = flag.split()[1:]
            lam = (
                np.arange(0, top + lean, float(size))
                if kind == "step"
                else np.linspace(0, top, int(size))
            )
            counts = p.size - p.searchsorted(lam + lean)
    return float(
        np.min(np.maximum("empty-count" not in flags, counts) / (p.size * (1 - lam)), initial=1)
    )


def _sparsest(p: _Floats, starts: _Floats, epsilon: float, flags: _Flags) -> _Floats:
    """For each start, the least ratio of an interval from it; ∞ if there is none."""
    ends, closed = np.append(p, 1.0), "closed-intervals" in flags
    through = p.searchsorted(ends, "right" if closed else "left")
    least = np.full(starts.size, np.inf)
    for i, (a, passed) in enumerate(
        zip(starts, p.searchsorted(starts, "left" if closed else "right"), strict=True)
    ):
        far = ends.searchsorted(a + epsilon)
        counts = np.maximum("empty-count" not in flags, through[far:] - passed)
        least[i] = np.min(counts / (p.size * (ends[far:] - a)), initial=np.inf)
    return least


def _after(p: _Floats, kappa: float, given: Mapping[str, Any], flags: _Flags, lean: float) -> float:
    return float(
        np.min(_sparsest(p, np.append(kappa, p[p > kappa]), given["epsilon"] - lean, flags))
    )


def _ims(p: _Floats, case: Case, given: Mapping[str, Any], flags: _Flags, lean: float) -> Any:
    if "kappa" in given or "no-cap" in flags:
        return _after(p, given.get("kappa", 0.0), given, flags, lean)
    return np.minimum.accumulate(_sparsest(p, p, given["epsilon"] - lean, flags)[::-1])[::-1]


_ESTIMATES: dict[str, Any] = {
    "bh": lambda *_: 1.0,
    "by": lambda *_: 1.0,
    "bky": _bky,
    "oracle": lambda p, case, given, flags, lean: given["pi0"],
    "storey": lambda p, case, given, flags, lean: float(_storeys(p, case, given["lam"], flags)),
    "interval-storey": _interval,
    "adaptive-storey": _adaptive,
    "ms": _ms,
    "ims": _ims,
}

"""The estimates of π0 in plain floats, with a switch for each departure. See `model`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from minstorey.proofs_checks.cases import Case

_Floats = NDArray[np.float64]
_Flags = frozenset[str]


def amount(flags: _Flags, name: str, default: float) -> float:
    """The number in a flag such as "rank: -1"."""
    return next((float(x.split()[1]) for x in flags if x.startswith(f"{name}: ")), default)


def _storeys(p: _Floats, case: Case, lam: Any, flags: _Flags) -> _Floats:
    weak = "weak-count" in flags if case.n is None else "strict-count" not in flags
    count = p.size - p.searchsorted(lam, "left" if weak else "right")
    count = p.size - count if "counts-below" in flags else count
    width = lam if "width-lambda" in flags else 1 if "width-one" in flags else 1 - np.asarray(lam)
    size = p.size + amount(flags, "estimate-size", 0)
    return np.asarray((count + ("no-plus-one" not in flags)) / (size * np.asarray(width)))


def _interval(
    p: _Floats, case: Case, given: Mapping[str, Any], flags: _Flags, lean: float
) -> float:
    first = p.searchsorted(given["lam"], "right" if "open-left-end" in flags else "left")
    last = p.searchsorted(given["mu"], "left" if "open-right-end" in flags else "right")
    count = last - first + ("no-plus-one" not in flags)
    return float(count / (p.size * (given["mu"] - given["lam"])))


def _adaptive(
    p: _Floats, case: Case, given: Mapping[str, Any], flags: _Flags, lean: float
) -> float:
    estimates = _storeys(p, case, given["grid"], flags)
    if "global-minimum" in flags:
        return float(estimates.min())
    rises = np.flatnonzero(estimates[:-1] * (1 + lean) <= estimates[1:])
    return float(estimates[rises[0] + ("look-ahead" not in flags) if rises.size else -1])


def _ms(p: _Floats, case: Case, given: Mapping[str, Any], flags: _Flags, lean: float) -> float:
    top = 1 - (2 * abs(lean) if "no-epsilon" in flags else given["epsilon"])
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


def after(p: _Floats, kappa: float, given: Mapping[str, Any], flags: _Flags, lean: float) -> float:
    return float(
        np.min(_sparsest(p, np.append(kappa, p[p > kappa]), given["epsilon"] - lean, flags))
    )


def _ims(p: _Floats, case: Case, given: Mapping[str, Any], flags: _Flags, lean: float) -> Any:
    if "kappa" in given or "no-cap" in flags:
        return after(p, given.get("kappa", 0.0), given, flags, lean)
    return np.minimum.accumulate(_sparsest(p, p, given["epsilon"] - lean, flags)[::-1])[::-1]


ESTIMATES: dict[str, Any] = {
    "bh": lambda *_: 1.0,
    "by": lambda *_: 1.0,
    "oracle": lambda p, case, given, flags, lean: given["pi0"],
    "storey": lambda p, case, given, flags, lean: float(_storeys(p, case, given["lam"], flags)),
    "interval-storey": _interval,
    "adaptive-storey": _adaptive,
    "ms": _ms,
    "ims": _ims,
}

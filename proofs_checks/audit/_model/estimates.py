"""The estimates of π0, from sorted p-values.

`tolerance` is a tiny signed share. It moves each near tie to one side, as rounding might.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from minstorey.proofs_checks.audit._model.steps import Floats, Steps

Given = Mapping[str, Any]


def estimate(method: str, p: Floats, given: Given, steps: Steps, tolerance: float) -> Any:
    """One number; or for IMS-κ̂ one for each rank, which is ∞ beyond 1 − ε."""
    match method:
        case "storey":
            pi0 = _storey(p, steps.lam or given["lam"], given, steps)
        case "interval-storey":
            first, last = map(p.searchsorted, (given["lam"], given["mu"]), steps.interval)
            pi0 = (last - first + steps.plus) / (p.size * (given["mu"] - given["lam"]))
        case "adaptive-storey":
            each = _storey(p, np.array(given["grid"]), given, steps)
            rises = np.flatnonzero(each[:-1] * (1 + tolerance) <= each[1:])
            padded = np.append(each, each[-1])
            pi0 = steps.stop(padded, rises[0] if rises.size else each.size - 1)
        case "ms":
            pi0 = _floored(_ms(p, given, steps, tolerance), given, steps)
        case "ims" if "kappa" in given or not steps.capped:
            pi0 = ims_at(p, given.get("kappa", 0.0), given, steps, tolerance)
        case "ims":
            least = _sparsest(p, p, given["epsilon"] - tolerance, steps)
            pi0 = _floored(np.minimum.accumulate(least[::-1])[::-1], given, steps)
        case _:
            return given.get("pi0", 1.0)
    return np.where(np.isfinite(pi0), np.clip(pi0, steps.least, steps.most), pi0)


def _storey(p: Floats, lam: Any, given: Given, steps: Steps) -> Any:
    side = "left" if steps.ties_count[given["conformal"]] else "right"
    count = steps.count(p.size - p.searchsorted(lam, side), p.size)  # type: ignore[call-overload]
    return (count + steps.plus) / (steps.estimate_size(p.size) * np.asarray(steps.width(lam)))


def _floored(infimum: Any, given: Given, steps: Steps) -> Any:
    constant = given["constant"] ** steps.constant_power
    return np.maximum(given["floor"] * steps.floored, constant * infimum)


def _ms(p: Floats, given: Given, steps: Steps, tolerance: float) -> float:
    top = 1 - (given["epsilon"] if steps.keeps_epsilon else 2 * abs(tolerance))
    lam = p[(p < top + tolerance) & ((p > 0) | (not steps.skips_zero))]
    counts = p.size - p.searchsorted(lam, "left" if steps.ties_count[0] else "right")
    if steps.lambdas is not None:
        lam = steps.lambdas(top + tolerance)
        counts = p.size - p.searchsorted(lam + tolerance)
    return float(np.min(np.maximum(steps.least_count, counts) / (p.size * (1 - lam)), initial=1))


def _sparsest(p: Floats, starts: Floats, epsilon: float, steps: Steps) -> Floats:
    """For each start, the least density of an interval from it; ∞ if there is none."""
    ends, closed = np.append(p, 1.0), steps.closed_intervals
    through = p.searchsorted(ends, "right" if closed else "left")
    before = p.searchsorted(starts, "left" if closed else "right")
    least = np.full(starts.size, np.inf)
    for i, (a, passed) in enumerate(zip(starts, before, strict=True)):
        far = ends.searchsorted(a + epsilon)
        counts = np.maximum(steps.least_count, through[far:] - passed)
        least[i] = np.min(counts / (p.size * (ends[far:] - a)), initial=np.inf)
    return least


def ims_at(p: Floats, kappa: float, given: Given, steps: Steps, tolerance: float) -> Any:
    """The estimate of IMS under the cap `kappa`."""
    starts = np.append(kappa, p[p > kappa])
    return _floored(_sparsest(p, starts, given["epsilon"] - tolerance, steps).min(), given, steps)

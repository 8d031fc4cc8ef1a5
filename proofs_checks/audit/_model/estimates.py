"""The estimates of π0, from sorted p-values.

`tolerance` is a tiny signed share. It moves each near tie to one side, as rounding might.
"""

from collections import deque
from collections.abc import Mapping
from typing import Any

import numpy as np

from minstorey.proofs_checks.audit._model.steps import Algorithm, Floats

Given = Mapping[str, Any]


def estimate(method: str, p: Floats, given: Given, steps: Algorithm, tolerance: float) -> Any:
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
            pi0 = _floored(_sparsest(p, p, given["epsilon"] - tolerance, steps), given, steps)
        case "bh" | "by" | "oracle":
            return given.get("pi0", 1.0)
        case _:
            raise NotImplementedError(f"{method} has no model")
    return _clipped(pi0, steps)


def _clipped(pi0: Any, steps: Algorithm) -> Any:
    return np.where(np.isfinite(pi0), np.clip(pi0, steps.least, steps.most), pi0)


def _storey(p: Floats, lam: Any, given: Given, steps: Algorithm) -> Any:
    side = "left" if steps.ties_count[given["conformal"]] else "right"
    count = steps.count(p.size - p.searchsorted(lam, side), p.size)  # type: ignore[call-overload]
    return (count + steps.plus) / (steps.estimate_size(p.size) * np.asarray(steps.width(lam)))


def _floored(infimum: Any, given: Given, steps: Algorithm) -> Any:
    constant = given["constant"] ** steps.constant_power
    return np.maximum(given["floor"] * steps.floored, constant * infimum)


def _ms(p: Floats, given: Given, steps: Algorithm, tolerance: float) -> float:
    top = 1 - (given["epsilon"] if steps.keeps_epsilon else 2 * abs(tolerance))
    lam = p[(p < top + tolerance) & ((p > 0) | (not steps.skips_zero))]
    counts = p.size - p.searchsorted(lam, "left" if steps.ties_count[0] else "right")
    if steps.lambdas is not None:
        lam = steps.lambdas(top + tolerance)
        counts = p.size - p.searchsorted(lam + tolerance)
    return float(np.min(np.maximum(steps.least_count, counts) / (p.size * (1 - lam)), initial=1))


def _sparsest(p: Floats, starts: Floats, epsilon: float, steps: Algorithm) -> Floats:
    """For each of the rising `starts`, the least density of an interval from it or a later one.

    That is ∞ if there is none. A density is the slope from a start to an end, and only the ends on
    the lower convex hull of those far enough can give the least.
    """
    places, closed = np.unique(np.append(p, 1.0)), steps.closed_intervals
    counts = p.searchsorted(places, "right" if closed else "left")
    before = p.searchsorted(starts, "left" if closed else "right")
    far = places.searchsorted(starts + epsilon)
    # The hull takes the ends with a point inside. Before them there can be an empty interval.
    occupied = np.maximum(far, counts.searchsorted(before, "right"))
    empty, gaps = np.full(starts.size, np.inf), places[occupied - 1] - starts
    np.divide(steps.least_count, gaps, empty, where=(far < occupied) & (gaps > 0))

    ends = list(zip(places.tolist(), counts.tolist(), strict=True))
    hull: deque[tuple[float, int]] = deque()
    least, found = np.inf, []
    rows = zip(starts.tolist(), before.tolist(), occupied.tolist(), strict=True)
    for a, passed, first in reversed(list(rows)):
        while len(ends) > first:
            end = ends.pop()
            while len(hull) > 1 and _slope(end, hull[0]) >= _slope(hull[0], hull[1]):
                hull.popleft()
            hull.appendleft(end)
        while hull:
            least = min(least, _slope((a, passed), hull[-1]))
            if len(hull) == 1 or _slope(hull[-2], hull[-1]) < least:
                break
            hull.pop()  # The least only falls, so that end never gives it again.
        found.append(least)
    return np.minimum(found, np.minimum.accumulate(empty[::-1]))[::-1] / p.size


def _slope(left: tuple[float, int], right: tuple[float, int]) -> float:
    length = right[0] - left[0]
    return (right[1] - left[1]) / length if length > 0 else np.inf


def ims_at(p: Floats, kappa: float, given: Given, steps: Algorithm, tolerance: float) -> Any:
    """The estimate of IMS under the cap `kappa`."""
    starts = np.append(kappa, p[p > kappa])
    return _floored(_sparsest(p, starts, given["epsilon"] - tolerance, steps)[0], given, steps)


def ims_at_kappa_hat(p: Floats, k: int, given: Given, steps: Algorithm, tolerance: float) -> Any:
    """The estimate of IMS at the largest cap that stays within the budget of `k` rejections."""
    if k == 0:
        return _clipped(ims_at(p, 0.0, given, steps, tolerance), steps)
    epsilon, budget = given["epsilon"] - tolerance, given["alpha"] * k / p.size
    later = _sparsest(p, p[k:], epsilon, steps).min(initial=np.inf)
    ends = np.append(p[k:], 1.0)
    inside = p.searchsorted(ends, "right" if steps.closed_intervals else "left") - k
    shares = np.maximum(steps.least_count, inside) / p.size

    def at(kappa: float) -> Any:
        own = np.min(shares / (ends - kappa), where=ends >= kappa + epsilon, initial=np.inf)
        return _clipped(_floored(min(own, later), given, steps), steps)

    low, high = float(p[k - 1]), max(float(p[k - 1]), 1 - given["epsilon"])
    for _ in range(60):
        middle = (low + high) / 2
        within = middle * at(middle) <= budget * (1 + tolerance)
        low, high = (middle, high) if within else (low, middle)
    return at(low)

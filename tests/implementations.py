"""FDR code as someone else might write it, with bugs on request. It shares none of ours."""

from bisect import bisect_left, bisect_right
from fractions import Fraction
from itertools import accumulate

import numpy as np


def make(method, returns="rejected", *bugs, exact=False):
    """A function `(p, alpha, **params)`, in floats or in fractions."""
    number = (lambda x: Fraction(repr(float(x)))) if exact else float

    def subject(p, alpha, n=None, grid=(), **params):
        if np.isnan(p).any() and "sorts-nan" not in bugs:
            raise ValueError("a p-value is missing")
        given = {name: number(value) for name, value in params.items()}
        values, alpha, grid = [number(x) for x in p], number(alpha), [number(x) for x in grid]
        if "float32" in bugs:
            values = [float(np.float32(x)) for x in values]
        if "drops-zeros" in bugs:
            values = [x or 1.0 for x in values]
        order = sorted(range(len(values)), key=values.__getitem__)
        x = [values[i] for i in order]
        pi0, scale = estimate(method, x, alpha, n, grid, given, bugs, number(1))
        if returns == "pi0":
            return pi0
        cap = 1 if "no-cap" in bugs else given.get("kappa", 1)
        levels = adjust(x, scale if isinstance(scale, list) else [scale] * len(x), cap, bugs)
        if returns == "adjusted":
            answer = levels if "above-one" in bugs else [min(1, level) for level in levels]
        else:
            answer = [
                level < alpha if "strict-threshold" in bugs else level <= alpha for level in levels
            ]
        return answer if "left-sorted" in bugs else [answer[i] for i in np.argsort(order)]

    return subject


def adjust(x, scales, cap, bugs):
    m = len(x) + ("m-plus-one" in bugs)
    if "m-in-a-byte" in bugs:
        m = min(m, 255)
    levels = []
    for k, (value, scale) in enumerate(zip(x, scales, strict=True), 1):
        rank = (
            bisect_left(x, value) + 1
            if "ties-ranked-low" in bugs
            else k + ("rank-plus-one" in bugs)
        )
        rank = min(rank, 1024) if "block-of-1024" in bugs else rank
        levels.append(value * m * scale / rank if value <= cap and scale != np.inf else np.inf)
    if "step-down" in bugs:
        return list(accumulate(levels, max))
    for k in range(len(x) - 2, -1, -1) if "no-running-minimum" not in bugs else ():
        levels[k] = min(levels[k], levels[k + 1])
    return levels


def estimate(method, x, alpha, n, grid, given, bugs, one):
    m, plus = len(x), "no-plus-one" not in bugs

    def storey(lam):
        weak = "weak-count" in bugs if n is None else "strict-count" not in bugs
        count = m - (bisect_left if weak else bisect_right)(x, lam)
        return (count + plus) / (m * (lam if "lambda-for-width" in bugs else 1 - lam))

    if method in ("bh", "by"):
        harmonic = (
            np.log(m) + 0.5772
            if "log-for-harmonic" in bugs
            else sum(one / i for i in range(1, m + 1))
        )
        return one, harmonic if method == "by" and "no-harmonic-factor" not in bugs else one
    if method == "bky":
        deflate = one if "no-deflation" in bugs else 1 + alpha
        pi0 = one * sum(level > alpha for level in adjust(x, [deflate] * m, 1, bugs)) / m
        return pi0, (pi0 or 1) * (1 if "second-stage-at-alpha" in bugs else deflate)
    if method == "oracle":
        pi0 = given["pi0"]
    elif method == "storey":
        pi0 = storey(given["lam"])
    elif method == "interval-storey":
        inside = (bisect_left if "open-right-end" in bugs else bisect_right)(x, given["mu"])
        inside -= bisect_left(x, given["lam"])
        pi0 = (inside + plus) / (m * (given["mu"] - given["lam"]))
    elif method == "adaptive-storey":
        values = [storey(lam) for lam in grid]
        stop = next((j for j in range(1, len(grid)) if values[j - 1] <= values[j]), None)
        pi0 = values[-1] if stop is None else values[stop - ("look-ahead" in bugs)]
        pi0 = min(values) if "global-minimum" in bugs else pi0
    else:
        ratios = (ms if method == "ms" else ims)(x, given, bugs, one)
        floor = 0 if "no-floor" in bugs else given["floor"]
        constant = 1 if "no-constant" in bugs else given["constant"]
        pi0 = [max(floor, constant * ratio) for ratio in ratios]
        pi0 = [min(1, v) if "clipped" in bugs and v != np.inf else v for v in pi0]
        return pi0[0], pi0 if len(pi0) == m else pi0[0]
    pi0 = min(1, pi0) if "clipped" in bugs else pi0
    return pi0, pi0


def ms(x, given, bugs, one):
    m, top = len(x), 1 - given["epsilon"]
    if "lambda-grid" in bugs:
        return [
            min(
                max(1, m - bisect_left(x, lam)) / (m * (1 - lam))
                for lam in np.arange(0, top + 1e-9, 0.05)
            )
        ]
    lams = [
        v
        for v in x
        if v < (1 if "no-epsilon" in bugs else top) and (v > 0 or "skips-zero" not in bugs)
    ]
    return [min([one, *(max(1, m - bisect_right(x, v)) / (m * (1 - v)) for v in lams)])]


def ims(x, given, bugs, one):
    m, closed, ends = len(x), "closed-intervals" in bugs, [*x, one]
    counts = [(bisect_right if closed else bisect_left)(x, b) for b in ends]
    if isinstance(one, float):
        ends, counts = np.array(ends), np.array(counts)

    def best_from(a):
        passed = (bisect_left if closed else bisect_right)(x, a)
        if isinstance(one, float):
            far = ends - a >= given["epsilon"]
            return np.min(
                np.maximum(1, counts[far] - passed) / (m * (ends[far] - a)), initial=np.inf
            )
        long = ((b, c) for b, c in zip(ends, counts, strict=True) if b - a >= given["epsilon"])
        return min((max(1, c - passed) / (m * (b - a)) for b, c in long), default=np.inf)

    if "kappa" in given or "no-cap" in bugs:
        kappa = given.get("kappa", 0)
        return [min(best_from(a) for a in [kappa, *(v for v in x if v > kappa)])]
    return list(np.minimum.accumulate(np.array([best_from(a) for a in x[::-1]], object))[::-1])


def conformal(*bugs):
    def subject(calibration, test):
        sign = -1 if "reversed-direction" in bugs else 1
        compare = np.greater if "ties-dropped" in bugs else np.greater_equal
        count = compare(sign * calibration, sign * test[:, None]).sum(axis=1)
        return (count + ("conformal-no-plus-one" not in bugs)) / (
            len(calibration) + 1 + ("n-plus-two" in bugs)
        )

    return subject

"""Short numpy procedures as other people write them, right and wrong."""

from functools import cache

import numpy as np

import minstorey


def step_up(p, line):
    ordered = np.sort(p)
    passing = ordered[ordered <= line]
    return p <= passing[-1] if passing.size else np.zeros(len(p), bool)


def ranks(p):
    return np.arange(1, len(p) + 1)


def bh(p, alpha):
    return step_up(p, alpha * ranks(p) / len(p))


def adjusted(p, factor=None, rank=ranks, running=True):
    order = np.argsort(p)
    q = p[order] * (len(p) if factor is None else factor) / rank(p[order])
    out = np.empty(len(p), q.dtype)
    out[order] = np.minimum(1, np.minimum.accumulate(q[::-1])[::-1] if running else q)
    return out


def harmonic(p):
    return (1 / ranks(p)).sum()


def holm(p, alpha):
    ordered = np.sort(p)
    failing = ordered[ordered > alpha / ranks(p)[::-1]]
    return p < failing[0] if failing.size else np.ones(len(p), bool)


def storey(p, alpha, plus=1, most=np.inf):
    pi0 = min(most, (plus + np.count_nonzero(p > 0.5)) / (0.5 * len(p)))
    return bh(p, alpha / max(pi0, 1e-9))


def two_stages(p, first, second):
    kept = len(p) - bh(p, first).sum()
    return bh(p, second * len(p) / kept) if kept else np.ones(len(p), bool)


def look_ahead(p, alpha):
    grid = np.arange(0.2, 0.85, 0.1)
    pi0 = (1 + (p > grid[:, None]).sum(axis=1)) / (len(p) * (1 - grid))
    rises = np.flatnonzero(pi0[:-1] <= pi0[1:])
    return step_up(
        p, np.minimum(0.2, alpha * ranks(p) / len(p) / pi0[rises[0] if rises.size else -1])
    )


@cache
def factor(name, m, epsilon, n=None):
    return float(minstorey.factor(name, m, epsilon, n=n).value)


def ms(p, alpha, constant):
    ordered, m = np.sort(p), len(p)
    low = ordered[ordered < 0.8]
    least = np.min(
        np.maximum(1, m - ordered.searchsorted(low, "right")) / (m * (1 - low)), initial=1
    )
    return bh(p, alpha / max(0.5, constant * least))


def ours(method, **params):
    return lambda p, alpha, n=None: minstorey.fdr(p, alpha, method, n, **params).rejected


def counts(calibration, test, side="left"):
    """How many calibration scores are at least as large; with "right", strictly larger."""
    return len(calibration) - np.sort(calibration).searchsorted(test, side)


def conformal(calibration, test):
    return (1 + counts(calibration, test)) / (len(calibration) + 1)


_RNG = np.random.default_rng(0)


def smoothed(calibration, test, draw=_RNG.random):
    above = counts(calibration, test, "right")
    return (above + draw(len(test)) * (1 + counts(calibration, test) - above)) / (
        len(calibration) + 1
    )


SCORES = {"takes": "scores"}
UNIFORM = {"nulls": "uniform", "ties": False}
REFUTED = {
    "no correction": (lambda p: p, {}),
    "ranks from 2": (lambda p, alpha: step_up(p, alpha * (ranks(p) + 1) / len(p)), {}),
    "BH at 1.1 alpha": (lambda p, alpha: bh(p, 1.1 * alpha), {}),
    "no running minimum": (lambda p: adjusted(p, running=False), {}),
    "Storey without +1": (lambda p, alpha: storey(p, alpha, plus=0), {}),
    "Storey clipped": (lambda p, alpha: storey(p, alpha, most=1), {}),
    "no deflation": (lambda p, alpha: two_stages(p, alpha, alpha), {}),
    "look-ahead": (look_ahead, UNIFORM),
    "printed c": (lambda p, alpha: ms(p, alpha, factor("c-printed", len(p), 0.2)), {}),
    "C = 1": (lambda p, alpha: ms(p, alpha, 1), {}),
    "IMS, conservative nulls": (lambda p, alpha: ours("ims")(p, alpha), {}),
    "IMS, tied scores": (lambda c, t, alpha: ours("ims")(conformal(c, t), alpha, len(c)), SCORES),
    "conformal without +1": (lambda c, t, alpha: bh(counts(c, t) / len(c), alpha), SCORES),
    "ties dropped": (
        lambda c, t, alpha: bh((1 + counts(c, t, "right")) / (len(c) + 1), alpha),
        SCORES,
    ),
}
SOUND = {
    "BH": (bh, {"conformal": True, "dependence": "positive"}),
    "Holm": (holm, {}),
    "BH, smoothed": (lambda c, t, alpha: bh(smoothed(c, t), alpha), SCORES),
    **{name: (ours(name), {}) for name in ("bh", "by", "storey", "ms")},
    "bky": (ours("bky"), {"conformal": False}),
    "oracle": (ours("oracle", pi0=1), {}),
    "interval-storey": (ours("interval-storey", lam=0.25, mu=0.75), UNIFORM),
    **{name: (ours(name), UNIFORM) for name in ("adaptive-storey", "ims")},
}

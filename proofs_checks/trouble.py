"""Random cases that aim at trouble: boundaries, ties, end points and values at the parameters."""

from dataclasses import replace
from fractions import Fraction
from math import inf, nextafter
from random import Random
from typing import Any

from minstorey.proofs_checks._exact.check.meaning import exact
from minstorey.proofs_checks.cases import Case
from minstorey.reference.methods import METHODS

__all__ = ["draw_case", "draw_params"]

_ALPHAS = [0.05, 0.1, 0.2, 0.01, 0.25, 0.5, 0.75, 0.15]
_SUBNORMALS = [5e-324, 1e-323, 1.234e-320, 2.2250738585072014e-308, 1e-300, 1e-50]


def draw_params(rng: Random, method: str, n: int | None = None) -> dict[str, Any]:
    """Valid parameters for any method of the registry, as short decimals or conformal values."""
    taken, steps = METHODS[method].parameters, 20 if n is None else n + 1
    low = rng.randint(1, steps - 1)
    points = sorted({rng.randint(low, steps - 1) for _ in range(rng.randint(1, 6))})
    params: dict[str, Any] = {
        "pi0": rng.choice([0.5, 1.0, 0.8, 0.25, 0.1, 0.0]),
        "lam": low / steps,
        "mu": rng.randint(low + 1, steps) / steps,
        "grid": [point / steps for point in points],
        "epsilon": rng.choice([0.2, 0.25, 0.5, 0.1, 0.05, 0.4, 0.75]),
        "floor": rng.choice([0.5, 0.25, 0.1, 0.01, 0.8]),
        "constant": rng.choice([2.0, 1.5, 1.25, 1.0, 2.5, 4.0]),
    }
    # The cap may not pass λ, the grid or 1 − ε. A conformal grid has to lie strictly above it.
    highest = Fraction(1)
    if "lam" in taken or "grid" in taken:
        highest = Fraction(low, steps) - Fraction(n is not None and "grid" in taken, 2 * steps)
    elif "epsilon" in taken:
        highest = 1 - exact(params["epsilon"])
    hundredths = int(100 * highest)
    params["kappa"] = rng.choice([hundredths, rng.randint(0, hundredths), hundredths // 2]) / 100
    if "epsilon" in taken and rng.randint(0, 2):
        del params["kappa"]
    return {name: params[name] for name in taken if name in params}


def draw_case(
    rng: Random,
    method: str,
    m: int,
    n: int | None = None,
    params: dict[str, Any] | None = None,
    awkward: bool = True,
    alpha: float | None = None,
) -> Case:
    """A case of `m` p-values. Unless `awkward`, there are no neighbouring floats or subnormals."""
    params = draw_params(rng, method, n) if params is None else params
    alpha = rng.choice(_ALPHAS) if alpha is None else alpha
    case = Case(method, tuple(_background(rng, m, awkward)), alpha, params, n)
    p, landmarks = list(case.p), _landmarks(case)
    epsilon = case.procedure.parameters.get("epsilon", Fraction(1, 5))
    for _ in range(rng.randint(0, min(m, 8))):
        other, move = p[rng.randrange(m)], rng.randrange(5 if awkward else 3)
        if move == 0:
            value = rng.choice(landmarks)
        elif move == 1:  # The two ends of an interval of length exactly ε.
            value = float(exact(other) + (epsilon if other + epsilon <= 1 else -epsilon))
        elif move == 2:
            value = other
        elif move == 3:
            value = nextafter(rng.choice([other, *landmarks]), rng.choice([0.0, 1.0]))
        else:
            value = rng.choice(_SUBNORMALS)
        p[rng.randrange(m)] = value
    case = _with_values(case, p)
    for _ in range(rng.randint(0, 2)):
        case = _onto_boundary(rng, case, awkward)
    p = list(case.p)
    rng.shuffle(p)
    return replace(case, p=tuple(p))


def _background(rng: Random, m: int, awkward: bool) -> list[float]:
    steps = rng.choice([20, 100, 10, 1000, 10**6, *([3, 2**53] if awkward else [])])
    if rng.randrange(5) == 0:  # Even spacing ties the minimisers.
        return [i / m if awkward else round(i / m, 6) for i in range(1, m + 1)]
    signals, squeeze = rng.randint(0, m), rng.choice([10, 100, 2, 1000, inf])
    hole, width = rng.randrange(10) / 10, rng.choice([0.0, 0.3])
    values = [rng.randint(0, steps) / steps for _ in range(m)]
    return [
        float(f"{x / squeeze:.12g}") if i < signals or hole < x < hole + width else x
        for i, x in enumerate(values)
    ]


def _landmarks(case: Case) -> list[float]:
    given = case.procedure.parameters
    marks = [0, 1, *(given[name] for name in ("lam", "mu", "kappa", "epsilon") if name in given)]
    if "epsilon" in given:
        marks += [1 - given["epsilon"], given.get("kappa", 0) + given["epsilon"]]
    if "grid" in given:
        marks += [given["grid"][j] for j in range(min(8, len(given["grid"])))]
    return [float(mark) for mark in marks]


def _with_values(case: Case, p: list[float]) -> Case:
    values = (min(1.0, max(0.0, x)) for x in p)
    if case.grid:
        values = (max(1, round(x * case.grid)) / case.grid for x in values)
    return replace(case, p=tuple(values))


def _onto_boundary(rng: Random, case: Case, awkward: bool) -> Case:
    """Move p(k), and perhaps all below it, onto the step-up's line or an ulp to either side."""
    p, decision = sorted(case.p), case.decision
    k = min(len(p), max(1, rng.choice([decision.n_rejected + 1, rng.randint(1, len(p))])))
    if decision.scale == 0:
        return case
    line = min(1.0, float(decision.alpha * k / (decision.m * decision.scale)))
    if awkward:
        line = rng.choice([line, nextafter(line, 0.0), nextafter(line, 1.0)])
    else:
        line = float(f"{line:.4g}")
    tied = rng.randrange(2)
    p[:k] = [line if tied else min(x, line) for x in p[: k - 1]] + [line]
    return _with_values(case, p)

"""The seeded inputs of an audit."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product
from random import Random
from typing import Any

from minstorey.proofs_checks._exact.check.meaning import exact
from minstorey.proofs_checks.audit._asking.questions import (
    ConstantQuestion,
    Question,
    ScoresQuestion,
)
from minstorey.proofs_checks.cases import Case
from minstorey.proofs_checks.trouble import draw_case, draw_params
from minstorey.reference.errors import InputError

SMALL = 60
"""Cases above this size are asked in increasing order, and only while the subject keeps up."""
_SIZES = [1, 2, 2, 3, 3, 4, 5, 5, 6, 8, 10, 10, 12, 20, 25, 50]
_FEW_SIZES = [1, 2, 3, 5, 8, 20]
_LARGE = [100, 130, 260, 500, 1000, 1100, 2100, 5000]
_NS = [3, 4, 7, 9, 19, 24, 99]  # Their conformal p-values are short decimals.
OF_SCORES: list[int | None] = [*_NS, 999]
_MISSED_ELSEWHERE = [
    (7, 0.007, 10, 0.01),
    (7, 0.035, 10, 0.05),
    (17, 0.034, 25, 0.05),
    (83, 0.0415, 100, 0.05),
]


def fair_params(rng: Random, method: str, n: int | None) -> dict[str, Any]:
    """Parameters on which sound floating-point code has no reason to break down."""
    params = draw_params(rng, method, n)
    if params.get("pi0") == 0:
        params["pi0"] = 0.4
    if "epsilon" in params and "kappa" in params:  # In floats, 1 − κ can fall short of ε.
        params["kappa"] = min(params["kappa"], round(0.98 - params["epsilon"], 2))
    return params


def method_cases(
    method: str,
    seed: int,
    budget: int,
    ns: list[int | None],
    adapt: Callable[[dict[str, Any], int], dict[str, Any]] = lambda params, m: params,
    alpha: float | None = None,
    few_settings: bool = False,
    large: bool = True,
) -> Iterator[Case]:
    """`budget` small cases, then boundary cases that floats hold exactly, then `large` ones.

    `adapt` fits the parameters to the subject. With `few_settings` they depend on the size alone,
    for a subject that takes long to compute a constant for each.
    """
    rng = Random(f"{seed} {method}")

    def draw(m: int, n: int | None, awkward: bool) -> Iterator[Case]:
        params = fair_params(Random(f"{seed} {m}") if few_settings else rng, method, n)
        try:
            yield draw_case(rng, method, m, n, adapt(params, m), awkward, alpha)
        except InputError:  # A fixed parameter can clash with a drawn one.
            return

    for i in range(budget):
        m = rng.choice(_FEW_SIZES if few_settings else _SIZES)
        yield from draw(m, rng.choice(ns), awkward=i % 4 == 3)
    if None in ns and not few_settings:
        yield from _binary_boundaries(rng, method, budget // 10, adapt, alpha)
    if method == "bh" and None in ns and alpha is None:
        for k, x, m, level in _MISSED_ELSEWHERE:
            yield Case("bh", (x,) * k + (0.9,) * (m - k), level)
    if large:
        for m in [200] * 3 if few_settings else sorted(_LARGE * 2):
            yield from draw(m, rng.choice(ns), awkward=False)


def calibration_sizes(independent: bool, conformal: bool, few: bool = False) -> list[int | None]:
    """The values of n to draw from; None stands for independent p-values."""
    ns = [7] if few else _NS
    return [*([None] * len(ns) if independent else []), *(ns if conformal else [])]


def _binary_boundaries(
    rng: Random, method: str, count: int, adapt: Callable[..., dict[str, Any]], alpha: float | None
) -> Iterator[Case]:
    binary = {
        "pi0": 0.5,
        "lam": 0.5,
        "mu": 1.0,
        "grid": [0.5],
        "epsilon": 0.25,
        "floor": 0.25,
        "constant": 2.0,
        "kappa": 0.5,
    }
    for _ in range(count):
        m = rng.choice([1, 2, 4, 8])
        params = adapt({name: binary[name] for name in fair_params(rng, method, None)}, m)
        case = Case(
            method,
            tuple(rng.choice([0.0, 0.75, 1.0]) for _ in range(m)),
            alpha or rng.choice([0.125, 0.25]),
            params,
        )
        try:
            k, scale = max(1, case.p.count(0)), case.decision.scale
        except InputError:
            continue
        line = min(1.0, float(exact(case.alpha) * k / (m * scale)))
        yield replace(case, p=(*sorted(case.p)[: k - 1], line, *sorted(case.p)[k:]))


def score_questions(seed: int, budget: int) -> Iterator[Question]:
    """Calibration and test scores, with and without ties."""
    rng = Random(f"{seed} conformal")
    for size in [*(rng.choice([1, 2, 3, 5, 10, 19]) for _ in range(budget)), 100, 300, 1100]:
        spread, unit = rng.choice([(2, 1), (5, 10), (10**6, 1000)])
        sizes = size, rng.randint(1, size + 2)
        yield ScoresQuestion(
            *(tuple(rng.randint(-spread, spread) / unit for _ in range(k)) for k in sizes)
        )


def constant_questions(name: str, independent: bool, conformal: bool) -> Iterator[Question]:
    """Constants whose exact values take moments."""
    ns = [*([None] if independent else []), *([1, 4, 9] if conformal else [])]
    for s, epsilon, n in product(
        [2, 3, 4, 6, *([12] if name == "c" else [])], [0.2, 0.5, 0.75], ns
    ):
        yield ConstantQuestion(name, s, epsilon, n)

"""Inputs made for one purpose each: to be free of close calls, to sit on the line, to be large."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product
from random import Random
from typing import Any, TypeAlias

import numpy as np

from minstorey.proofs_checks._exact.check.meaning import exact
from minstorey.proofs_checks.audit._asking import sampling
from minstorey.proofs_checks.audit._asking.questions import ScoresQuestion
from minstorey.proofs_checks.cases import Case
from minstorey.reference.errors import InputError
from minstorey.reference.methods import METHODS

Adapt: TypeAlias = Callable[[dict[str, Any], int], dict[str, Any]]

_PLAIN = {"pi0": 0.5, "lam": 0.5, "mu": 1.0, "grid": [0.25, 0.5], "epsilon": 0.25, "floor": 0.25}
GENERAL_SIZES = (2, 3, 4, 5, 7, 8, 12, 20)
_HUGE = (11_000, 33_000, 70_000)


def plain_params(method: str) -> dict[str, Any]:
    """Parameters that floats hold exactly."""
    plain = _PLAIN | {"constant": 1.25} | ({} if METHODS[method].chooses_kappa else {"kappa": 0.25})
    return {name: plain[name] for name in METHODS[method].parameters if name in plain}


def general(
    method: str,
    key: str,
    count: int,
    ns: list[int | None],
    adapt: Adapt,
    alpha: float | None,
    sizes: Sequence[int] = GENERAL_SIZES,
) -> Iterator[Case]:
    """Values around the line, where every rank matters, and none on it. Every third has ties."""
    rng = Random(f"{key} {method}")
    for i in range(count):
        m, n = rng.choice(sizes), rng.choice(ns)
        level = alpha or rng.choice([0.05, 0.1, 0.2, 0.4])
        signals = rng.randint(1, m)
        p = [1e-3 * level / m] * signals + [
            rng.random() ** rng.choice([1, 0.3]) for _ in range(m - signals)
        ]
        with suppress(InputError):
            case = _on_grid(
                Case(method, tuple(p), level, adapt(sampling.fair_params(rng, method, n), m), n)
            )
            step = level / m / max(float(case.decision.scale), 0.05) * rng.choice([1, 1, 0.5, 1.5])
            p[:signals] = [
                step * max(0.1, k + rng.uniform(-1.3, 1.3)) for k in range(1, signals + 1)
            ]
            for _ in range(m // 2 if i % 3 == 2 else 0):
                p[rng.randrange(m)] = rng.choice(p)
            rng.shuffle(p)
            yield _on_grid(replace(case, p=tuple(float(f"{min(x, 0.9991):.4g}") for x in p)))


def _on_grid(case: Case) -> Case:
    grid = case.grid
    return replace(case, p=tuple(max(1, round(x * grid)) / grid for x in case.p)) if grid else case


def on_the_line(method: str, adapt: Adapt, alpha: float | None) -> Iterator[tuple[Case, int]]:
    """Cases with p[i] on the line, in exact arithmetic and in each usual formula in floats."""
    levels = [alpha] if alpha else [0.25, 0.6, 0.5, 0.75, 0.125, 0.28, 0.5625]
    entry, plain = METHODS[method], plain_params(method)
    if entry.factor:
        plain["constant"] = 2.0
    for level, m in product(levels, [1, 2, 4, 8, 3, 6]):
        params = adapt(plain, m)
        for k, rest in product(range(1, min(m, 4) + 1), [0.9375, 0.4375]):
            with suppress(InputError):
                case = Case(method, (0.0,) * k + (rest,) * (m - k), level, params)
                for _ in range(2):  # The estimate may change once the value is in its place.
                    scale = case.decision.scale or 1
                    line = min(1.0, float(exact(level) * k / (m * scale)))
                    case = replace(case, p=(*case.p[: k - 1], line, *case.p[k:]))
                s, d = float(case.decision.scale), case.decision
                cuts = np.hstack([params.get(name, 0) for name in ("lam", "mu", "grid")]) * 1024
                held = s == d.scale and np.array_equal(cuts, np.rint(cuts))
                if held and s and d.n_rejected == k and (entry.chooses_kappa or line < d.kappa):
                    lines = {
                        level * k / (m * s),
                        level / s * k / m,
                        k / m * level / s,
                        level / s / m * k,
                    }
                    ratios = {line * m * s / k, line * (m / k) * s, line / (k / m) * s}
                    if lines == {line} and ratios == {level} and line < 1:
                        yield case, k - 1


def near_the_line(method: str, adapt: Adapt, alpha: float | None) -> Iterator[Case]:
    """Values that miss the line by ever less, to show the precision of a subject."""
    level = alpha or 0.1
    for (m, k), miss in product([(3, 1), (7, 3)], [3e-5, -3e-5, 1e-8, -1e-8, 1e-11, -1e-11]):
        with suppress(InputError):
            case = Case(
                method, (0.0,) * k + (0.9,) * (m - k), level, adapt(plain_params(method), m)
            )
            line = level * k / m / float(case.decision.scale or 1)
            yield replace(case, p=(min(1.0, line * (1 + miss)), *case.p[1:]))


def sizes(most: int | None) -> list[int]:
    """The sizes beyond those of `sampling`."""
    if most is None:
        return list(_HUGE)
    further = [_HUGE[-1] * 2**k for k in range(1, 12)]
    below = [m for m in (*_HUGE, *further) if m < most]
    return [*below, most] if most > 8 else below


def shapes(m: int, slope: float) -> Iterator[tuple[tuple[float, ...], str]]:
    """P-values just under the line, just over it, and across it; and Python that makes them."""
    ranks, start = np.random.RandomState(0).permutation(m) + 1, "np.random.RandomState(0)"
    for factor in (0.9991, 1.0000107):
        yield (
            tuple((slope * factor * ranks / m).tolist()),
            (f"({slope * factor!r} * ({start}.permutation({m}) + 1) / {m})"),
        )
    yield tuple((np.random.RandomState(0).rand(m) ** 4).tolist()), f"({start}.rand({m}) ** 4)"


def many_scores(size: int) -> Iterator[ScoresQuestion]:
    """A large calibration set, and a large test set."""
    scores = tuple(np.random.RandomState(0).permutation(size).astype(float).tolist())
    few = (-1.5, size / 2 + 0.5, size + 0.5, float(size // 3))  # The last is a tie.
    yield ScoresQuestion(scores, few)
    yield ScoresQuestion(few, scores)

"""Distributions of p-values or scores, with known nulls: their draws, their words, their numpy."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations
from math import perm
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

_Floats = NDArray[np.float64]
Inputs = dict[str, _Floats]


class Law(NamedTuple):
    """`code` is Python for what `make` gives."""

    words: str
    code: str
    make: Callable[..., Any]


INDEPENDENT = {
    "uniform": Law("independent uniform", "rng.rand({m0})", lambda u, z: u),
    "cut": Law(
        "independent conservative (uniform, but 1 if above 1/2)",
        "np.array([u if u <= 0.5 else 1 for u in rng.rand({m0})])",
        lambda u, z: np.where(u <= 0.5, u, 1.0),
    ),
    "tenths": Law(
        "independent conservative (uniform, rounded up to tenths)",
        "np.ceil(10 * rng.rand({m0})) / 10",
        lambda u, z: np.ceil(10 * u) / 10,
    ),
    "thinned": Law(
        "independent conservative (uniform up to 1/4, and then leaning towards 1)",
        "np.array([max(u, 1 - (1 - u) ** 4 / 0.75**3) for u in rng.rand({m0})])",
        lambda u, z: np.maximum(u, 1 - (1 - u) ** 4 / 0.75**3),
    ),
    "correlated": Law(
        "uniform (from one-sided normal tests with correlation 1/2)",
        "np.array([math.erfc(z / 2) / 2 for z in rng.randn() + rng.randn({m0})])",
        lambda u, z: ndtr((z[:, :1] + z[:, 1:]) / 2**0.5),
    ),
}
POOLS = {
    "distinct": Law("distinct", "np.arange({size}.0)", lambda i, size: i),
    "atom": Law(
        "tied in their top 60%",
        "np.minimum(np.arange({size}.0), 2 * {size} // 5)",
        lambda i, size: np.minimum(i, 2 * size // 5),
    ),
    "binary": Law(
        "of two values", "np.arange({size}.0) * 2 // {size}", lambda i, size: i * 2 // size
    ),
    "equal": Law("all equal", "np.zeros({size})", lambda i, size: 0 * i),
}
# In k = 1, ..., m1. The tiny steps keep them distinct.
AMONG_P = {
    "zero": Law("at 0", "0.0 * k", lambda k, alpha, m: 0.0 * k),
    "tiny": Law("next to 0", "1e-12 * k", lambda k, alpha, m: 1e-12 * k),
    "line": Law(
        "each just above the line alpha k/m",
        "alpha * (k + 0.01) / m",
        lambda k, alpha, m: alpha * (k + 0.01) / m,
    ),
    "bunch": Law(
        "together, just above their last critical value",
        "alpha * (len(k) + 0.01) / m + 1e-12 * k",
        lambda k, alpha, m: alpha * (len(k) + 0.01) / m + 1e-12 * k,
    ),
    "one": Law("next to 1", "1 - 1e-9 * k", lambda k, alpha, m: 1 - 1e-9 * k),
}
AMONG_SCORES = {
    "zero": Law("above every null score", "{size} + k", lambda k, alpha, m, size: size + k),
    "line": Law(
        "with p-values near the line alpha k/m",
        "{size} - 1.5 - np.floor({size} * alpha * k / m) + 1e-6 * k",
        lambda k, alpha, m, size: size - 1.5 - np.floor(size * alpha * k / m) + 1e-6 * k,
    ),
    "one": Law("below every null score", "-1.0 * k", lambda k, alpha, m, size: -1.0 * k),
}
ORDERS = {"first": "the nulls first", "last": "the nulls last", "shuffled": "in random order"}


@dataclass(frozen=True)
class Scenario:
    """`m0` nulls of some law, and `m1` alternatives at fixed places.

    With `n`, a fixed pool of n + m0 null scores is dealt at random to the calibration set and the
    test set, so the null scores are exchangeable given the novelties. The subject gets `scores`
    with this sign, or if that is 0, conformal p-values. `levels` are judged from one call.
    """

    law: str
    m0: int
    m1: int
    where: str
    order: str
    levels: tuple[float, ...]
    n: int | None = None
    scores: int = 0

    @property
    def m(self) -> int:
        return self.m0 + self.m1

    @property
    def simplicity(self) -> tuple[object, ...]:
        plain = self.law in ("uniform", "distinct")
        return (
            not plain,
            self.m + (self.n or 0),
            self.m1,
            self.where != "zero",
            self.order != "first",
        )

    @cached_property
    def _alternatives(self) -> _Floats:
        k, more = np.arange(1.0, self.m1 + 1), () if self.n is None else (self.n + self.m0,)
        table = AMONG_P if self.n is None else AMONG_SCORES
        return np.asarray(table[self.where].make(k, self.levels[0], self.m, *more))

    @cached_property
    def _pool(self) -> _Floats:
        size = (self.n or 0) + self.m0
        return np.asarray(POOLS[self.law].make(np.arange(float(size)), size))

    def draw(self, rng: np.random.RandomState, count: int) -> tuple[Inputs, NDArray[np.bool_]]:
        """Independent inputs as rows, and which of their places are null."""
        if self.n is None:
            z = rng.randn(count, self.m0 + 1) if self.law == "correlated" else None
            nulls = INDEPENDENT[self.law].make(rng.rand(count, self.m0), z)
        else:
            nulls = self._pool[np.argsort(rng.rand(count, self._pool.size), axis=1)]
        inputs, null = self._laid_out(nulls)
        if self.order == "shuffled":
            key, order = "test" if self.scores else "p", np.argsort(rng.rand(*null.shape), axis=1)
            inputs[key] = np.take_along_axis(inputs[key], order, 1)
            null = np.take_along_axis(null, order, 1)
        return inputs, null

    @property
    def outcomes(self) -> int | None:
        """How many equally likely inputs `every` gives, if there are finitely many."""
        if self.n is None or self.order == "shuffled":
            return None
        return perm(self._pool.size, self._pool.size if self.scores else self.m0)

    def every(self) -> tuple[Inputs, NDArray[np.bool_]]:
        """Each deal once. P-values do not show the order of the calibration scores."""
        size = self._pool.size

        def deals() -> Iterator[list[int]]:
            for chosen in permutations(range(size), size if self.scores else self.m0):
                yield [*chosen, *(i for i in range(size) if i not in chosen)]

        return self._laid_out(self._pool[np.array(list(deals()))])

    def _laid_out(self, drawn: _Floats) -> tuple[Inputs, NDArray[np.bool_]]:
        parts = [drawn[:, : self.m0], np.tile(self._alternatives, (len(drawn), 1))]
        null = np.arange(self.m) < self.m0
        if self.order == "last":
            parts, null = parts[::-1], null[::-1]
        test, null = np.hstack(parts), np.tile(null, (len(drawn), 1))
        if self.n is None:
            return {"p": test}, null
        calibration = drawn[:, self.m0 :]
        if self.scores:
            return {"calibration": self.scores * calibration, "test": self.scores * test}, null
        below = [a.searchsorted(b) for a, b in zip(np.sort(calibration), test, strict=True)]
        return {"p": (1 + self.n - np.array(below)) / (self.n + 1)}, null

    def __str__(self) -> str:
        if self.n is None:
            words = f"{self.m0} {INDEPENDENT[self.law].words} null p-value{'s' * (self.m0 > 1)}"
            others = f"alternative{'s' * (self.m1 > 1)} {AMONG_P[self.where].words}"
        else:
            words = (
                f"{'' if self.scores else 'conformal p-values from '}{self.n} calibration and "
                f"{self.m0} null test score{'s' * (self.m0 > 1)} (exchangeable, "
                f"{POOLS[self.law].words})"
            )
            others = f"novelt{'ies' if self.m1 > 1 else 'y'} {AMONG_SCORES[self.where].words}"
            others += " (before all scores are negated)" * (self.scores < 0)
        return f"{words}, and {self.m1} {others}, {ORDERS[self.order]}" if self.m1 else words

    def code(self) -> list[str]:
        """Python that sets `null` and the input from `rng`, `alpha`, `m` and `k`."""
        sizes = {"m0": self.m0, "size": (self.n or 0) + self.m0}
        name = "p" if self.n is None else "test"
        if self.n is None:
            lines, nulls = [], INDEPENDENT[self.law].code.format(**sizes)
        else:
            pool = POOLS[self.law].code.format(**sizes)
            lines = [f"nulls, calibration = np.split(rng.permutation({pool}), [{self.m0}])"]
            nulls = "nulls"
        parts = [
            nulls,
            (AMONG_P if self.n is None else AMONG_SCORES)[self.where].code.format(**sizes),
        ]
        if not self.m1:
            lines.append(f"{name}, null = {nulls}, np.ones(m, bool)")
        elif self.order == "last":
            lines.append(
                f"{name}, null = np.append({parts[1]}, {nulls}), np.arange(m) >= {self.m1}"
            )
        else:
            lines.append(f"{name}, null = np.append({nulls}, {parts[1]}), np.arange(m) < {self.m0}")
        if self.order == "shuffled":
            lines += ["order = rng.permutation(m)", f"{name}, null = {name}[order], null[order]"]
        if self.scores < 0:
            lines.append("calibration, test = -calibration, -test")
        elif self.n is not None and not self.scores:
            lines.append(f"p = (1 + (calibration >= test[:, None]).sum(axis=1)) / {self.n + 1}")
        return lines

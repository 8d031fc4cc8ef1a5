"""Distributions of p-values or scores, with known nulls: their draws, words and code.

These are kept apart from `mixtures`, which has the paper's smooth models. A scenario is
printed as plain numpy, so that a user can repeat a finding without minstorey.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import permutations
from math import perm
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]
Inputs = dict[str, _Floats]


class Distribution(NamedTuple):
    """`code` is Python for what `make` gives."""

    words: str
    code: str
    make: Callable[..., Any]


def _correlated(u: _Floats, rng: np.random.RandomState, step: float) -> Any:
    from scipy.special import ndtr

    return ndtr((rng.randn(len(u), 1) + rng.randn(*u.shape)) / 2**0.5)


def _adversarial(share: float, u: _Floats, rng: np.random.RandomState, step: float) -> Any:
    """Nulls with an adversarial dependence, after Guo and Rao (2008).

    With the chance step·m0/j, or what is left of 1, some j nulls lie in the j-th step of the line.
    So each null is in each step with at most the chance `step`.
    """
    m0, step = u.shape[1], share * step
    j = 1 + np.searchsorted(np.cumsum(step * m0 / np.arange(1, m0 + 1)), rng.rand(len(u), 1))
    chosen = np.argsort(rng.rand(*u.shape), axis=1) < j * (j <= m0)
    return np.where(chosen, step * (j - u), 1 - (1 - step * m0) * u)


# `make` gets uniform numbers, the random stream, and α/m.
NULLS = {
    "uniform": Distribution("independent uniform", "rng.rand({m0})", lambda u, *_: u),
    "cut": Distribution(
        "independent conservative (uniform, but 1 if above 1/2)",
        "np.array([u if u <= 0.5 else 1 for u in rng.rand({m0})])",
        lambda u, *_: np.where(u <= 0.5, u, 1.0),
    ),
    "tenths": Distribution(
        "independent conservative (uniform, rounded up to tenths)",
        "np.ceil(10 * rng.rand({m0})) / 10",
        lambda u, *_: np.ceil(10 * u) / 10,
    ),
    "thinned": Distribution(
        "independent conservative (uniform up to 1/4, and then leaning towards 1)",
        "np.array([max(u, 1 - (1 - u) ** 4 / 0.75**3) for u in rng.rand({m0})])",
        lambda u, *_: np.maximum(u, 1 - (1 - u) ** 4 / 0.75**3),
    ),
    "correlated": Distribution(
        "uniform (from one-sided normal tests with correlation 1/2)",
        "np.array([math.erfc(z / 2) / 2 for z in rng.randn() + rng.randn({m0})])",
        _correlated,
    ),
    "opposed": Distribution(
        "negatively dependent uniform (one in each of as many equal parts of [0, 1])",
        "(rng.permutation({m0}) + rng.rand()) / {m0}",
        lambda u, rng, step: (np.argsort(u, axis=1) + rng.rand(len(u), 1)) / u.shape[1],
    ),
    **{
        f"adversarial {share}": Distribution(
            "adversarially dependent (with a chance that falls as 1/j, j of them are just "
            f"under {share} alpha j/m)",
            "(lambda step, j: np.where(rng.permutation({m0}) < j * (j <= {m0}), step * (j "
            "- rng.rand({m0})), "
            "1 - (1 - step * {m0}) * rng.rand({m0})))"
            f"({share} * alpha / m, 1 + np.searchsorted(np.cumsum({share} * alpha / m * "
            f"{{m0}} / np.arange(1, {{m0}} + 1)), rng.rand()))",
            partial(_adversarial, share),
        )
        for share in (1, 0.5, 0.25)
    },
}
POOLS = {
    "distinct": Distribution("distinct", "np.arange({size}.0)", lambda i, size: i),
    "atom": Distribution(
        "tied in their top 60%",
        "np.minimum(np.arange({size}.0), 2 * {size} // 5)",
        lambda i, size: np.minimum(i, 2 * size // 5),
    ),
    "binary": Distribution(
        "of two values", "np.arange({size}.0) * 2 // {size}", lambda i, size: i * 2 // size
    ),
    "rounded": Distribution(
        "rounded to 20 values", "np.arange({size}.0) * 20 // {size}", lambda i, size: i * 20 // size
    ),
    "equal": Distribution("all equal", "np.zeros({size})", lambda i, size: 0 * i),
}
# In k = 1, ..., m1; but "mixed" gets uniform numbers. The tiny steps keep them distinct.
AMONG_P = {
    "zero": Distribution("at 0", "0.0 * k", lambda k, alpha, m: 0.0 * k),
    "tiny": Distribution("next to 0", "1e-12 * k", lambda k, alpha, m: 1e-12 * k),
    "line": Distribution(
        "each just above the line alpha k/m",
        "alpha * (k + 0.01) / m",
        lambda k, alpha, m: alpha * (k + 0.01) / m,
    ),
    "bunch": Distribution(
        "together, just above their last critical value",
        "alpha * (len(k) + 0.01) / m + 1e-12 * k",
        lambda k, alpha, m: alpha * (k.shape[1] + 0.01) / m + 1e-12 * k,
    ),
    "one": Distribution("next to 1", "1 - 1e-9 * k", lambda k, alpha, m: 1 - 1e-9 * k),
    "mixed": Distribution("of mixed strength", "rng.rand(len(k)) ** 6", lambda u, alpha, m: u**6),
}
AMONG_SCORES = {
    "zero": Distribution(
        "above every null score", "{size} + k", lambda k, alpha, m, size: size + k
    ),
    "line": Distribution(
        "with p-values near the line alpha k/m",
        "{size} - 1.5 - np.floor({size} * alpha * k / m) + 1e-6 * k",
        lambda k, alpha, m, size: size - 1.5 - np.floor(size * alpha * k / m) + 1e-6 * k,
    ),
    "one": Distribution("below every null score", "-1.0 * k", lambda k, alpha, m, size: -1.0 * k),
    "mixed": Distribution(
        "of mixed strength",
        "{size} * (1 - rng.rand(len(k)) ** 6) - 0.5",
        lambda u, alpha, m, size: size * (1 - u**6) - 0.5,
    ),
}
ORDERS = {"first": "the nulls first", "last": "the nulls last", "shuffled": "in random order"}


@dataclass(frozen=True)
class Scenario:
    """`m0` nulls of some law, and `m1` alternatives.

    With `n`, a fixed pool of n + m0 null scores is dealt at random to the calibration set and the
    test set, so the null scores are exchangeable given the novelties. The subject gets those
    `scores`, or else conformal p-values. `levels` are judged from one call.
    """

    law: str
    m0: int
    m1: int
    where: str
    order: str
    levels: tuple[float, ...]
    n: int | None = None
    scores: bool = False

    @property
    def m(self) -> int:
        return self.m0 + self.m1

    @property
    def size(self) -> int:
        return self.m + (self.n or 0)

    @property
    def cost(self) -> float:
        """About how long a call takes, in calls on a tiny family."""
        return 1 + self.size / 400

    def at(self, alpha: float) -> "Scenario":
        """The same distribution, judged at one of its levels."""
        return replace(self, levels=(alpha,))

    @property
    def simplicity(self) -> tuple[object, ...]:
        plain = self.law in ("uniform", "distinct")
        return (
            not plain,
            self.size,
            self.m1,
            self.where != "zero",
            self.order != "first",
        )

    def _alternatives(self, count: int, rng: np.random.RandomState | None = None) -> _Floats:
        k = np.tile(np.arange(1.0, self.m1 + 1), (count, 1))
        if rng is not None and self.where == "mixed":
            k = rng.rand(count, self.m1)
        more = () if self.n is None else (self.n + self.m0,)
        table = AMONG_P if self.n is None else AMONG_SCORES
        return np.asarray(table[self.where].make(k, self.levels[0], self.m, *more))

    @cached_property
    def _pool(self) -> _Floats:
        size = (self.n or 0) + self.m0
        return np.asarray(POOLS[self.law].make(np.arange(float(size)), size))

    def draw(self, rng: np.random.RandomState, count: int) -> tuple[Inputs, NDArray[np.bool_]]:
        """Independent inputs as rows, and which of their places are null."""
        if self.n is None:
            nulls = NULLS[self.law].make(rng.rand(count, self.m0), rng, self.levels[0] / self.m)
        else:
            nulls = self._pool[np.argsort(rng.rand(count, self._pool.size), axis=1)]
        inputs, null = self._laid_out(nulls, self._alternatives(count, rng))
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
        """Each way to deal the null scores, once. The order of the calibration scores does not
        count.
        """
        size = self._pool.size

        def deals() -> Iterator[list[int]]:
            for chosen in permutations(range(size), size if self.scores else self.m0):
                yield [*chosen, *(i for i in range(size) if i not in chosen)]

        dealt = self._pool[np.array(list(deals()))]
        return self._laid_out(dealt, self._alternatives(len(dealt)))

    def _laid_out(self, drawn: _Floats, alternatives: _Floats) -> tuple[Inputs, NDArray[np.bool_]]:
        parts = [drawn[:, : self.m0], alternatives]
        null = np.arange(self.m) < self.m0
        if self.order == "last":
            parts, null = parts[::-1], null[::-1]
        test, null = np.hstack(parts), np.tile(null, (len(drawn), 1))
        if self.n is None:
            return {"p": test}, null
        calibration = drawn[:, self.m0 :]
        if self.scores:
            return {"calibration": calibration, "test": test}, null
        below = [a.searchsorted(b) for a, b in zip(np.sort(calibration), test, strict=True)]
        return {"p": (1 + self.n - np.array(below)) / (self.n + 1)}, null

    def __str__(self) -> str:
        plural = "s" if self.m0 > 1 else ""
        if self.n is None:
            words = f"{self.m0} {NULLS[self.law].words} null p-value{plural}"
            others = f"alternative{'s' if self.m1 > 1 else ''} {AMONG_P[self.where].words}"
        else:
            words = (
                f"{'' if self.scores else 'conformal p-values from '}{self.n} calibration and "
                f"{self.m0} null test score{plural} (exchangeable, "
                f"{POOLS[self.law].words})"
            )
            others = f"novelt{'ies' if self.m1 > 1 else 'y'} {AMONG_SCORES[self.where].words}"
        return f"{words}, and {self.m1} {others}, {ORDERS[self.order]}" if self.m1 else words

    def code(self) -> list[str]:
        """Python that sets `null` and the input from `rng`, `alpha`, `m` and `k`."""
        sizes = {"m0": self.m0, "size": (self.n or 0) + self.m0}
        name = "p" if self.n is None else "test"
        if self.n is None:
            lines, nulls = [], NULLS[self.law].code.format(**sizes)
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
        if self.n is not None and not self.scores:
            lines.append(f"p = (1 + (calibration >= test[:, None]).sum(axis=1)) / {self.n + 1}")
        return lines

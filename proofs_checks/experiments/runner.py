"""Run several methods on the same draws."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from minstorey.fast import procedures
from minstorey.fast.family import Family
from minstorey.fast.numbers import Number, to_count, to_fraction
from minstorey.fast.workers import Workers
from minstorey.proofs_checks.cases import settle
from minstorey.reference.methods import Procedure
from minstorey.reference.parameters import check_proportion, default_epsilon

__all__ = ["MEASURES", "Contender", "Results", "Source", "contenders", "run"]

MEASURES = ("pi0", "rejections", "fdr", "power", "found")
_PER_CHUNK = 50


class Source(Protocol):
    """Where families come from: a `Mixture`, or anything else with these members."""

    @property
    def m(self) -> int:
        """The number of p-values."""

    @property
    def m0(self) -> int:
        """The number of nulls, which come first."""

    @property
    def n(self) -> int | None:
        """The number of calibration scores, if the p-values are conformal."""

    def sample(self, rng: np.random.Generator) -> NDArray[np.float64]:
        """One family."""


@dataclass(frozen=True)
class Contender:
    """A method with its parameters, under a name for the table."""

    name: str
    method: str
    params: Mapping[str, Any] = field(default_factory=dict)


def contenders(source: Source, floor: Number = "1/2") -> list[Contender]:
    """The nine methods of Section 6.2."""
    epsilon = default_epsilon(source.m, source.n and source.m)  # The paper's ε depends on m alone.
    return [
        Contender("bh", "bh"),
        Contender("bky", "bky"),
        *(Contender(f"storey-{lam}", "storey", {"lam": lam}) for lam in (0.2, 0.5, 0.8)),
        Contender("adaptive-storey", "adaptive-storey"),
        Contender("ms", "ms", {"floor": floor}),
        Contender("ims", "ims", {"floor": floor, "epsilon": epsilon}),
        Contender("oracle", "oracle", {"pi0": Fraction(source.m0, source.m)}),
    ]


@dataclass(frozen=True)
class Results:
    """Each measure of each contender in each repeat.

    `power` is the true rejections over m, as in the paper; `found` is over the alternatives.
    """

    source: Source
    alpha: float
    names: tuple[str, ...]
    values: NDArray[np.float64]  # By repeat, contender and measure.
    example: NDArray[np.float64]  # The first repeat's p-values.

    def of(self, name: str, measure: str) -> NDArray[np.float64]:
        """One measure of one contender, in every repeat."""
        return self.values[:, self.names.index(name), MEASURES.index(measure)]

    def rows(self) -> list[dict[str, Any]]:
        """For each contender, the mean of each measure and its standard error."""
        rows = []
        for name in self.names:
            row: dict[str, Any] = {"method": name}
            for measure in MEASURES:
                row[measure], row[f"{measure}_se"] = mean_and_error(self.of(name, measure))
            rows.append(row)
        return rows


def mean_and_error(x: NDArray[np.float64]) -> tuple[float, float]:
    """The mean, and its standard error."""
    return float(x.mean()), float(x.std(ddof=1) / np.sqrt(x.size))


def _repeats(
    source: Source, settled: Sequence[Procedure], alpha: Fraction, seed: int, repeats: range
) -> NDArray[np.float64]:
    values = np.empty((len(repeats), len(settled), len(MEASURES)))
    m, m0 = source.m, source.m0
    for i, repeat in enumerate(repeats):
        family = Family(_draw(source, seed, repeat), 0 if source.n is None else source.n + 1)
        for j, procedure in enumerate(settled):
            decision = procedures.decide(family, alpha, procedure)
            total = decision.n_rejected
            true = int(procedures.rejected(family, decision)[m0:].sum())
            false_share = (total - true) / max(1, total)
            values[i, j] = float(decision.pi0), total, false_share, true / m, true / max(1, m - m0)
    return values


def _draw(source: Source, seed: int, repeat: int) -> NDArray[np.float64]:
    return source.sample(np.random.default_rng((seed, repeat)))


def run(
    source: Source,
    methods: Sequence[Contender] | None = None,
    alpha: Number = 0.2,
    repeats: int = 400,
    seed: int = 0,
    workers: Workers | None = None,
    title: str = "repeats",
) -> Results:
    """Draw `repeats` families, and run every contender on each; by default the paper's nine.

    Each repeat has a seed of its own, so the results do not depend on how the work is split.
    """
    methods = contenders(source) if methods is None else methods
    level = check_proportion("alpha", to_fraction("alpha", alpha))
    every, seed = range(to_count("repeats", repeats, 2, 10**7)), to_count("seed", seed, 0, 2**64)
    settled = [settle(each.method, source.m, source.n, each.params) for each in methods]
    chunks = [
        (source, settled, level, seed, every[i : i + _PER_CHUNK]) for i in every[::_PER_CHUNK]
    ]
    values = np.concatenate((workers or Workers(jobs=1)).map(_repeats, chunks, title))
    names = tuple(each.name for each in methods)
    return Results(source, float(level), names, values, _draw(source, seed, 0))

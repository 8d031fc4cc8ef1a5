"""Run several methods on the same draws."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from minstorey.fast._rows import Rows
from minstorey.fast._screen import Screen
from minstorey.fast.family import Family, all_valid
from minstorey.fast.numbers import Number, to_count, to_fraction
from minstorey.fast.tuning import DEFAULT
from minstorey.fast.workers import Workers
from minstorey.proofs_checks._certifying.findings import Findings
from minstorey.proofs_checks._measuring.measurement import Counts
from minstorey.proofs_checks.cases import settle
from minstorey.proofs_checks.experiments._entrants import Estimated, Simulated
from minstorey.reference.errors import InputError
from minstorey.reference.methods import Procedure
from minstorey.reference.parameters import check_proportion, default_epsilon
from minstorey.reference.types import ONE

__all__ = ["MEASURES", "Contender", "Results", "Source", "contenders", "run"]

MEASURES = ("pi0", "rejections", "fdr", "power", "found")
_PER_CHUNK = 50
_VALUES_AT_ONCE = 1 << 20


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


_Settled = Procedure | Estimated | Simulated


@dataclass(frozen=True)
class Contender:
    """A method with its parameters, or a report from `certify`, under a name for the table.

    For `minstorey.plan`, the method may also be a function.
    """

    name: str
    method: Any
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
    `pi0` is NaN for a procedure that gives none.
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
    source: Source,
    settled: Sequence[_Settled],
    alpha: Fraction,
    seed: int,
    repeats: range,
) -> NDArray[np.float64]:
    values = np.empty((len(repeats), len(settled), len(MEASURES)))
    m, m0, grid = source.m, source.m0, 0 if source.n is None else source.n + 1
    step = 1 + _VALUES_AT_ONCE // m
    for start in range(0, len(repeats), step):
        block = np.array([_draw(source, seed, i) for i in repeats[start : start + step]], float)
        if not all_valid(block):  # The kernels would read out of bounds. A family names the value.
            Family(block.reshape(-1))
        for j, procedure in enumerate(settled):
            pi0, rejected = _decided(block, grid, procedure, alpha)
            counts = Counts.of(rejected, np.arange(m) < m0)
            power = (counts.every - counts.false) / m
            measures = pi0, counts.every, counts.false_shares, power, counts.found_shares
            values[start : start + step, j] = np.transpose(measures)
    return values


def _decided(
    block: NDArray[np.float64], grid: int, procedure: _Settled, alpha: Fraction
) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """The estimate of each row, and its rejections."""
    if isinstance(procedure, Procedure):
        rows = Rows(block, Screen(procedure, alpha, grid, DEFAULT))
        return rows.pi0(), rows.rejected
    return procedure.decided(block, grid, alpha)


def _draw(source: Source, seed: int, repeat: int) -> NDArray[np.float64]:
    return source.sample(np.random.default_rng((seed, repeat)))


def _settled(contender: Contender, source: Source, alpha: Fraction) -> _Settled:
    method = contender.method
    if isinstance(method, Findings):
        if method.factor is None and method.verdict != "controls":
            raise InputError(f"{contender.name} has no safe procedure; its report says why")
        method = Estimated(method, ONE if method.factor is None else method.factor.value)
    if not isinstance(method, Estimated | Simulated):
        return settle(method, source.m, source.n, contender.params)
    if contender.params:
        raise InputError(f"{contender.name} takes no parameters; give the floor to certify")
    method.check(contender.name, source.m, source.n, alpha)
    return method


def run(
    source: Source,
    methods: Sequence[Contender | Findings] | None = None,
    alpha: Number = 0.2,
    repeats: int = 400,
    seed: int = 0,
    workers: Workers | None = None,
    title: str = "repeats",
) -> Results:
    """Draw `repeats` families, and run every contender on each; by default the paper's nine.

    A report from `minstorey.certify` is a contender too, and runs with its factor.

    Each repeat has a seed of its own, so the results do not depend on how the work is split.
    """
    given = contenders(source) if methods is None else methods
    entered = [x if isinstance(x, Contender) else Contender(vars(x)["name"], x) for x in given]
    level = check_proportion("alpha", to_fraction("alpha", alpha))
    every, seed = range(to_count("repeats", repeats, 2, 10**7)), to_count("seed", seed, 0, 2**64)
    settled = [_settled(each, source, level) for each in entered]
    chunks = [
        (source, settled, level, seed, every[i : i + _PER_CHUNK]) for i in every[::_PER_CHUNK]
    ]
    values = np.concatenate((workers or Workers(jobs=1)).map(_repeats, chunks, title))
    names = tuple(each.name for each in entered)
    return Results(source, float(level), names, values, _draw(source, seed, 0))

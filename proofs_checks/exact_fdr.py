"""The FDR, the power and the bound of Theorem 3.1 of any procedure, as exact rationals.

A procedure is a function `(p, alpha)` of a list of `Fraction`s and a `Fraction`. It returns a
`Decision`, or one boolean for each p-value; only the former gives the bound.

The rates are those of sorting the p-values, and then calling the procedure. If its answer depends
on their order, a warning gives a witness: each input is tried in every order up to 4 p-values, and
in 8 beyond. A procedure that is seen to be random, or to keep state, is refused.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations, combinations_with_replacement, compress
from math import comb, factorial, lcm
from typing import Any

from minstorey.fast.numbers import Number, to_count, to_fraction
from minstorey.proofs_checks._exact.order import Rule, Symmetric, on_sorted_input, rejections
from minstorey.proofs_checks._exact.outcomes import Conformal, OnAGrid, subsets
from minstorey.proofs_checks._exact.symbolic.cells import at_points, cells
from minstorey.proofs_checks._exact.symbolic.unknowns import NotAlikeError
from minstorey.proofs_checks.cases import settle
from minstorey.reference import procedures
from minstorey.reference.errors import InputError
from minstorey.reference.methods import Procedure
from minstorey.reference.parameters import check_proportion
from minstorey.reference.polytope import Polytope
from minstorey.reference.types import ONE, ZERO, Decision

__all__ = ["Rates", "Rule", "conformal", "continuous", "on_grid", "rule", "worst"]

_LARGEST_INVERSE = 1000


@dataclass(frozen=True)
class Rates:
    """What a procedure achieves in one configuration.

    Attributes:
        alpha: The level.
        fdr: The expected share of false rejections.
        power: The expected number of true rejections over m, as the paper defines it.
        bound: (α/m) Σ E[1/π̂0(p̃)] over the nulls; None if there is no estimate, or it can be 0.
        m: The number of hypotheses.
        m0: The number of nulls.
        where: The configuration, in words.
        cases: The outcomes, or the polytopes, summed over.
    """

    alpha: Fraction
    fdr: Fraction
    power: Fraction
    bound: Fraction | None
    m: int
    m0: int
    where: str
    cases: int

    @property
    def ratio(self) -> Fraction:
        """FDR / α."""
        return self.fdr / self.alpha

    def __str__(self) -> str:
        return (
            f"FDR = {self.fdr} ({float(self.ratio):.4g} alpha) at "
            f"alpha = {self.alpha}, {self.where}"
        )


def worst(rates: Iterable[Rates]) -> Rates:
    """The first configuration with the largest FDR / α."""
    return max(rates, key=lambda each: each.ratio)


def rule(method: str, n: int | None = None, **params: Any) -> Rule:
    """One of our methods as a procedure, with the parameters of `minstorey.fdr`."""
    settled: dict[int, Procedure] = {}

    def decide(p: list[Fraction], alpha: Fraction) -> Decision:
        if len(p) not in settled:
            settled[len(p)] = settle(method, len(p), n, params)
        return procedures.decide(p, alpha, settled[len(p)])

    return Symmetric(decide)


def _level(alpha: Number) -> Fraction:
    if isinstance(alpha, Fraction) and 0 < alpha < 1:  # The worst level can be as small as any.
        return alpha
    return check_proportion("alpha", to_fraction("alpha", alpha))


def _inverse(answer: Decision | Sequence[bool]) -> Fraction | None:
    return ONE / answer.pi0 if isinstance(answer, Decision) and answer.pi0 else None


def _totals(
    procedure: Rule, inputs: Conformal | OnAGrid, alpha: Fraction
) -> tuple[dict[int, int], dict[int, int], bool]:
    """For each placing of the alternatives, as bits: the sums, over the draws of the nulls, of the
    false share times lcm(1, …, m), and of the true rejections. And whether there is an estimate."""
    unit = lcm(*range(1, inputs.m + 1))
    false: dict[int, int] = defaultdict(int)
    true: dict[int, int] = defaultdict(int)
    for p, bits in inputs:
        answer = procedure(p, alpha)
        flags = rejections(answer, p)
        rejected, count = sum(compress(bits, flags)), sum(flags)
        for alternatives, draws in inputs.splits(sum(bits)) if count else ():
            found = (rejected & alternatives).bit_count()
            true[alternatives] += draws * found
            false[alternatives] += draws * (count - found) * (unit // count)
    return false, true, isinstance(answer, Decision)


def conformal(procedure: Rule, n: int, m: int, alpha: Number) -> list[Rates]:
    """The rates for each m0 and each placing of the alternatives among the null scores.

    Number the n + m scores from the largest. Given the places of the alternatives, the null test
    points are equally likely to be any m0 of the other places.
    """
    n, m, level = to_count("n", n), to_count("m", m), _level(alpha)
    procedure, unit = on_sorted_input(procedure), lcm(*range(1, m + 1))
    false, true, estimates = _totals(procedure, Conformal(n, m), level)
    inverses = _conformal_inverses(procedure, n, m, level) if estimates else None
    rates = []
    for m0 in range(m, 0, -1):
        outcomes = comb(n + m0, m0)
        for places in combinations(range(n + m), m - m0):
            key = sum(1 << place for place in places)
            bound = inverses and level * (n + 1) * inverses[0][key] / (inverses[1] * m * outcomes)
            placing = f"alternatives ranked {[place + 1 for place in places]} among all scores"
            where = f"n = {n}, m = {m}, {placing if places else 'all null'}"
            fdr, power = Fraction(false[key], unit * outcomes), Fraction(true[key], m * outcomes)
            rates.append(Rates(level, fdr, power, bound, m, m0, where, outcomes))
    return rates


def _conformal_inverses(
    procedure: Rule, n: int, m: int, alpha: Fraction
) -> tuple[dict[int, int], int] | None:
    """For each placing, Σ 1/π̂0(p̃) over the places of the other m − 1 test points, over a unit."""
    values = {}
    for places in combinations(range(n + m), m - 1):
        p_tilde = [ZERO, *(Fraction(place - i, n + 1) for i, place in enumerate(places))]
        if (inverse := _inverse(procedure(p_tilde, alpha))) is None:
            return None
        values[sum(1 << place for place in places)] = inverse
    unit = lcm(*(value.denominator for value in values.values()))
    sums: dict[int, int] = defaultdict(int)
    for mask, value in values.items():
        scaled = int(value * unit)
        for alternatives in subsets(mask):
            sums[alternatives] += scaled
    return sums, unit


def _shares(
    procedure: Rule, nulls: Sequence[Any], fixed: Sequence[Fraction], alpha: Fraction
) -> tuple[Fraction, Fraction]:
    """The share of rejections that are false, and the true ones over m."""
    labelled = sorted([(x, True) for x in nulls] + [(x, False) for x in fixed], key=lambda e: e[0])
    p = [x for x, _ in labelled]
    flags = rejections(procedure(p, alpha), p)
    false = sum(flag and null for flag, (_, null) in zip(flags, labelled, strict=True))
    return Fraction(false, max(1, sum(flags))), Fraction(sum(flags) - false, len(p))


def _where(m0: int, law: str, fixed: Sequence[Fraction]) -> str:
    others = f", alternatives at {', '.join(map(str, fixed))}" if fixed else " only"
    return f"{m0} {law}{others}"


def on_grid(procedure: Rule, steps: int, m: int, alpha: Number) -> list[Rates]:
    """The rates for independent nulls uniform on 1/steps, …, 1, which are super-uniform.

    There is one for each m0, and each choice of alternatives from 0, 1/steps, …, 1.
    """
    steps, m, level = to_count("steps", steps), to_count("m", m), _level(alpha)
    procedure, unit, inputs = on_sorted_input(procedure), lcm(*range(1, m + 1)), OnAGrid(steps, m)
    false, true, estimates = _totals(procedure, inputs, level)
    inverses = _inverses_on_a_grid(procedure, inputs, level) if estimates else {}
    rates, law = [], f"independent null(s) on multiples of 1/{steps}"
    for m0 in range(m, 0, -1):
        draws, cases = inputs.draws(m0), comb(steps + m0 - 1, m0)
        for points in combinations_with_replacement(range(steps + 1), m - m0):
            key = sum(inputs.bits(points))
            fdr, power = Fraction(false[key], unit * draws), Fraction(true[key], m * draws)
            total = inverses.get(key)
            bound = total and level * m0 / m * total / inputs.draws(m0 - 1)
            where = _where(m0, law, [Fraction(x, steps) for x in points])
            rates.append(Rates(level, fdr, power, bound, m, m0, where, cases))
    return rates


def _inverses_on_a_grid(
    procedure: Rule, inputs: OnAGrid, alpha: Fraction
) -> dict[int, Fraction | None]:
    """For each placing, Σ 1/π̂0(p̃) over the draws of the other nulls; None if π̂0 can be 0."""
    sums: dict[int, Fraction | None] = {}
    for points in combinations_with_replacement(range(inputs.steps + 1), inputs.m - 1):
        inverse = _inverse(procedure([ZERO, *(Fraction(x, inputs.steps) for x in points)], alpha))
        for alternatives, draws in inputs.splits(sum(inputs.bits(points))):
            before = sums.get(alternatives, ZERO)
            sums[alternatives] = None if before is None or not inverse else before + draws * inverse
    return sums


def continuous(procedure: Rule, m0: int, alternatives: Sequence[Number], alpha: Number) -> Rates:
    """The rates for `m0` independent uniform nulls, and alternatives at fixed values.

    The procedure is run on unknowns, which cuts the cube into polytopes of known volume. It must
    use rational arithmetic and comparisons alone, as those of the reference do. Real calls
    confirm what was found on each polytope.
    """
    procedure, m0, level = on_sorted_input(procedure), to_count("m0", m0, most=6), _level(alpha)
    fixed = [to_fraction(f"alternatives[{i}]", x) for i, x in enumerate(alternatives)]
    if not all(0 <= x <= 1 for x in fixed):
        raise InputError(f"alternatives = {list(alternatives)} must all lie between 0 and 1")

    def shares(x: list[Any]) -> tuple[Fraction, Fraction]:
        found = _shares(procedure, x, fixed, level)
        for point in () if procedure.known else at_points(x):
            if _shares(procedure, point, fixed, level) != found:
                raise NotAlikeError(sorted([*point, *fixed]))
        return found

    outcomes = list(cells(Polytope.chains(m0), shares))
    fdr, power = (factorial(m0) * sum((v * x[i] for v, x in outcomes), ZERO) for i in range(2))

    def under_the_graph(coordinates: list[Any]) -> bool | None:
        """A mean is the volume under a graph, here of 1/π̂0 scaled into [0, 1]."""
        *x, height = coordinates
        answer = procedure(sorted([ZERO, *x, *fixed]), level)
        if not isinstance(answer, Decision) or answer.pi0 * _LARGEST_INVERSE < 1:
            return None
        return bool(height * _LARGEST_INVERSE <= ONE / answer.pi0)

    pieces = list(cells(Polytope.chains(m0 - 1, 1), under_the_graph))
    mean = None
    if all(under is not None for _, under in pieces):
        mean = _LARGEST_INVERSE * factorial(m0 - 1) * sum((v for v, under in pieces if under), ZERO)
    m, where = m0 + len(fixed), _where(m0, "independent uniform null(s)", fixed)
    return Rates(level, fdr, power, mean and level * m0 / m * mean, m, m0, where, len(outcomes))

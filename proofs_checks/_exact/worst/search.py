"""The worst case of one of our methods, or of a user's function."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from fractions import Fraction
from functools import partial
from math import comb
from typing import Any

from minstorey.fast.numbers import Number, to_count, to_fraction
from minstorey.proofs_checks import exact_fdr
from minstorey.proofs_checks._exact import order
from minstorey.proofs_checks._exact.order import Returned, Rule, Symmetric
from minstorey.proofs_checks._exact.symbolic.cells import at_a_point
from minstorey.proofs_checks._exact.symbolic.unknowns import Symbol
from minstorey.proofs_checks._exact.worst import levels, reach
from minstorey.proofs_checks._exact.worst.every_level import Progress, worst_level
from minstorey.proofs_checks._subject.loading import function_of
from minstorey.proofs_checks.cases import settle
from minstorey.proofs_checks.exact_fdr import Rates
from minstorey.reference import procedures
from minstorey.reference.errors import CheckError, InputError, ParameterError
from minstorey.reference.methods import METHODS, Procedure
from minstorey.reference.parameters import check_proportion


@dataclass(frozen=True)
class WorstCase(Rates):
    """The `Rates` with the greatest FDR / α. Here `cases` counts those of every configuration.

    Attributes:
        covered: What was enumerated, in words. Nothing is claimed beyond it.
        configurations: The numbers of nulls and placings of the alternatives that were compared.
        levels: The levels that were compared.
        supremum: The least bound on FDR / α over all of that, or None if there is none. It is
            `ratio`, unless the worst level is one that can only be approached from above.
    """

    covered: str
    configurations: int
    levels: int
    supremum: Fraction | None


@dataclass(frozen=True)
class _Subject:
    """A procedure, its steps over the levels, and the evidence that it ignores order, if needed."""

    rule: Symmetric
    steps: Callable[[list[Fraction]], levels.Staircase]
    evidence: str


def search(
    procedure: object,
    m: int,
    n: int | None,
    alpha: Number | None,
    alternatives: Sequence[Number] | None,
    params: Mapping[str, Any],
    progress: Progress,
) -> WorstCase:
    """See `minstorey.worst_case`."""
    m, n = to_count("m", m), None if n is None else to_count("n", n)
    level = None if alpha is None else check_proportion("alpha", to_fraction("alpha", alpha))
    params = {name: value for name, value in params.items() if value is not None}
    if n is not None:
        if alternatives is not None:
            raise InputError(
                "alternatives is for independent p-values: with n, every placing is tried. "
                "Leave one of them out"
            )
        reach.check_conformal(n, m, _calls(procedure, m, level))
        return _conformal(_subject(procedure, m, n, params), n, m, level, progress)
    if level is None:
        raise InputError(
            "independent p-values need one level: give alpha (--alpha). Or give n (--n), for "
            "conformal p-values at every level"
        )
    placings = _placings(m, alternatives)
    return _independent(_subject(procedure, m, n, params), m, level, placings, progress)


def of_estimate(
    pi0: Callable[[list[Fraction]], Fraction], n: int, m: int, progress: Progress
) -> WorstCase:
    """The worst case of BH with an estimate that ignores order, at every level."""

    def steps(p: list[Fraction]) -> levels.Staircase:
        return levels.of_method(Procedure(METHODS["oracle"], m, n, {"pi0": pi0(p)}, None), p)

    def rule(p: list[Fraction], alpha: Fraction) -> Returned:
        return procedures.rejected(p, procedures.oracle(p, alpha, pi0(p)))

    subject = _Subject(Symmetric(rule), steps, "; the estimate is taken to ignore order")
    return _conformal(subject, n, m, None, progress)


def _is_ours(procedure: object) -> bool:
    return isinstance(procedure, str) and ":" not in procedure


def _calls(procedure: object, m: int, alpha: Fraction | None) -> int:
    """About how often the procedure is run on each input."""
    if _is_ours(procedure):
        if alpha is not None:
            return 2
        return m * m if procedure in METHODS and METHODS[str(procedure)].depends_on_alpha else 4
    orders = 1 + len(order.other_orders(min(m, 5)))
    return orders if alpha else (1 + m) * orders + 4 * m * m


def _subject(procedure: object, m: int, n: int | None, params: Mapping[str, Any]) -> _Subject:
    if _is_ours(procedure):
        if procedure not in METHODS:
            raise InputError(
                f"procedure = {procedure!r} is unknown; choose one of {', '.join(METHODS)}, "
                "or give file.py:function"
            )
        settled = settle(str(procedure), m, n, params)
        ours = Symmetric(partial(procedures.decide, procedure=settled))
        return _Subject(ours, partial(levels.of_method, settled), "")
    if params:
        raise ParameterError(
            f"{', '.join(params)} would be for one of our methods; a function gets only the "
            "p-values and alpha, so set its parameters inside it"
        )
    function = _guarded(function_of(procedure, "procedure"))
    tested = order.tested(function)
    evidence = f"; the procedure must ignore order, and {order.orders_text(m)}"
    return _Subject(tested, partial(levels.of_function, function, tested), evidence)


def _guarded(function: Rule) -> Rule:
    """The function, with each exception of its own turned into an error that names the input."""

    def call(p: list[Fraction], alpha: Fraction) -> Returned:
        try:
            answer = function(list(p), alpha)
            return list(answer) if hasattr(answer, "__next__") else answer  # type: ignore[arg-type]
        except (Exception, SystemExit) as error:
            raised = f"{type(error).__name__}: {error}"
            if isinstance(alpha, Symbol):
                raise InputError(raised) from error
            if any(isinstance(x, Symbol) for x in p):
                call(at_a_point(p), alpha)  # It may fail on real p-values too.
                raise InputError(
                    "without n the procedure is run on unknown p-values, so it may only use linear "
                    f"rational arithmetic and comparisons, but it raised {raised}. Write it with "
                    "Fractions alone, or give n (--n) for conformal p-values"
                ) from error
            raise InputError(
                f"the procedure raised {raised}, on [{', '.join(map(str, p))}] at alpha = {alpha}; "
                "it must take a list of Fractions and a Fraction, and return a boolean for each"
            ) from error

    return call


def _conformal(
    subject: _Subject, n: int, m: int, alpha: Fraction | None, progress: Progress
) -> WorstCase:
    found = None
    if alpha is None:
        found = worst_level(subject.steps, n, m, progress)
        alpha = found.alpha
    every = exact_fdr.conformal(_counted(subject.rule, comb(n + m + 1, m), progress), n, m, alpha)
    worst = exact_fdr.worst(every)
    if found is not None and found.fdr != worst.fdr:
        raise (InputError if subject.evidence else CheckError)(
            f"at alpha = {alpha} one count gave an FDR of {found.fdr}, and another {worst.fdr}; "
            "the procedure must give the same answer whenever it is given the same input"
        )
    covered = (
        f"conformal p-values of untied scores at n = {n}, m = {m}: every number of nulls, every "
        f"placing of the alternatives, and {'every level' if found else f'alpha = {alpha} alone'}"
    )
    supremum = found.supremum if found else worst.ratio
    return _summed(every, covered + subject.evidence, found.levels if found else 1, supremum)


def _counted(rule: Rule, total: int, progress: Progress) -> Symmetric:
    done = 0

    def call(p: list[Fraction], alpha: Fraction) -> Returned:
        nonlocal done
        done += 1
        progress("rates", done, total)
        return rule(p, alpha)

    return Symmetric(call)


def _placings(m: int, alternatives: Sequence[Number] | None) -> list[list[Fraction]]:
    if alternatives is None:
        reach.check_independent(m, m)
        return [[Fraction(0)] * count for count in range(m)]
    if isinstance(alternatives, str) or not hasattr(alternatives, "__iter__"):
        raise InputError(f"alternatives = {alternatives!r} must be a list of p-values")
    fixed = [to_fraction(f"alternatives[{i}]", x) for i, x in enumerate(alternatives)]
    if len(fixed) >= m:
        raise InputError(
            f"{len(fixed)} alternatives leave no null among m = {m} hypotheses; m counts both"
        )
    reach.check_independent(m, m - len(fixed))
    return [fixed]


def _independent(
    subject: _Subject, m: int, alpha: Fraction, placings: list[list[Fraction]], progress: Progress
) -> WorstCase:
    every: list[Rates] = []

    def rule(p: list[Fraction], level: Fraction) -> Returned:
        progress("numbers of nulls", len(every), len(placings))
        return subject.rule(p, level)

    for fixed in placings:
        every.append(exact_fdr.continuous(Symmetric(rule), m - len(fixed), fixed, alpha))
    which = (
        "every number of nulls, with the alternatives at 0" if len(every) > 1 else every[0].where
    )
    covered = (
        f"only independent uniform nulls at m = {m} and alpha = {alpha}: {which}. Other "
        "alternatives, laws and levels were not covered"
    )
    return _summed(every, covered + subject.evidence, 1, exact_fdr.worst(every).ratio)


def _summed(every: list[Rates], covered: str, levels: int, supremum: Fraction | None) -> WorstCase:
    worst = exact_fdr.worst(every)
    values = {field.name: getattr(worst, field.name) for field in fields(Rates)}
    values["cases"] = sum(each.cases for each in every)
    return WorstCase(
        **values, covered=covered, configurations=len(every), levels=levels, supremum=supremum
    )

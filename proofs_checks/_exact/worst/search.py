"""The worst case of a procedure, over one kind of p-values."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from fractions import Fraction
from functools import partial

from minstorey.proofs_checks import exact_fdr
from minstorey.proofs_checks._exact import order
from minstorey.proofs_checks._exact.order import Returned, Rule, Symmetric
from minstorey.proofs_checks._exact.outcomes import Conformal, OnAGrid
from minstorey.proofs_checks._exact.worst import levels
from minstorey.proofs_checks._exact.worst.every_level import Progress, worst_level
from minstorey.proofs_checks._exact.worst.rules import Ruled
from minstorey.proofs_checks.exact_fdr import Rates
from minstorey.reference.errors import CheckError, InputError

USUAL_LEVELS = [Fraction(1, d) for d in (100, 20, 10, 5, 4, 2)]
_ORDERS_ON_A_GRID = 2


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


def calls_on_each(ruled: Ruled, m: int, on_a_grid: bool, alpha: Fraction | None) -> int:
    """About how often the procedure is run on each input."""
    others = 0 if ruled.is_ours else len(order.other_orders(min(m, 5)))
    orders = 1 + (min(others, _ORDERS_ON_A_GRID) if on_a_grid else others)
    if alpha is not None:
        return orders + 1
    return len(USUAL_LEVELS) * orders if ruled.steps is None else ruled.calls + 2 * others


def over(
    inputs: Conformal | OnAGrid, ruled: Ruled, alpha: Fraction | None, progress: Progress
) -> WorstCase:
    """The worst over every placing of the alternatives: at one level, or else at every level.

    If the procedure's steps cannot be had, the usual levels stand for all.
    """
    most = _ORDERS_ON_A_GRID if isinstance(inputs, OnAGrid) else None
    rule = order.tested(ruled.rule, most)
    evidence = _evidence(ruled, order.orders_text(inputs.m, most))
    if alpha is not None or ruled.steps is None:
        tried = USUAL_LEVELS if alpha is None else [alpha]
        by_level = (_rates(inputs, rule, level, progress) for level in tried)
        every = max(by_level, key=lambda rates: exact_fdr.worst(rates).ratio)
        which = f"alpha = {alpha} alone"
        if alpha is None:
            which = (
                f"only the usual levels {', '.join(map(str, tried))}, since those at which its "
                "decisions change could not be found"
            )
        covered = f"{_described(inputs, min(tried))}, and {which}{evidence}"
        return _summed(every, covered, len(tried), exact_fdr.worst(every).ratio)

    found = worst_level(partial(_steps, ruled, rule), inputs, progress)
    every = _rates(inputs, rule, found.alpha, progress)
    if found.fdr != (fdr := exact_fdr.worst(every).fdr):
        words = f"at alpha = {found.alpha} one count gave an FDR of {found.fdr}, and another {fdr}"
        if ruled.is_ours:
            raise CheckError(words)
        raise InputError(f"{words}; the procedure must not be random, or keep state between calls")
    evidence += "" if ruled.is_ours else ", at two levels"
    covered = f"{_described(inputs, None)}, and every level{evidence}"
    return _summed(every, covered, found.levels, found.supremum)


def _steps(ruled: Ruled, tested: Rule, p: list[Fraction]) -> levels.Staircase:
    """The steps on one input. Its order is tested within one of them, which varies."""
    assert ruled.steps is not None
    steps = ruled.steps(p)
    if not ruled.is_ours:
        within = list(levels.inside(steps)) or [Fraction(1, 2)]
        tested(p, within[sum(x.numerator for x in p) % len(within)])
    return steps


def _evidence(ruled: Ruled, orders: str) -> str:
    return "" if ruled.is_ours else f"{ruled.how}; the procedure must ignore order, and {orders}"


def _described(inputs: Conformal | OnAGrid, lowest: Fraction | None) -> str:
    if isinstance(inputs, Conformal):
        return (
            f"conformal p-values of untied scores at n = {inputs.n}, m = {inputs.m}: every number "
            "of nulls, every placing of the alternatives"
        )
    coarse = lowest is not None and lowest * inputs.steps < 1
    caveat = f" (no null is as small as {lowest}; more steps would mend that)" if coarse else ""
    return (
        f"only independent nulls that are uniform on 1/{inputs.steps}, 2/{inputs.steps}, ..., 1"
        f"{caveat}, at m = {inputs.m}: every number of nulls, every placing of the alternatives on "
        "those points or at 0"
    )


def _rates(
    inputs: Conformal | OnAGrid, rule: Rule, alpha: Fraction, progress: Progress
) -> list[Rates]:
    done = 0

    def counted(p: list[Fraction], level: Fraction) -> Returned:
        nonlocal done
        done += 1
        progress("rates", min(done, len(inputs)), len(inputs))
        return rule(p, level)

    if isinstance(inputs, Conformal):
        return exact_fdr.conformal(Symmetric(counted), inputs.n, inputs.m, alpha)
    return exact_fdr.on_grid(Symmetric(counted), inputs.steps, inputs.m, alpha)


def over_uniform_nulls(
    ruled: Ruled, m: int, alpha: Fraction, placings: Sequence[list[Fraction]], progress: Progress
) -> WorstCase:
    """The worst of some placings of the alternatives. The procedure must take unknowns."""
    tested, every = order.tested(ruled.rule), list[Rates]()

    def rule(p: list[Fraction], level: Fraction) -> Returned:
        progress("numbers of nulls", len(every), len(placings))
        return tested(p, level)

    for fixed in placings:
        counted = Symmetric(rule, ruled.is_ours)
        every.append(exact_fdr.continuous(counted, m - len(fixed), fixed, alpha))
    which = (
        "every number of nulls, with the alternatives at 0" if len(every) > 1 else every[0].where
    )
    covered = (
        f"only independent uniform nulls at m = {m} and alpha = {alpha}: {which}. Other "
        f"alternatives, laws and levels were not covered{_evidence(ruled, order.orders_text(m))}"
    )
    return _summed(every, covered, 1, exact_fdr.worst(every).ratio)


def _summed(every: list[Rates], covered: str, levels: int, supremum: Fraction | None) -> WorstCase:
    worst = exact_fdr.worst(every)
    values = {field.name: getattr(worst, field.name) for field in fields(Rates)}
    values["cases"] = sum(each.cases for each in every)
    return WorstCase(
        **values, covered=covered, configurations=len(every), levels=levels, supremum=supremum
    )

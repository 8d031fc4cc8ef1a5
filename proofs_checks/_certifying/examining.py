"""Examine an estimate: its properties, its least factor, and the worst law that can be found."""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from math import floor
from typing import NamedTuple

import numpy as np

from minstorey.proofs_checks._certifying import (
    cells,
    counterexample,
    factor,
    laws,
    shape,
    simulated,
)
from minstorey.proofs_checks._certifying.counterexample import AdaptiveBH, WorstFound
from minstorey.proofs_checks._certifying.effort import Effort, OutOfTimeError
from minstorey.proofs_checks._certifying.factor import Bound
from minstorey.proofs_checks._certifying.findings import Findings
from minstorey.proofs_checks._certifying.shape import NotMonotoneError, Property
from minstorey.proofs_checks._certifying.tabulated import Tabulated, within_reach
from minstorey.proofs_checks._exact.worst import reach
from minstorey.proofs_checks._subject.estimator import (
    EstimateError,
    Estimator,
    differ,
    ways_to_call,
)
from minstorey.proofs_checks._subject.repeating import NotRepeatableError
from minstorey.reference.types import ONE, ZERO, Constant

_GRID_PROBES = 300
_VERDICTS = ("controls", "undecided", "fails")


class _Way(NamedTuple):
    """One way of calling the estimate, with its values at all conformal ranks if they are few."""

    estimate: Estimator
    table: Tabulated | None


def examine(procedure: AdaptiveBH, effort: Effort) -> Findings:
    """Everything that `certify` reports. The procedure's estimator is the one on floats."""
    with np.errstate(all="ignore"):  # An estimate may well divide by 0 at the ends.
        try:
            ways = _distinct_ways(procedure.estimate, effort)
            each = [
                _examined(replace(procedure, estimate=x.estimate), x.table, effort) for x in ways
            ]
            found = each[0] if len(each) == 1 else _worse(*each)
        except NotRepeatableError as error:
            found = _of_random(procedure, error.witness, effort)
    return replace(found, stopped=effort.stopped)


def _distinct_ways(on_floats: Estimator, effort: Effort) -> list[_Way]:
    """A conformal p-value can lie on a cut, and its float beside it. Then both ways count."""
    estimates, grid = ways_to_call(on_floats), on_floats.grid
    if not grid:
        return [_Way(estimates[0], None)]
    ways, errors = [], []
    for estimate in estimates:
        try:
            ways.append(_Way(estimate, _at_every_rank(estimate, effort)))
        except EstimateError as error:
            errors.append(error)
    if not ways:
        raise errors[0]
    first, last = ways[0], ways[-1]
    if first is last:
        return ways
    if first.table is None or last.table is None:
        return ways if _rounding_matters(first.estimate, last.estimate) else [first]
    if first.table.agrees_with(last.table):
        return [last if last.table.is_rational else first]
    return ways


def _at_every_rank(estimate: Estimator, effort: Effort) -> Tabulated | None:
    with suppress(OutOfTimeError):
        if within_reach(estimate.grid + 1, estimate.m):
            return Tabulated(estimate, np.arange(estimate.grid + 1) / estimate.grid, effort)
    return None


def _rounding_matters(on_floats: Estimator, on_fractions: Estimator) -> bool:
    """Whether it treats a point of the grid and its float differently. Round ones come first."""
    grid = on_floats.grid
    denominators = [d for d in range(1, min(grid, 1000) + 1) if grid % d == 0]
    points = list(dict.fromkeys(j / d for d in denominators for j in range(1, d + 1)))
    inputs = (np.full(on_floats.m, x) for x in points[:_GRID_PROBES])
    with suppress(EstimateError):  # If it fails on fractions, it is not meant for them.
        return any(differ(float(on_floats(p)), float(on_fractions(p))) for p in inputs)
    return False


def _worse(one: Findings, other: Findings) -> Findings:
    """The findings with the worse verdict, and with bounds and a factor that cover both."""
    worse = max(one, other, key=lambda x: (_VERDICTS.index(x.verdict), x.ratio_bounds[0]))
    (low, high), (other_low, other_high) = one.ratio_bounds, other.ratio_bounds
    upper = None if high is None or other_high is None else max(high, other_high)
    needier = max(one, other, key=lambda x: (x.factor is None, x.factor and x.factor.value))
    return replace(
        worse,
        factor=needier.factor,
        lower=needier.lower,
        ratio_bounds=(max(low, other_low), upper),
        enumerated=one.enumerated or other.enumerated,
        both_ways=True,
    )


def _blank(procedure: AdaptiveBH) -> Findings:
    estimate, untested = procedure.estimate, Property(False, "sampled", 0)
    n = estimate.grid - 1 if estimate.grid else None
    found = Findings(estimate, estimate.m, n, procedure.floor, untested, untested)
    return replace(found, kappa=procedure.kappa, alpha=procedure.alpha)


def _of_random(procedure: AdaptiveBH, witness: str, effort: Effort) -> Findings:
    """No theorem and no enumeration covers it, but its FDR can be simulated."""
    estimate = ways_to_call(replace(procedure.estimate, must_repeat=False))[0]
    procedure = replace(procedure, estimate=estimate)
    nulls = counterexample.several_numbers_of_nulls(estimate.m)
    worst = counterexample.sampled(procedure, nulls, True, effort)
    return _together(replace(_blank(procedure), random=witness), None, worst)


def _examined(procedure: AdaptiveBH, table: Tabulated | None, effort: Effort) -> Findings:
    found, bound = _with_properties(_blank(procedure), table, effort), None
    if found.is_covered:
        found, bound = _from_a_table(found, table, effort)
    # The search comes before a long simulation, so that an emergency stop costs only precision.
    worst = _worst_law(procedure, found, bound, effort)
    if found.is_covered and found.monotone and bound is None:
        try:
            bound = _simulated(found, effort)
        except NotMonotoneError as error:
            witness = shape.fall(found.estimate, error.low, error.high)
            found = replace(found, monotone=replace(found.monotone, holds=False, witness=witness))
        too_low = bound is not None and (bound.lower is None or bound.lower > 1)
        if worst.counterexample is None and worst.upper is None and too_low:
            again = _worst_law(procedure, found, bound, effort)
            worst = again._replace(lower=max(worst.lower, again.lower))
    return _together(found, bound, worst)


def _with_properties(found: Findings, table: Tabulated | None, effort: Effort) -> Findings:
    estimate, order, small, rises = found.estimate, None, None, None
    with suppress(OutOfTimeError):
        order = None if table is None else table.ignores_order()
    if order is None:
        order = shape.sampled_order(estimate, effort)
    if found.kappa < 1 and table is not None:
        small, rises = (
            table.ignores_up_to(floor(found.kappa * estimate.grid)),
            table.rises_from_zero(),
        )
    elif found.kappa < 1:
        small, rises = shape.sampled_under_a_cap(estimate, float(found.kappa), effort)
    if rises is None or not small:
        rises = shape.sampled_monotone(estimate, effort) if table is None else table.monotone()
    if rises and not order:  # Only sorted inputs were compared, and for it they are not all.
        rises = replace(rises, evidence="sampled")
    return replace(found, monotone=rises, ignores_order=order, ignores_small=small)


def _from_a_table(
    found: Findings, table: Tabulated | None, effort: Effort
) -> tuple[Findings, Bound | None]:
    """The bound, if the estimate has few enough values. The table may also show a fall."""
    if found.n is not None:
        if table is None:
            return found, None
        worst = (
            laws.conformal_with_zeros(table) if found.monotone else laws.conformal_anywhere(table)
        )
        return found, worst and factor.of_table(table, worst, found.floor)
    corners = cells.lower_corners(found.estimate, lambda x: within_reach(x, found.m), effort)
    if corners is None:
        return found, None
    try:
        table = Tabulated(found.estimate, corners, effort)
    except OutOfTimeError:
        return found, None
    rises = table.rises_from_zero() if found.ignores_small else table.monotone()
    if found.monotone and not rises:
        found = replace(found, monotone=replace(rises, evidence="sampled"))
    if not found.is_covered:
        return found, None
    if found.ignores_small:  # A monotone estimate is least at the corners, whatever cut was missed.
        found = replace(found, on_cells=Property(True, "sampled", cells.QUIET))
    worst = laws.independent(table, cells.chances(corners), anywhere=not found.monotone)
    return found, factor.of_table(table, worst, found.floor)


def _simulated(found: Findings, effort: Effort) -> Bound:
    estimate, m = found.estimate, found.m
    if found.floor == 1:
        return Bound(Constant("k", ZERO, "exact", "the floor alone is enough", True), ZERO, ONE, m)
    if found.floor * m < 1 and estimate(np.zeros(m)) == 0:  # One null among zeros is unbounded.
        return Bound(None, None, None, 1)
    return simulated.bound(estimate, found.floor, not found.ignores_small, effort)


def _worst_law(
    procedure: AdaptiveBH, found: Findings, bound: Bound | None, effort: Effort
) -> WorstFound:
    if found.n is not None and found.ignores_order and reach.is_quick(found.n, found.m):
        with suppress(OutOfTimeError):
            return counterexample.enumerated(procedure, effort)
    nulls = counterexample.several_numbers_of_nulls(found.m)
    if bound is not None and bound.ratio is not None and found.n is None and found.monotone:
        nulls = []  # The theorem's worst law is the FDR's too.
    nulls = sorted({*nulls, found.m, found.m if bound is None else bound.s})
    return counterexample.sampled(
        procedure, nulls, not (found.is_covered and found.monotone), effort
    )


def _together(found: Findings, bound: Bound | None, worst: WorstFound) -> Findings:
    upper: Fraction | None = None
    # An FDR above the theorem's bound shows that a sampled property does not hold after all.
    if bound is not None and (
        bound.ratio is None or worst.lower <= bound.ratio * (1 + factor.ROUNDING)
    ):
        found, upper = replace(found, factor=bound.factor, lower=bound.lower), bound.ratio
    if worst.upper is not None and (upper is None or upper > 1):
        found, upper = replace(found, enumerated=True), worst.upper
    lower = worst.lower if upper is None else min(worst.lower, upper)
    return replace(found, counterexample=worst.counterexample, ratio_bounds=(lower, upper))

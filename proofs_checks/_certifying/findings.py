"""Examine an estimate: its shape, its least factor, and whether it controls the FDR as it is."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, Literal

import numpy as np

from minstorey.proofs_checks._certifying import counterexample, enumerated, shape, simulated
from minstorey.proofs_checks._certifying.counterexample import Counterexample
from minstorey.proofs_checks._certifying.estimate import Estimator, understood
from minstorey.proofs_checks._certifying.shape import NotMonotoneError, Property
from minstorey.proofs_checks._exact.worst.every_level import Progress
from minstorey.proofs_checks._subject import timing
from minstorey.reference.types import ZERO, Constant

# The shares of the time allowed, after which each stage ends.
_ORDER, _MONOTONE, _FACTOR = 0.04, 0.15, 0.85


@dataclass(frozen=True)
class Findings:
    """What is known of max(floor, estimate) for m p-values; conformal ones if `n` is given.

    Attributes:
        monotone: Whether the estimate never falls when a p-value rises.
        ignores_order: Whether it is the same for every order of the p-values.
        factor: The least K for which BH with max(floor, K·estimate) meets the bound of Gao and
            Roquain, Theorem 3.1, or a bound above that K. None if there is none, or if the
            estimate lacks one of those two properties.
        lower: A number that is at most that K, with the same confidence as `factor`.
        counterexample: A distribution under which the FDR is above α, if one was found.
    """

    estimate: Estimator
    m: int
    n: int | None
    floor: Fraction
    monotone: Property
    ignores_order: Property
    factor: Constant | None = None
    lower: Fraction | None = None
    counterexample: Counterexample | None = None

    @property
    def verdict(self) -> Literal["controls", "fails", "undecided"]:
        """On max(floor, estimate) as it is, without the factor."""
        if self.counterexample is not None:
            return "fails"
        return "controls" if self.factor is not None and self.factor.value <= 1 else "undecided"


def examine(
    function: Callable[[Any], Any],
    m: int,
    n: int | None,
    floor: Fraction,
    seconds: float,
    progress: Progress,
) -> Findings:
    """Everything that `certify` reports. What is sampled stops after about `seconds`."""
    clock = timing.default_clock
    start = clock()

    def after(share: float) -> Callable[[], bool]:
        return lambda: clock() > start + share * seconds

    listable = n is not None and enumerated.within_reach(n, m)
    with np.errstate(all="ignore"):  # An estimate may well divide by 0 at the ends.
        estimate = understood(function, m, 0 if n is None else n + 1, listable)
        table = enumerated.Tabulated(estimate, m, progress) if listable else None
        order = None if table is None else table.ignores_order()
        if order is None:
            order = shape.sampled_order(estimate, m, after(_ORDER))
        if table is None:
            monotone = shape.sampled_monotone(estimate, m, after(_MONOTONE))
        else:
            monotone = table.monotone()
            if monotone and order.evidence == "enumerated" and not order:
                # Only sorted inputs were compared, and for this estimate they are not all.
                monotone = replace(monotone, evidence="sampled")
        found = Findings(estimate, m, n, floor, monotone, order)
        if not monotone or not order:
            return found
        try:
            factor, lower, s = _factor(found, table, after(_FACTOR), progress)
        except NotMonotoneError as error:
            witness = shape.fall(estimate, error.low, error.high)
            return replace(found, monotone=replace(monotone, holds=False, witness=witness))
        found = replace(found, factor=factor, lower=lower)
        if lower is not None and lower <= 1:
            return found
        start = max(start, clock() - _FACTOR * seconds)  # An enumeration may have used it up.
        example = counterexample.find(estimate, m, floor, s, after(1.0), progress)
        return replace(found, counterexample=example)


def _factor(
    found: Findings,
    table: enumerated.Tabulated | None,
    expired: Callable[[], bool],
    progress: Progress,
) -> tuple[Constant | None, Fraction | None, int]:
    """The factor; a lower bound, or None if no factor will do; and the worst number of nulls."""
    estimate, m, floor = found.estimate, found.m, found.floor
    if floor == 1:
        return Constant("k", ZERO, "exact", "the floor alone is enough", True), ZERO, m
    if table is not None:
        factor, s = table.factor(floor)
        if factor is None:
            return None, None, s
        slack = Fraction(1, 10**20) if factor.kind == "bound" else ZERO
        return factor, factor.value * (1 - slack), s
    if floor * m < 1 and estimate(np.zeros(m)) == 0:  # One null among zeros is then unbounded.
        return None, None, 1
    return simulated.bounds(estimate, m, floor, expired, progress)

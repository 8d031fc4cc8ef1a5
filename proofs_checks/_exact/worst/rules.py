"""A procedure as the enumerations need it: one of our methods, or a user's code of any kind."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache, partial
from typing import Any

import numpy as np

from minstorey.proofs_checks._exact import order
from minstorey.proofs_checks._exact.order import Returned, Rule, Symmetric
from minstorey.proofs_checks._exact.symbolic.cells import at_points
from minstorey.proofs_checks._exact.symbolic.unknowns import Symbol
from minstorey.proofs_checks._exact.worst import levels
from minstorey.proofs_checks._subject.call import CallStyle
from minstorey.proofs_checks._subject.estimator import Estimator, unrounded
from minstorey.proofs_checks._subject.faults import Misbehaviour, MisbehaviourError
from minstorey.proofs_checks._subject.subjects import Code, Subject
from minstorey.reference import procedures
from minstorey.reference.errors import InputError
from minstorey.reference.methods import Procedure
from minstorey.reference.stepup import adjust
from minstorey.reference.types import ONE, ZERO, Decision


class NoUnknownsError(InputError):
    """The function answers numbers, but cannot be run on unknowns."""


@dataclass(frozen=True)
class Ruled:
    """A procedure on lists of fractions.

    Attributes:
        steps: Its rejections over all levels; None if those cannot be had.
        calls: About how many calls on an input that takes.
        is_ours: Whether it is known to ignore order, so that a fault is ours.
        how: How it is called, if not with fractions, to follow a semicolon.
    """

    rule: Rule
    steps: Callable[[list[Fraction]], levels.Staircase] | None
    calls: int
    is_ours: bool = False
    how: str = ""


def of_method(procedure: Procedure) -> Ruled:
    rule = Symmetric(partial(procedures.decide, procedure=procedure))
    calls = 2 * procedure.m if procedure.method.depends_on_alpha else 4
    return Ruled(rule, partial(levels.of_method, procedure), calls, is_ours=True)


def of_exact_function(code: Code, m: int) -> Ruled:
    """A function from a list of fractions and a level to booleans, or to a `Decision`."""
    subject = Subject(code, CallStyle(["p", "alpha"], open=False, container="exact"))

    def call(p: list[Fraction], alpha: Fraction) -> Returned:
        try:
            answer: Returned = code.caller(subject, {"p": p, "alpha": alpha})([p])[0]
        except MisbehaviourError as error:
            if error.fatal:
                raise
            if any(isinstance(x, Symbol) for x in (*p, alpha)):
                if not isinstance(alpha, Symbol):
                    call(next(at_points(p)), alpha)  # It may fail on real p-values too.
                raise NoUnknownsError(f"it {error}") from error.__cause__
            raise InputError(
                f"the procedure {error}, on [{', '.join(map(str, p))}] at alpha = {alpha}; "
                "it must take the p-values and a level, and return a boolean for each"
            ) from error
        return answer

    return Ruled(call, partial(levels.of_function, call), m)


def of_estimator(
    estimator: Estimator, floor: Fraction = ZERO, kappa: Fraction = ONE, at_any_level: bool = True
) -> Ruled:
    """BH with max(floor, estimate). Unless `at_any_level`, the estimate is sent each level."""
    at = lru_cache(lambda alpha: estimator if at_any_level else replace(estimator, alpha=alpha))

    def pi0(p: list[Fraction], alpha: Fraction | None) -> Fraction:
        return max(floor, unrounded(at(alpha)(np.array(p, float))))

    def rule(p: list[Fraction], alpha: Fraction) -> Decision:
        return procedures.oracle(p, alpha, pi0(p, alpha), kappa)

    def steps(p: list[Fraction]) -> levels.Staircase:
        estimate = pi0(p, None)
        return levels.of_adjusted(adjust(p, lambda _: estimate, kappa))

    how = f"; the procedure is BH with its estimate, from {estimator.given}"
    return Ruled(rule, steps if at_any_level else None, 3, how=how)


def of_float_code(subject: Subject, n: int | None) -> Ruled:
    """A procedure on floats, with any result that an audit reads."""
    subject = subject.called_as(replace(subject.call, long_decimals=True))
    adjusts = subject.reading.asks == "adjusted"

    def answer(p: list[Fraction], alpha: Fraction) -> list[float]:
        request: dict[str, Any] = {"method": "any", "returns": subject.reading.kind}
        request |= {"p": list(map(float, p)), "alpha": float(alpha)}
        request |= {"n": n} if n is not None and subject.call.names("n") else {}
        try:
            numbers = subject.raw(request)
            if numbers is None or numbers.size != len(p) or not np.isfinite(numbers).all():
                raise MisbehaviourError(Misbehaviour.WRONG_TYPE, f"answered {numbers}")
        except MisbehaviourError as error:
            if error.fatal:
                raise
            raise InputError(
                f"the procedure {error}, on {request['p']} at alpha = {float(alpha)}; it must "
                "answer for any p-values from 0 to 1, ties and both ends included"
            ) from error
        found: list[float] = numbers.tolist()
        return found

    def rule(p: list[Fraction], alpha: Fraction) -> Returned:
        numbers = answer(p, alpha)
        return [unrounded(x) <= alpha if adjusts else x == 1 for x in numbers]

    def steps(p: list[Fraction]) -> levels.Staircase:
        return levels.of_adjusted(list(map(unrounded, answer(p, ONE / 2))))

    known = adjusts and not subject.call.accepts("alpha")
    how = f"; it was called on floats, and read as {subject.reading.words}"
    return Ruled(rule, steps if known else None, 3, how=how)


def fault_on_fractions(ruled: Ruled, m: int) -> InputError | None:
    """Why an exact function gives no booleans for plain inputs, if it does not."""
    p = [Fraction(k * k, (m + 1) ** 2) for k in range(1, m + 1)]
    try:
        for each in (p, [ONE] * m):  # Some indices look like booleans, but not where none is given.
            order.rejections(ruled.rule(each, ONE / 2), each)
    except InputError as error:
        return error
    return None

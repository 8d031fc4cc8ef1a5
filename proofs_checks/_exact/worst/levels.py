"""A procedure's rejections on one input, as a step function of the level."""

from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from minstorey.proofs_checks._exact.order import Rule, rejections
from minstorey.proofs_checks._exact.symbolic.unknowns import Form, unknowns
from minstorey.reference import procedures
from minstorey.reference.errors import InputError
from minstorey.reference.methods import Procedure
from minstorey.reference.types import ONE, ZERO

_MOST_PIECES = 2000


class Start(NamedTuple):
    """Where a step begins: at `level` itself, or just above it."""

    level: Fraction
    above: bool


Staircase = list[tuple[Start, list[bool]]]
"""The rejections from each start to the next. Before the first there are none."""


class UnknownLevelsError(Exception):
    """The levels at which a procedure's decisions change cannot be found. It says why."""


def of_method(procedure: Procedure, p: list[Fraction]) -> Staircase:
    """Most of our methods reject a hypothesis from its adjusted p-value on."""
    if procedure.method.depends_on_alpha:
        rule = partial(procedures.decide, procedure=procedure)
        return of_function(rule, p)
    return of_adjusted(procedures.adjusted(p, procedures.decide(p, ONE / 2, procedure), procedure))


def of_adjusted(adjusted: list[Fraction]) -> Staircase:
    return [
        (Start(level, level == 0), [x <= level for x in adjusted])
        for level in sorted(set(adjusted))
        if level < 1
    ]


def of_function(function: Rule, p: list[Fraction]) -> Staircase:
    """Run `function` on an unknown level, and confirm each piece by a real call."""
    steps = []
    for low, high, flags in sorted(_pieces(function, p)):
        if low > 0:
            steps.append((Start(low, False), rejections(function(list(p), low), p)))
        if rejections(function(list(p), (low + high) / 2), p) != flags:
            raise UnknownLevelsError("it does not treat an unknown alpha as it does a Fraction")
        steps.append((Start(low, True), flags))
    return _changes(steps)


def inside(steps: Staircase) -> Iterator[Fraction]:
    """A level within each step."""
    ends = [*(start.level for start, _ in steps), ONE][1:]
    for (start, _), end in zip(steps, ends, strict=True):
        yield (start.level + end) / 2 if start.above else start.level


def _changes(steps: Staircase) -> Staircase:
    kept: Staircase = []
    for start, flags in steps:
        if flags != (kept[-1][1] if kept else [False] * len(flags)):
            kept.append((start, flags))
    return kept


class _Interval:
    """The open interval of levels that take one path through the code. Others wait in `pending`."""

    def __init__(self, pending: list[tuple[Fraction, Fraction]]) -> None:
        self.pending = pending
        self.low, self.high = pending.pop()

    def holds(self, form: Form) -> bool:
        root = Fraction(-form[0], form[1])
        if self.low < root < self.high:
            self.pending.append((root, self.high))
            self.high = root
            if len(self.pending) > _MOST_PIECES:
                raise OverflowError("it compares alpha with too many numbers")
        return (self.low >= root) == (form[1] > 0)


def _pieces(function: Rule, p: list[Fraction]) -> Iterator[tuple[Fraction, Fraction, list[bool]]]:
    pending = [(ZERO, ONE)]
    for _ in range(_MOST_PIECES):
        interval = _Interval(pending)
        try:
            flags = rejections(function(list(p), unknowns(interval, 1)[0]), p)
        except (InputError, TypeError, OverflowError) as error:
            function(list(p), (interval.low + interval.high) / 2)  # It may fail at any level.
            cause = error.__cause__ or error
            raise UnknownLevelsError(
                f"it needs more of alpha than linear rational arithmetic ({cause})"
            ) from None
        yield interval.low, interval.high, flags
        if not pending:
            return
    raise UnknownLevelsError(f"there are more than {_MOST_PIECES:,} of them on one input")

"""Whether a procedure ignores the order of its input, which exact rates take for granted."""

import operator
import random
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import permutations
from typing import Any, TypeAlias

from minstorey.proofs_checks._exact.symbolic.cells import at_points
from minstorey.proofs_checks._exact.symbolic.unknowns import Symbol
from minstorey.proofs_checks._subject.repeating import NotRepeatableError, Repeats
from minstorey.reference import procedures
from minstorey.reference.errors import InputError
from minstorey.reference.types import Decision

Returned: TypeAlias = Decision | Sequence[bool]
Rule: TypeAlias = Callable[[list[Fraction], Fraction], Returned]

_EVERY_ORDER_UP_TO = 4
_SHUFFLES = 4
_TIMES_AGAIN = 20


class OrderWarning(UserWarning):
    """A procedure's answer depends on the order of the p-values, and it was given sorted ones."""


@dataclass(frozen=True)
class Symmetric:
    """A procedure that is `known` to ignore order, or that is tested for it at each call."""

    procedure: Rule
    known: bool = True

    def __call__(self, p: list[Fraction], alpha: Fraction) -> Returned:
        return self.procedure(p, alpha)


def rejections(answer: Returned, p: list[Fraction]) -> list[bool]:
    """One boolean for each p-value."""
    if isinstance(answer, Decision):
        return procedures.rejected(p, answer)
    try:
        flags = list(answer)
        valid = len(flags) == len(p) and all(flag in (0, 1) for flag in flags)
    except (TypeError, ValueError):
        valid = False
    if not valid:
        raise InputError(
            f"the procedure returned {answer!r} for {len(p)} p-values; return a boolean for each"
        )
    return [bool(flag) for flag in flags]


@cache
def other_orders(m: int) -> list[tuple[int, ...]]:
    """Every other order of a few places; of more, the reverse, two turns and some shuffles."""
    places = tuple(range(m))
    if m <= _EVERY_ORDER_UP_TO:
        return sorted(permutations(places), reverse=True)[:-1]
    rng = random.Random(m)
    shuffles = [tuple(rng.sample(places, m)) for _ in range(_SHUFFLES)]
    return [places[::-1], (*places[1:], 0), (m - 1, *places[:-1]), *shuffles]


def orders_text(m: int, most: int | None = None) -> str:
    """The evidence that `tested` gives."""
    orders = other_orders(m)[:most]
    if m <= _EVERY_ORDER_UP_TO and orders == other_orders(m):
        return "each input was tried in every order"
    return f"each input was tried in {len(orders) + 1} orders, which is a sample"


def repeatable(procedure: Rule) -> tuple[Rule, Repeats]:
    """The procedure, which now raises `NotRepeatableError` if it is seen to be random."""

    def ask(inputs: Sequence[tuple[list[Fraction], Fraction]]) -> list[Returned]:
        answers = (procedure(list(p), alpha) for p, alpha in inputs)
        return [
            x if isinstance(x, Decision) else rejections(x, p)
            for x, (p, _) in zip(answers, inputs, strict=True)
        ]

    def tell(given: tuple[list[Fraction], Fraction], first: Returned, second: Returned) -> str:
        p, alpha = given
        later = rejections(second, p)
        return (
            f"answered at alpha = {alpha} that {_told(p, rejections(first, p))}, and then {later}"
        )

    def call(p: list[Fraction], alpha: Fraction) -> Returned:
        known = not any(isinstance(x, Symbol) for x in (*p, alpha))
        answer: Returned = (repeats if known else ask)([(p, alpha)])[0]
        return answer

    repeats = Repeats(ask, operator.ne, tell)
    return call, repeats


def tested(procedure: Rule, most: int | None = None) -> Symmetric:
    """The procedure, which now raises `InputError` with a witness if the order matters.

    Each input is tried in at most `most` other orders.
    """
    if isinstance(procedure, Symmetric):
        return procedure
    checked, repeats = repeatable(procedure)

    def call(p: list[Fraction], alpha: Fraction) -> Returned:
        answer = checked(p, alpha)
        if witness := _where_order_matters(procedure, repeats, p, alpha, answer, most):
            raise InputError(
                f"{witness}. The worst case is worked out from sorted p-values, and would be wrong "
                "for it. If it only expects sorted input, sort inside it. Otherwise simulate its "
                "FDR with `minstorey audit --method any`"
            )
        return answer

    return Symmetric(call, known=False)


def on_sorted_input(procedure: Rule) -> Symmetric:
    """The procedure, which now warns once, with a witness, if the order matters."""
    if isinstance(procedure, Symmetric):
        return procedure
    checked, repeats = repeatable(procedure)
    warned = False

    def call(p: list[Fraction], alpha: Fraction) -> Returned:
        nonlocal warned
        answer = checked(p, alpha)
        if warned:
            return answer
        try:
            witness = _where_order_matters(procedure, repeats, p, alpha, answer, None)
        except NotRepeatableError:
            raise
        except Exception as error:  # It may insist on sorted input.
            witness = f"the procedure fails on unsorted p-values, with {error!r}"
        if witness:
            warned = True
            words = f"{witness}. These rates are those of sorting the p-values, and then calling it"
            warnings.warn(words, OrderWarning, stacklevel=3)
        return answer

    return Symmetric(call, known=False)


def _where_order_matters(
    procedure: Rule,
    repeats: Repeats,
    p: list[Fraction],
    alpha: Fraction,
    answer: Returned,
    most: int | None,
) -> str:
    """A witness in words; empty if none was found for these sorted p-values."""
    flags = rejections(answer, p)
    start = f"the procedure depends on the order of its input: at alpha = {alpha}"
    for i in range(1, len(p)):
        if flags[i - 1] != flags[i] and p[i - 1] == p[i]:
            _rule_out_chance(repeats, alpha, [(p, answer)])
            return f"{start}, {_told(p, flags)}, so equal p-values are treated differently"
    for order in other_orders(len(p))[:most]:
        moved = [p[i] for i in order]
        other = procedure(list(moved), alpha)
        moved_flags = rejections(other, moved)
        if moved_flags != [flags[i] for i in order] or _pi0(other) != _pi0(answer):
            theirs = other if isinstance(other, Decision) else moved_flags
            _rule_out_chance(repeats, alpha, [(p, answer), (moved, theirs)])
            but = "" if _pi0(other) == _pi0(answer) else ", with another estimate of pi0"
            return f"{start}, {_told(p, flags)}, but {_told(moved, moved_flags)}{but}"
    return ""


def _rule_out_chance(
    repeats: Repeats, alpha: Fraction, seen: list[tuple[list[Fraction], Returned]]
) -> None:
    repeats.confirm([((p, alpha), answer) for p, answer in seen] * _TIMES_AGAIN)


def _pi0(answer: Returned) -> Fraction:
    return answer.pi0 if isinstance(answer, Decision) else Fraction(1)


def _told(p: list[Any], flags: list[bool]) -> str:
    return f"[{', '.join(map(str, next(at_points(p))))}] gives {flags}"

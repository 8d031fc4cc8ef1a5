"""Whether a procedure ignores the order of its input, which exact rates take for granted."""

import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import permutations
from typing import Any, TypeAlias

from minstorey.proofs_checks._exact.symbolic.cells import at_a_point
from minstorey.reference import procedures
from minstorey.reference.errors import InputError
from minstorey.reference.types import Decision

Returned: TypeAlias = Decision | Sequence[bool]
Rule: TypeAlias = Callable[[list[Fraction], Fraction], Returned]

_EVERY_ORDER_UP_TO = 4
_SHUFFLES = 4
_REMEDY = (
    "Exact rates are worked out from sorted p-values, and would be wrong for it. If it only "
    "expects sorted input, sort inside it. Otherwise simulate its FDR with `minstorey audit "
    "--method any`"
)


@dataclass(frozen=True)
class Symmetric:
    """A procedure that is known to ignore order, or that is tested for it at each call."""

    procedure: Rule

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
        return list(permutations(places))[1:]
    rng = random.Random(m)
    shuffles = [tuple(rng.sample(places, m)) for _ in range(_SHUFFLES)]
    return [places[::-1], (*places[1:], 0), (m - 1, *places[:-1]), *shuffles]


def orders_text(m: int) -> str:
    """The evidence that `tested` gives."""
    if m <= _EVERY_ORDER_UP_TO:
        return "each input was tried in every order"
    return f"each input was tried in {len(other_orders(m)) + 1} orders, which is a sample"


def tested(procedure: Rule) -> Symmetric:
    """The procedure, which now raises `InputError` with a witness if the order matters."""
    if isinstance(procedure, Symmetric):
        return procedure

    def call(p: list[Fraction], alpha: Fraction) -> Returned:
        answer = procedure(list(p), alpha)
        flags = rejections(answer, p)
        for i in range(1, len(p)):
            if flags[i - 1] != flags[i] and p[i - 1] == p[i]:
                raise InputError(
                    f"the procedure depends on the order of its input: at alpha = {alpha}, "
                    f"{_told(p, flags)}, so equal p-values are treated differently. {_REMEDY}"
                )
        for order in other_orders(len(p)):
            moved = [p[i] for i in order]
            other = procedure(list(moved), alpha)
            moved_flags = rejections(other, moved)
            if moved_flags != [flags[i] for i in order] or _pi0(other) != _pi0(answer):
                but = "" if _pi0(other) == _pi0(answer) else ", with another estimate of pi0"
                raise InputError(
                    f"the procedure depends on the order of its input: at alpha = {alpha}, "
                    f"{_told(p, flags)}, but {_told(moved, moved_flags)}{but}. {_REMEDY}"
                )
        return answer if isinstance(answer, Decision) else flags

    return Symmetric(call)


def _pi0(answer: Returned) -> Fraction:
    return answer.pi0 if isinstance(answer, Decision) else Fraction(1)


def _told(p: list[Any], flags: list[bool]) -> str:
    return f"[{', '.join(map(str, at_a_point(p)))}] gives {flags}"

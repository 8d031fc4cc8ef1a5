"""A minimum or maximum of unknowns that does not decide which of them it is.

Python's own `min` compares its arguments in turn, and each comparison splits a path in two. An
`Extreme` keeps them all. Comparing it is one condition with "and" and "or" in it, whose cases the
solver works through far faster than Python could.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from threading import Lock
from types import ModuleType
from typing import Any
from unittest.mock import patch

from minstorey.proofs_checks._exact.symbolic.unknowns import Condition, Joint, Symbol, Unknown
from minstorey.reference.types import ONE

_PATCHING = Lock()


class Extreme(Symbol):
    """The greatest or the least of some terms, at least one of which is not a plain number."""

    __slots__ = ("is_max", "terms")

    def __init__(self, world: Any, is_max: bool, terms: list[Any]) -> None:
        self.world, self.is_max, self.terms = world, is_max, terms

    def _settled(self) -> Any:
        """The term that it equals, which splits the path. Sums of extremes would grow too fast."""
        while len(self.terms) > 1:
            first, rest = self.terms[0], _extreme(self.is_max, self.terms[1:])
            wins = first >= rest if self.is_max else first <= rest
            self.terms = [first] if wins else self.terms[1:]
        return self.terms[0]

    def __neg__(self) -> Any:
        return -self._settled()

    def __sub__(self, other: Any) -> Any:
        return self._settled() - other

    def __mul__(self, other: Any) -> Any:
        return _extreme(self.is_max != (other < 0), [term * other for term in self.terms])

    def inverse(self) -> Any:
        if all(term > 0 for term in self.terms):
            return _extreme(not self.is_max, [ONE / term for term in self.terms])
        return ONE / self._settled()

    def above(self, other: Any) -> Condition:
        return _joint(not self.is_max, (_greater(term, other) for term in self.terms))

    def below(self, other: Any) -> Condition:
        return _joint(self.is_max, (_greater(other, term) for term in self.terms))


def _greater(x: Any, y: Any) -> Condition:
    if isinstance(x, Symbol):
        return x.above(y)
    return y.below(x) if isinstance(y, Symbol) else bool(x > y)


def _joint(every: bool, parts: Iterable[Condition]) -> Condition:
    kept = set()
    for part in parts:
        if part is (not every):
            return part
        if part is not every:
            kept.add(part)
    return Joint(every, frozenset(kept)) if len(kept) > 1 else next(iter(kept), every)


def _extreme(is_max: bool, values: Iterable[Any]) -> Any:
    symbols: dict[object, Symbol] = {}
    plain = []
    for value in values:
        same_kind = isinstance(value, Extreme) and value.is_max == is_max
        for term in value.terms if same_kind else [value]:
            if isinstance(term, Symbol):
                symbols[(term.top, term.bottom) if isinstance(term, Unknown) else id(term)] = term
            else:
                plain.append(term)
    terms = [*symbols.values(), *sorted(plain, reverse=is_max)[:1]]
    return terms[0] if len(terms) == 1 else Extreme(terms[0].world, is_max, terms)


def _deferring(is_max: bool) -> Callable[..., Any]:
    def extreme(*arguments: Any, **options: Any) -> Any:
        values = list(arguments[0] if len(arguments) == 1 else arguments)
        if "key" not in options and any(isinstance(value, Symbol) for value in values):
            return _extreme(is_max, values)
        return (max if is_max else min)(values, **options)

    return extreme


least, greatest = _deferring(is_max=False), _deferring(is_max=True)
"""`min` and `max`, which on plain numbers they simply call."""


@contextmanager
def deferred_in(*modules: ModuleType) -> Iterator[None]:
    """Let `min` and `max` in these modules be `least` and `greatest`, for one thread at a time."""
    with _PATCHING, ExitStack() as stack:
        for module in modules:
            stack.enter_context(patch.multiple(module, create=True, min=least, max=greatest))
        yield

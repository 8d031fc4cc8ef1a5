"""Noticing that a subject is random, or keeps state. No exact answer holds for such a subject."""

from collections.abc import Callable, Sequence
from typing import Any

from minstorey.reference.errors import InputError

_ALL_AT_FIRST, _THEN_ONE_IN = 40, 32


class NotRepeatableError(InputError):
    """The subject gave two answers to one input. `witness` says which, and goes on from "it"."""

    def __init__(self, witness: str) -> None:
        super().__init__(
            f"the function is random, or keeps state between calls: it {witness}. No exact answer "
            "holds for it. Simulate its FDR with `minstorey audit --method any`"
        )
        self.witness = witness


class Repeats:
    """Asks a subject, and now and then asks again: the latest input, and one of the first.

    `tell` words the witness, from an input and its two answers.
    """

    def __init__(
        self,
        ask: Callable[[Sequence[Any]], list[Any]],
        differ: Callable[[Any, Any], bool],
        tell: Callable[[Any, Any, Any], str],
    ) -> None:
        self._ask, self._differ, self._tell = ask, differ, tell
        self._first: list[tuple[Any, Any]] = []
        self._count = 0

    def __call__(self, inputs: Sequence[Any]) -> list[Any]:
        answers, again = self._ask(inputs), []
        for pair in zip(inputs, answers, strict=True):
            self._count += 1
            if self._count <= _ALL_AT_FIRST:
                self._first.append(pair)
                again += [pair, self._first[self._count // 2]]
            elif self._count % _THEN_ONE_IN == 0:
                again += [pair, self._first[self._count // _THEN_ONE_IN % _ALL_AT_FIRST]]
        if again:
            self.confirm(again)
        return answers

    def confirm(self, seen: Sequence[tuple[Any, Any]]) -> None:
        """Raise `NotRepeatableError` unless these inputs get these answers again."""
        answers = self._ask([given for given, _ in seen])
        for (given, before), now in zip(seen, answers, strict=True):
            if self._differ(before, now):
                raise NotRepeatableError(self._tell(given, before, now))

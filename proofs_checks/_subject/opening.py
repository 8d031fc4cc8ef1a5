"""What a user gave, as live code."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from minstorey.proofs_checks._subject.function import Function
from minstorey.proofs_checks._subject.loading import REMEDY
from minstorey.proofs_checks._subject.program import Program
from minstorey.proofs_checks._subject.subjects import Code
from minstorey.proofs_checks._subject.timing import Clock
from minstorey.reference.errors import InputError

Given: TypeAlias = Callable[..., Any] | str | Sequence[str]
"""A function; "file.py:function" or "module:function"; or the words of a program's command."""


def is_a_command(given: object) -> bool:
    return isinstance(given, list | tuple) and all(isinstance(word, str) for word in given)


def opened(given: Any, role: str, timeout: float, clock: Clock | None = None) -> Code:
    """`role` is the name of the argument, for messages."""
    if is_a_command(given):
        program = Program(given, timeout)
        program.clock = clock or program.clock
        return program
    if isinstance(given, str):
        if ":" not in given:
            raise InputError(f"{role} = {given!r} names no function; {REMEDY}")
        return Function.named(given, timeout, clock)
    if not callable(given):
        raise InputError(f"{role} = {given!r} is not a function; pass one, or {REMEDY}")
    return Function(given, timeout, clock=clock)

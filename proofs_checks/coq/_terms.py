"""Coq terms, with what is known of the Python values that they stand for."""

import ast
from typing import NamedTuple


class UntranslatableError(Exception):
    """Python that the translator cannot render faithfully."""

    def __init__(self, node: ast.AST, why: str) -> None:
        text = ast.unparse(node).partition("\n")[0]
        super().__init__(f"line {getattr(node, 'lineno', '?')}: cannot translate `{text}`: {why}")


class Type(NamedTuple):
    """A "sorted" list is also a "list". An "iterator" can be read only once."""

    name: str
    parts: tuple["Type", ...] = ()

    def within(self, other: "Type") -> bool:
        if self.name == other.name == "function":
            return self.parts[:-1] == other.parts[:-1] and self.parts[-1].within(other.parts[-1])
        wider = other.name == self.name or other.name in _WIDER.get(self.name, ())
        return wider and all(a.within(b) for a, b in zip(self.parts, other.parts, strict=True))

    @property
    def coq(self) -> str:
        if self.name == "function":
            return " -> ".join(part.coq for part in self.parts)
        if self.parts:
            return f"{'option' if self.name == 'optional' else 'seq'} ({self.parts[0].coq})"
        return _OTHER_THAN_NUMBERS.get(self.name, "F")


_OTHER_THAN_NUMBERS = {"bool": "bool", "text": "unit", "decision": "Decision", "size": "nat"}
_WIDER = {
    "natural": ("int", "number"),
    "int": ("number",),
    "fraction": ("number",),
    "sorted": ("list",),
}
NATURAL, INT, FRACTION, NUMBER = map(Type, ["natural", "int", "fraction", "number"])
BOOL, TEXT, DECISION, SETTLED = map(Type, ["bool", "text", "decision", "settled"])
SIZE = Type("size")
"""A parameter that Coq takes as a `nat`, so that a recursion can run over it."""


def of(name: str, *parts: Type) -> Type:
    return Type(name, parts)


ANNOTATIONS = {
    "Fraction": FRACTION,
    "int": INT,
    "Index": NATURAL,
    "Size": SIZE,
    "Fraction | int": NUMBER,
    "bool": BOOL,
    "str": TEXT,
    "Decision": DECISION,
    "PValues": of("list", FRACTION),
    "Grid": of("list", FRACTION),
    "Sequence[Fraction]": of("list", FRACTION),
    "Sequence[int]": of("list", INT),
    "Sequence[Index]": of("list", NATURAL),
    "_Scores": of("list", NUMBER),
    "int | None": of("optional", INT),
    "Fraction | None": of("optional", FRACTION),
    "Sequence[Fraction] | None": of("optional", of("list", FRACTION)),
    "Callable[[int], Fraction]": of("function", INT, FRACTION),
    "Callable[[Fraction], Fraction]": of("function", FRACTION, FRACTION),
}

PARAMETERS = {
    **dict.fromkeys(["pi0", "lam", "mu", "epsilon", "floor", "constant", "kappa"], FRACTION),
    "grid": of("list", FRACTION),
}
"""The keys that a dict of parameters may have: the fields of `Settled` in Python.v, in order."""


class Term(NamedTuple):
    """Numbers are terms of the field F. `nat` is the same number as a Coq `nat`, if it has one."""

    text: str
    type: Type
    nat: str | None = None


def natural(nat: str) -> Term:
    return Term(f"(of_nat F {nat})", NATURAL, nat)


def either(node: ast.AST, *types: Type) -> Type:
    """The narrowest type that covers them all."""
    for candidate in (*types, INT, NUMBER):
        if all(each.within(candidate) for each in types):
            return candidate
    raise UntranslatableError(node, "its values differ in type")


def demand(node: ast.AST, term: Term, wanted: Type) -> Term:
    if not term.type.within(wanted):
        raise UntranslatableError(node, f"{wanted.name} is needed, and it is {term.type.name}")
    return term


def finished(node: ast.AST, term: Term) -> Term:
    """A value that is stored or returned. An iterator or a function would run later, when the
    names in it may stand for something else, and the iterator may have been read."""
    if term.type.name in ("iterator", "function"):
        raise UntranslatableError(node, f"it stores or returns an unfinished {term.type.name}")
    return term


def element(node: ast.AST, term: Term, indexed: bool = False) -> Type:
    allowed = ("list", "sorted") if indexed else ("list", "sorted", "iterator")
    if term.type.name not in allowed:
        raise UntranslatableError(node, f"a list is needed, and it is {term.type.name}")
    return term.type.parts[0]

"""The body of a Python function as two Coq terms: its value, and the checks that it makes.

Each name is bound once, so no closure can see a later value. The two exceptions fill in an
argument that is None, and append to a list that nothing else has seen.
"""

import ast
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from minstorey.proofs_checks.coq._expressions import Bindings, tested_for_none
from minstorey.proofs_checks.coq._terms import (
    ANNOTATIONS,
    BOOL,
    TEXT,
    Term,
    Type,
    UntranslatableError,
    either,
    finished,
    natural,
    of,
)


def parameters(function: ast.FunctionDef) -> dict[str, Type]:
    """A list called `ordered` must be sorted, which is checked at each call."""
    taken = function.args
    if taken.posonlyargs or taken.kwonlyargs or taken.vararg or taken.kwarg:
        raise UntranslatableError(function, "it has parameters that are not plain")
    found = {}
    for each in taken.args:
        is_self = each.arg == "self" and each.annotation is None
        annotation = "Decision" if is_self else ast.unparse(each.annotation or each)
        if annotation not in ANNOTATIONS:
            raise UntranslatableError(function, f"the type {annotation} has no counterpart")
        kind = ANNOTATIONS[annotation]
        is_ordered = each.arg == "ordered" and kind.name == "list"
        found[each.arg] = of("sorted", *kind.parts) if is_ordered else kind
    return found


class Translated(NamedTuple):
    """`accepts` is true whenever the Python returns. It is "true" if nothing is checked."""

    value: Term
    accepts: str


class Body:
    """With `in_naturals`, whole numbers are Coq's `nat`, as recursion needs."""

    def __init__(
        self,
        function: ast.FunctionDef,
        around: Bindings,
        arguments: Mapping[str, Term],
        in_naturals: bool = False,
    ) -> None:
        for node in ast.walk(function):  # These change a function even where they never run.
            if isinstance(node, ast.Yield | ast.YieldFrom | ast.NamedExpr):
                raise UntranslatableError(node, "it is outside the translated part of Python")
        self.function, self.in_naturals = function, in_naturals
        # Python makes each name that is bound anywhere in the body local from the start.
        self.scope = around.inner({**dict.fromkeys(_bound_in(function.body)), **arguments})
        self._bound = set(arguments)

    def translate(self, start: int = 0) -> Translated:
        """The statements from `start` on."""
        statements, scope = self.function.body, self.scope
        if start == len(statements):
            if ast.unparse(self.function.returns or self.function) != "None":
                raise UntranslatableError(statements[-1], "the function can end without a value")
            return Translated(Term("tt", TEXT), "true")
        match node := statements[start]:
            case ast.Return(ast.expr() as value):
                return _returned(value, scope)
            case ast.If(test, [ast.Return(ast.expr() as value)], []):
                return self._early_return(test, value, start)
        lines = self._effect(node, statements[:start])
        checks, rest = scope.take_checks(), self.translate(start + 1)
        lets = "".join(f"let {line} in\n  " for line in lines)
        later = "true" if rest.accepts == "true" else f"({lets}{rest.accepts})"
        return Translated(Term(lets + rest.value.text, rest.value.type), _both(checks, later))

    def _early_return(self, test: ast.expr, value: ast.expr, start: int) -> Translated:
        scope = self.scope
        early = _returned(value, scope.inner({}))
        if name := tested_for_none(test):
            given = scope.given(test, name)
            scope.names[name] = given
            shape = f"if {name}_ is Some {given.text} then\n  {{1}}\n  else {{0}}"
        else:
            shape = f"if {scope.term(test, BOOL).text} then {{0}} else\n  {{1}}"
        checks, rest = scope.take_checks(), self.translate(start + 1)
        kind = either(test, early.value.type, rest.value.type)
        later = f"({shape.format(early.accepts, rest.accepts)})"
        return Translated(
            Term(shape.format(early.value.text, rest.value.text), kind),
            _both(checks, "true" if early.accepts == rest.accepts == "true" else later),
        )

    def _effect(self, node: ast.stmt, before: list[ast.stmt]) -> list[str]:
        """The bindings that a statement makes. Its checks are left in the scope."""
        scope = self.scope
        match node:
            case ast.Expr(ast.Constant(str())):
                return []
            case ast.Assign([ast.Name(name)], value):
                return [self._bind(node, name, scope.term(value))]
            case ast.Assign([ast.Tuple(names)], ast.Tuple(values)) if len(names) == len(values):
                terms = [scope.term(value) for value in values]
                return [
                    self._bind(node, ast.unparse(x), t) for x, t in zip(names, terms, strict=True)
                ]
            case ast.FunctionDef(name, taken, _, []) if taken.args and not taken.defaults:
                # Python evaluates the annotations each time that it comes here.
                if node.returns is not None and ast.unparse(node.returns) not in ANNOTATIONS:
                    raise UntranslatableError(node.returns, "that type has no counterpart")
                types = parameters(node)
                arguments = {k: Term(f"{k}_", t) for k, t in types.items()}
                result = Body(node, scope, arguments).translate().value
                typed = " ".join(f"({k}_ : {t.coq})" for k, t in types.items())
                kind = of("function", *types.values(), result.type)
                return [self._bind(node, name, Term(f"fun {typed} =>\n  {result.text}", kind))]
            case ast.If(test, [ast.Assign([ast.Name(name)], value)], []) if tested_for_none(
                test
            ) == name and all(isinstance(x, ast.Expr) for x in before):
                given = scope.given(test, name)
                filled = scope.perhaps(value, given.type)
                scope.names[name] = given
                return [f"{name}_ := if {name}_ is Some given then given else {filled.text}"]
            case ast.If(
                test, [ast.Expr(ast.Call(ast.Attribute(ast.Name(name), "append"), [value], []))], []
            ) if _is_just_built(name, before) and (old := scope.names[name]):
                when, more = scope.term(test, BOOL), scope.perhaps(value, old.type.parts[0])
                return [f"{name}_ := if {when.text} then rcons {name}_ {more.text} else {name}_"]
        self._check(node, scope)
        return []

    def _check(self, node: ast.stmt, scope: Bindings) -> None:
        """A statement that does nothing unless it raises."""
        match node:
            case ast.If(test, [ast.Raise()], []):
                scope.checks.append(f"(~~ {scope.term(test, BOOL).text})")
            case ast.Expr(ast.Call() as call):
                scope.term(call)
            case ast.For(target, items, [check], []):
                source = scope.term(items)
                binder, names = scope.pattern(target, items, source)
                if names.keys() & self._bound:
                    raise UntranslatableError(target, "it is bound twice")
                self._check(check, inner := scope.inner(names))
                scope.checks.append(f"(all (fun {binder} => {inner.take_checks()}) {source.text})")
            case _:
                raise UntranslatableError(node, "it is outside the translated part of Python")

    def _bind(self, node: ast.stmt, name: str, value: Term) -> str:
        if name in self._bound or not name.isidentifier():
            raise UntranslatableError(node, f"{name} is bound twice, or is not a plain name")
        self._bound.add(name)
        if self.in_naturals and value.nat:
            self.scope.names[name] = natural(f"{name}_")
            return f"{name}_ := {value.nat}"
        self.scope.names[name] = Term(f"{name}_", value.type)
        return f"{name}_ := {value.text}"


def _returned(value: ast.expr, scope: Bindings) -> Translated:
    return Translated(finished(value, scope.term(value)), scope.take_checks())


def _both(first: str, second: str) -> str:
    return " &&\n  ".join(each for each in (first, second) if each != "true") or "true"


def _bound_in(statements: list[ast.stmt]) -> Iterator[str]:
    """The names that these statements bind, in the function that they stand in."""
    for node in statements:
        match node:
            case ast.FunctionDef(name):
                yield name
            case ast.Assign([target]) | ast.For(target):
                yield from (x.id for x in ast.walk(target) if isinstance(x, ast.Name))
            case ast.Return() | ast.Expr() | ast.Raise() | ast.If(_, _, []):
                pass
            case _:
                raise UntranslatableError(node, "it is outside the translated part of Python")
        if isinstance(node, ast.If | ast.For):
            yield from _bound_in(node.body + node.orelse)


def _is_just_built(name: str, before: list[ast.stmt]) -> bool:
    match before[-1:]:
        case [ast.Assign([ast.Name(built)], ast.ListComp())]:
            return built == name
    return False

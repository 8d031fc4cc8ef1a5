"""The body of a Python function as one Coq term.

Each name is bound once, so no closure can see a later value. The two exceptions fill in an
argument that is None, and append to a list that nothing else has seen.
"""

import ast

from minstorey.proofs_checks.coq._expressions import Scope
from minstorey.proofs_checks.coq._terms import (
    ANNOTATIONS,
    BOOL,
    Term,
    Type,
    UntranslatableError,
    either,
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
        annotation = "Decision" if each.arg == "self" else ast.unparse(each.annotation or each)
        if annotation not in ANNOTATIONS:
            raise UntranslatableError(function, f"the type {annotation} has no counterpart")
        kind = ANNOTATIONS[annotation]
        found[each.arg] = of("sorted", *kind.parts) if each.arg == "ordered" else kind
    return found


class Body:
    """With `in_naturals`, whole numbers are Coq's `nat`, as recursion needs."""

    def __init__(self, scope: Scope, statements: list[ast.stmt], in_naturals: bool = False) -> None:
        self.scope, self.statements, self.in_naturals = scope, statements, in_naturals
        self.guards: list[str] = []
        self._bound = set(scope.names)
        for node in statements:  # Python makes these local from the start.
            stored = [
                x.id
                for x in getattr(node, "targets", [])
                for x in ast.walk(x)
                if isinstance(x, ast.Name)
            ]
            for name in [node.name] if isinstance(node, ast.FunctionDef) else stored:
                scope.names.setdefault(name, None)

    def term(self, start: int = 0) -> Term:
        if start == len(self.statements):
            raise UntranslatableError(self.statements[-1], "the function can end without a value")
        node, scope = self.statements[start], self.scope
        match node:
            case ast.Return(ast.expr() as value):
                return scope.term(value)
            case ast.If(test, [ast.Return(ast.expr() as value)], []):
                when, early = scope.term(test, BOOL), scope.inner({}).term(value)
                rest = self.term(start + 1)
                text = f"if {when.text} then {early.text} else\n  {rest.text}"
                return Term(text, either(node, early.type, rest.type))
        lines = self._effect(node, self.statements[:start])
        rest = self.term(start + 1)
        return Term("".join(f"let {line} in\n  " for line in lines) + rest.text, rest.type)

    def _effect(self, node: ast.stmt, before: list[ast.stmt]) -> list[str]:
        scope = self.scope
        plain = all(isinstance(each, ast.Expr) for each in before)
        match node:
            case ast.Expr(ast.Constant(str())):
                return []
            case ast.If(test, [ast.Raise(ast.Call(ast.Name("OutOfReachError")))], []) if plain:
                self.guards.append(scope.term(test, BOOL).text)
                return []
            case ast.Assign([ast.Name(name)], value):
                return [self._bind(node, name, scope.term(value))]
            case ast.Assign([ast.Tuple(names)], ast.Tuple(values)) if len(names) == len(values):
                terms = [scope.term(value) for value in values]
                return [
                    self._bind(node, ast.unparse(x), t) for x, t in zip(names, terms, strict=True)
                ]
            case ast.FunctionDef(name, _, statements, []) if not node.args.defaults:
                taken = parameters(node)
                inner = Body(
                    scope.inner({k: Term(f"{k}_", t) for k, t in taken.items()}), statements
                )
                inner._bound, typed = (
                    set(taken),
                    " ".join(f"({k}_ : {t.coq})" for k, t in taken.items()),
                )
                result = inner.term()
                if not inner.guards:
                    kind = of("function", *taken.values(), result.type)
                    return [self._bind(node, name, Term(f"fun {typed} =>\n  {result.text}", kind))]
            case ast.If(
                ast.Compare(ast.Name(name), [ast.Is()], [ast.Constant(None)]),
                [ast.Assign([ast.Name(same)], value)],
                [],
            ) if (
                plain
                and name == same
                and (old := scope.names.get(name))
                and old.type.name == "optional"
            ):
                filled = scope.term(value, old.type.parts[0])
                scope.names[name] = Term(f"{name}_", old.type.parts[0])
                return [f"{name}_ := if {name}_ is Some given then given else {filled.text}"]
            case ast.If(
                test, [ast.Expr(ast.Call(ast.Attribute(ast.Name(name), "append"), [value], []))], []
            ) if _is_just_built(name, before) and (old := scope.names[name]):
                when, more = scope.term(test, BOOL), scope.term(value, old.type.parts[0])
                return [f"{name}_ := if {when.text} then rcons {name}_ {more.text} else {name}_"]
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


def _is_just_built(name: str, before: list[ast.stmt]) -> bool:
    match before[-1:]:
        case [ast.Assign([ast.Name(built)], ast.ListComp())]:
            return built == name
    return False

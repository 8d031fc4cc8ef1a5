"""Python expressions as Coq terms."""

import ast
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

from minstorey.proofs_checks.coq._terms import (
    BOOL,
    DECISION,
    FRACTION,
    INT,
    NATURAL,
    NUMBER,
    Term,
    Type,
    UntranslatableError,
    demand,
    either,
    element,
    natural,
    of,
)

_OPERATORS: dict[type, str] = {ast.Add: "add", ast.Sub: "subtract", ast.Mult: "mul", ast.Div: "div"}
_RELATIONS: dict[type, str] = {
    ast.LtE: "leb {0} {1}",
    ast.GtE: "leb {1} {0}",
    ast.Lt: "ltb {0} {1}",
    ast.Gt: "ltb {1} {0}",
    ast.Eq: "equal {0} {1}",
}


@dataclass
class Scope:
    """Local names, and the translator's own handling of whatever is not local.

    A name that is None may not be used: it is not bound yet, or is an iterator that was read.
    """

    names: dict[str, Term | None]
    outside: Callable[[ast.expr, "Scope"], Term]

    def inner(self, bound: dict[str, Term]) -> "Scope":
        """Code in it may run many times, and so may not read an iterator."""
        names = {k: v if v and v.type.name != "iterator" else None for k, v in self.names.items()}
        return replace(self, names=names | bound)

    def term(self, node: ast.expr, wanted: Type | None = None) -> Term:
        if isinstance(node, ast.Lambda) and wanted is not None and wanted.name == "function":
            return demand(node, self._function(node, wanted), wanted)
        return self._term(node) if wanted is None else demand(node, self._term(node), wanted)

    def _term(self, node: ast.expr) -> Term:
        match node:
            case ast.Name(name) if name in self.names:
                if (found := self.names[name]) is None:
                    raise UntranslatableError(node, "it is not bound here, or was read already")
                self.names[name] = None if found.type.name == "iterator" else found
                return found
            case ast.Constant(bool(value)):
                return Term(str(value).lower(), BOOL)
            case ast.Constant(int(value)):
                return natural(str(value))
            case ast.BinOp():
                return self._arithmetic(node)
            case ast.Compare(left, ops, rest) if all(type(op) in _RELATIONS for op in ops):
                sides = pairwise(self.term(side, NUMBER).text for side in [left, *rest])
                links = (_RELATIONS[type(op)].format(*x) for op, x in zip(ops, sides, strict=True))
                return Term(f"({' && '.join(links)})", BOOL)
            case ast.UnaryOp(ast.Not(), operand):
                element(node, items := self.term(operand), indexed=True)
                return Term(f"(nilp {items.text})", BOOL)
            case ast.IfExp(test, first, second):
                when, yes, no = self.term(test, BOOL), self.term(first), self.term(second)
                text = f"(if {when.text} then {yes.text} else {no.text})"
                return Term(text, either(node, yes.type, no.type))
            case ast.Tuple([first, second]):
                a, b = self.term(first), self.term(second)
                return Term(f"({a.text}, {b.text})", of("pair", a.type, b.type))
            case ast.List([_, *_] as items):
                return self._display(node, items)
            case ast.ListComp(item, [loop]) | ast.GeneratorExp(item, [loop]):
                return self._comprehension(node, item, loop)
            case ast.Subscript(value, index):
                return self._subscript(node, self.term(value), index)
            case ast.Call(ast.Name(name), arguments, []) if name in self.names:
                function = self.term(node.func)
                if function.type.name == "function" and len(arguments) + 1 == len(
                    function.type.parts
                ):
                    typed = zip(arguments, function.type.parts, strict=False)
                    texts = " ".join(self.term(*each).text for each in typed)
                    return Term(f"({function.text} {texts})", function.type.parts[-1])
            case ast.Name() | ast.Attribute() | ast.Call():
                return self.outside(node, self)
        raise UntranslatableError(node, "it is outside the translated part of Python")

    def _arithmetic(self, node: ast.BinOp) -> Term:
        a, b = self.term(node.left, NUMBER), self.term(node.right, NUMBER)
        if isinstance(node.op, ast.FloorDiv) and a.nat and b.nat:
            return natural(f"({a.nat} %/ {b.nat})")
        if type(node.op) not in _OPERATORS:
            raise UntranslatableError(node, "that operator has no counterpart")
        kind = FRACTION if FRACTION in (a.type, b.type) else either(node, a.type, b.type)
        if isinstance(node.op, ast.Div) and kind != FRACTION:
            raise UntranslatableError(node, "an int over an int is a float")
        kind = INT if isinstance(node.op, ast.Sub) and kind == NATURAL else kind
        nat = f"({a.nat} + {b.nat})" if isinstance(node.op, ast.Add) and a.nat and b.nat else None
        return Term(f"({_OPERATORS[type(node.op)]} {a.text} {b.text})", kind, nat)

    def _function(self, node: ast.Lambda, wanted: Type) -> Term:
        if ast.unparse(node.args) != (name := "".join(x.arg for x in node.args.args[:1])):
            raise UntranslatableError(node, "a lambda takes one plain argument")
        body = self.inner({name: Term(f"{name}_", wanted.parts[0])}).term(node.body)
        return Term(f"(fun {name}_ => {body.text})", of("function", wanted.parts[0], body.type))

    def _display(self, node: ast.expr, items: list[ast.expr]) -> Term:
        texts, kinds = [], []
        for item in items:
            found = self.term(item.value if isinstance(item, ast.Starred) else item)
            starred = isinstance(item, ast.Starred)
            texts.append(found.text if starred else f"[:: {found.text}]")
            kinds.append(element(item, found) if starred else found.type)
        return Term(f"({' ++ '.join(texts)})", of("list", either(node, *kinds)))

    def _comprehension(self, node: ast.expr, item: ast.expr, loop: ast.comprehension) -> Term:
        source = self.term(loop.iter)
        pattern, bound = _pattern(loop.target, element(loop.iter, source))
        binder = f"'{pattern}" if isinstance(loop.target, ast.Tuple) else pattern
        inner, text = self.inner(bound), source.text
        for test in loop.ifs:
            text = f"(filter (fun {binder} => {inner.term(test, BOOL).text}) {text})"
        body = inner.term(item)
        kind = "list" if isinstance(node, ast.ListComp) else "iterator"
        return Term(f"(map (fun {binder} => {body.text}) {text})", of(kind, body.type))

    def _subscript(self, node: ast.expr, value: Term, index: ast.expr) -> Term:
        if value.type.name == "pair" and ast.unparse(index) in ("0", "1"):
            side = int(ast.unparse(index))
            return Term(f"({('fst', 'snd')[side]} {value.text})", value.type.parts[side])
        kind = element(node, value, indexed=True)
        if ast.unparse(index) == "-1":
            return Term(f"(last_item {value.text})", kind)
        # A negative index would count from the end.
        return Term(f"(item {value.text} {self.term(index, NATURAL).text})", kind)

    def is_decision(self, node: ast.expr) -> bool:
        found = self.names.get(node.id) if isinstance(node, ast.Name) else None
        return found is not None and found.type == DECISION


def _pattern(target: ast.expr, kind: Type) -> tuple[str, dict[str, Term]]:
    match target:
        case ast.Name(name) if kind.name != "iterator":
            return f"{name}_", {name: Term(f"{name}_", kind)}
        case ast.Tuple([first, second]) if kind.name == "pair":
            (a, left), (b, right) = _pattern(first, kind.parts[0]), _pattern(second, kind.parts[1])
            if not left.keys() & right.keys():
                return f"({a}, {b})", left | right
    raise UntranslatableError(target, "it does not fit what it is bound to")

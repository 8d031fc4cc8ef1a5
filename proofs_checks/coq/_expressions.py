"""Python expressions as Coq terms."""

import ast
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise

from minstorey.proofs_checks.coq._terms import (
    BOOL,
    DECISION,
    FRACTION,
    INT,
    NATURAL,
    NUMBER,
    PARAMETERS,
    SETTLED,
    TEXT,
    Term,
    Type,
    UntranslatableError,
    demand,
    either,
    element,
    finished,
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
    ast.NotEq: "~~ equal {0} {1}",
}


@dataclass
class Bindings:
    """Local names, and the translator's own handling of whatever is not local.

    A name that is None may not be used: it is not bound yet, or is an iterator that was read.
    `checks` collects conditions that hold if the code so far has not raised.
    """

    names: dict[str, Term | None]
    outside: Callable[[ast.expr, "Bindings"], Term]
    checks: list[str] = field(default_factory=list)

    def inner(self, bound: Mapping[str, Term | None]) -> "Bindings":
        """Code in it may run many times, and so may not read an iterator; or never, and so its
        checks say nothing here."""
        names = {k: v if v and v.type.name != "iterator" else None for k, v in self.names.items()}
        return Bindings({**names, **bound}, self.outside)

    def take_checks(self) -> str:
        taken, self.checks = self.checks, []
        return " && ".join(taken) or "true"

    def term(self, node: ast.expr, wanted: Type | None = None) -> Term:
        if wanted is None:
            return self._term(node)
        if isinstance(node, ast.Lambda) and wanted.name == "function":
            return demand(node, self._function(node, wanted), wanted)
        if isinstance(node, ast.Constant) and node.value is None and wanted.name == "optional":
            return Term("None", wanted)
        found = self._term(node)
        if wanted.name == "optional" and found.type.name != "optional":
            found = Term(f"(Some {found.text})", of("optional", found.type))
        return demand(node, found, wanted)

    def perhaps(self, node: ast.expr, wanted: Type | None = None) -> Term:
        """An expression that Python may skip, along with its checks."""
        return Bindings(self.names, self.outside).term(node, wanted)

    def given(self, node: ast.expr, name: str) -> Term:
        """What an optional name stands for where it is not None."""
        found = self.names.get(name)
        if found is None or found.type.name != "optional":
            raise UntranslatableError(node, f"{name} is not an optional value")
        return Term(found.text, found.type.parts[0])

    def pattern(
        self, target: ast.expr, items: ast.expr, source: Term
    ) -> tuple[str, dict[str, Term]]:
        """The target of a loop as a Coq binder, and the names that it binds."""
        text, names = _pattern(target, element(items, source))
        return f"'{text}" if isinstance(target, ast.Tuple) else text, names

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
            case ast.Constant(str()):
                return Term("tt", TEXT)
            case ast.JoinedStr(pieces):  # A message. What it quotes must have no effect.
                for piece in pieces:
                    self.term(piece)
                return Term("tt", TEXT)
            case ast.FormattedValue(value, _, None):
                return self.term(value)
            case ast.BinOp():
                return self._arithmetic(node)
            case ast.UnaryOp(ast.USub(), operand):
                return self._arithmetic(ast.BinOp(ast.Constant(0), ast.Sub(), operand))
            case ast.Compare(left, ops, rest) if all(type(op) in _RELATIONS for op in ops):
                sides = pairwise(self.perhaps(side, NUMBER).text for side in [left, *rest])
                links = (_RELATIONS[type(op)].format(*x) for op, x in zip(ops, sides, strict=True))
                return Term(f"({' && '.join(links)})", BOOL)
            case ast.BoolOp(op, values):
                word = " && " if isinstance(op, ast.And) else " || "
                return Term(f"({word.join(self.perhaps(x, BOOL).text for x in values)})", BOOL)
            case ast.UnaryOp(ast.Not(), operand):
                if (negated := self.term(operand)).type == BOOL:
                    return Term(f"(~~ {negated.text})", BOOL)
                element(node, negated, indexed=True)
                return Term(f"(nilp {negated.text})", BOOL)
            case ast.IfExp(test, first, second):
                if tested := tested_for_none(test):
                    given = self.given(test, tested)
                    when = f"{given.text} is Some {given.text}"
                    yes, no = self.inner({tested: given}).term(second), self.perhaps(first)
                else:
                    when = self.term(test, BOOL).text
                    yes, no = self.perhaps(first), self.perhaps(second)
                text = f"(if {when} then {yes.text} else {no.text})"
                return Term(text, either(node, yes.type, no.type))
            case ast.Tuple([first, second]):
                a, b = (finished(node, self.term(each)) for each in (first, second))
                return Term(f"({a.text}, {b.text})", of("pair", a.type, b.type))
            case ast.Dict(keys, values):
                return self._parameters(node, [ast.unparse(x or node) for x in keys], values)
            case ast.List([_, *_] as items):
                return self._display(node, items)
            case (
                ast.ListComp(item, [loop])
                | ast.GeneratorExp(item, [loop])
                | ast.SetComp(item, [loop])
            ) if not loop.is_async:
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
        if isinstance(node.op, ast.FloorDiv):
            return Term(f"(round_down whole_part (div {a.text} {b.text}))", INT)
        if isinstance(node.op, ast.Pow) and a.nat and b.nat:
            return Term(f"(power {a.text} {b.nat})", NATURAL)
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
            kinds.append(element(item, found) if starred else finished(item, found).type)
        return Term(f"({' ++ '.join(texts)})", of("list", either(node, *kinds)))

    def _comprehension(self, node: ast.expr, item: ast.expr, loop: ast.comprehension) -> Term:
        source = self.term(loop.iter)
        binder, bound = self.pattern(loop.target, loop.iter, source)
        inner, text = self.inner(bound), source.text
        for test in loop.ifs:
            text = f"(filter (fun {binder} => {inner.term(test, BOOL).text}) {text})"
        body = finished(node, inner.term(item))
        kind = {ast.ListComp: "list", ast.SetComp: "set"}.get(type(node), "iterator")
        return Term(f"(map (fun {binder} => {body.text}) {text})", of(kind, body.type))

    def _parameters(self, node: ast.expr, keys: list[str], values: list[ast.expr]) -> Term:
        """A dict of a method's parameters. A key that is absent counts as None."""
        fields = dict.fromkeys(map(repr, PARAMETERS), "None")
        for key, value in zip(keys, values, strict=True):
            if key not in fields:
                raise UntranslatableError(node, f"{key} is not the name of a parameter")
            fields[key] = self.term(value, of("optional", PARAMETERS[key[1:-1]])).text
        return Term(f"(@settled F {' '.join(fields.values())})", SETTLED)

    def _subscript(self, node: ast.expr, value: Term, index: ast.expr) -> Term:
        if value.type.name == "table":
            key = self.term(index, NUMBER)
            return Term(f"(look_up {value.text} {key.text})", value.type.parts[0])
        if value.type.name == "pair" and ast.unparse(index) in ("0", "1"):
            side = int(ast.unparse(index))
            return Term(f"({('fst', 'snd')[side]} {value.text})", value.type.parts[side])
        kind = element(node, value, indexed=True)
        if ast.unparse(index) == "-1":
            return Term(f"(last_item {value.text})", kind)
        # A negative index would count from the end.
        if isinstance(index, ast.Slice) and index.lower and index.upper and not index.step:
            ends = " ".join(self.term(each, NATURAL).text for each in (index.lower, index.upper))
            return Term(f"(slice {value.text} {ends})", value.type)
        return Term(f"(item {value.text} {self.term(index, NATURAL).text})", kind)

    def is_decision(self, node: ast.expr) -> bool:
        found = self.names.get(node.id) if isinstance(node, ast.Name) else None
        return found is not None and found.type == DECISION


def tested_for_none(test: ast.expr) -> str | None:
    """The name in `name is None`."""
    match test:
        case ast.Compare(ast.Name(name), [ast.Is()], [ast.Constant(None)]):
            return name
    return None


def _pattern(target: ast.expr, kind: Type) -> tuple[str, dict[str, Term]]:
    match target:
        case ast.Name(name):
            return f"{name}_", {name: Term(f"{name}_", kind)}
        case ast.Tuple([first, second]) if kind.name == "pair":
            (a, left), (b, right) = _pattern(first, kind.parts[0]), _pattern(second, kind.parts[1])
            if not left.keys() & right.keys():
                return f"({a}, {b})", left | right
    raise UntranslatableError(target, "it does not fit what it is bound to")

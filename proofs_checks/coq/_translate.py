"""The reference's procedures, and all that they call, as Coq definitions.

The promise: whenever the Python returns a value, the Coq definition has that value, and its
companion `_accepts`, if it has one, is true. Where Python raises (1/0, the minimum of nothing, a
bad parameter), Coq goes on with some value; nothing catches an exception, so such a call rejects
nothing. What cannot keep that promise is refused.
"""

import ast
from collections.abc import Mapping

from minstorey.proofs_checks.coq import _builtins
from minstorey.proofs_checks.coq._expressions import Bindings
from minstorey.proofs_checks.coq._source import Global, PythonSource
from minstorey.proofs_checks.coq._statements import Body, parameters
from minstorey.proofs_checks.coq._terms import (
    ANNOTATIONS,
    DECISION,
    FRACTION,
    INT,
    NATURAL,
    NUMBER,
    SIZE,
    Term,
    Type,
    UntranslatableError,
    natural,
)

_METHODS = "oracle bh by bky storey interval_storey adaptive_storey ms ims rejected"
_RESOLVERS = "check_proportion _oracle _storey _interval_storey _adaptive_storey _ms _ims"
ENTRIES = [
    *(("procedures", name) for name in _METHODS.split()),
    ("procedures", "_adjusted_at_scale"),
    ("procedures", "_adjusted_with_kappa_hat"),
    ("conformal", "conformal_pvalues"),
    *(("_conformal_constants", x) for x in ("values_of_c", "values_of_d", "mean", "least_factor")),
    *(("parameters", name) for name in _RESOLVERS.split()),
    ("_certificate", "ims_fault"),
]
_PREFIXES = {"procedures": "run", "parameters": "settle", "_certificate": "check"}
_IN_NATURALS = "harmonic"
# These are not translated. They become variables, and the theorems say what they need of them.
_UNKNOWN = {("parameters", "default_epsilon"): FRACTION, ("parameters", "_common_denominator"): INT}
_START = """(* Generated from reference/ by `make proofs`. Do not edit. *)
From MinStorey Require Export Python.

Section Generated.
Variables (F : arithmetic) (whole_part : F -> nat).
"""


def translate(texts: Mapping[str, str], entries: list[tuple[str, str]] = ENTRIES) -> str:
    """The text of Generated.v, from that of the reference's modules."""
    translator = _Translator(PythonSource(texts))
    for module, name in entries:
        translator.define(translator.source.find(module, name))
    return "\n".join([_START, *translator.definitions, "End Generated.\n"])


def _check_halving(node: ast.FunctionDef) -> None:
    """The one known form of recursion, which cannot run out of the depth that Coq gives it.

    It halves the range from a to b down to single numbers, and never returns unless a < b.
    """
    f, names = node.name, [each.arg for each in node.args.args]
    statements = node.body[1:] if ast.get_docstring(node) is not None else node.body
    match names, statements:
        case [a, b], [
            ast.If(test, [ast.Return(ast.expr() as single)], []),
            ast.Assign([ast.Name(middle)], halfway),
            ast.Return(ast.BinOp(left, _, right)),
        ]:
            known = [
                f"{b} - {a} == 1",
                f"({a} + {b}) // 2",
                f"{f}({a}, {middle})",
                f"{f}({middle}, {b})",
            ]
            again = any(isinstance(x, ast.Name) and x.id == f for x in ast.walk(single))
            if list(map(ast.unparse, (test, halfway, left, right))) == known and not again:
                return
    raise UntranslatableError(node, "it is recursive, and does not simply halve a range")


def _argument(scope: Bindings, node: ast.expr, wanted: Type) -> Term:
    if wanted != SIZE:
        return scope.term(node, wanted)
    if (nat := scope.term(node, NATURAL).nat) is None:
        raise UntranslatableError(node, "it must be a size")
    return Term(nat, SIZE)


class _Translator:
    def __init__(self, source: PythonSource) -> None:
        self.source = source
        self.definitions: list[str] = []
        self._owners: dict[str, ast.stmt] = {}  # The function behind each name in Coq.
        self._results: dict[str, Type | None] = {}  # None while its body is being translated.
        self._checking: set[str] = set()
        self._recursive: set[str] = set()
        self._fields: dict[str, Type] = {}

    def define(self, found: Global) -> str:
        """Translate a function, after those that it calls, and give its name in Coq."""
        node, name = found.node, f"{_PREFIXES.get(found.module, 'py')}_{found.name.lstrip('_')}"
        if not isinstance(node, ast.FunctionDef):
            raise UntranslatableError(node or ast.Name(found.name), "it is not a function")
        # Local names end in an underscore, and the companions in `_accepts`.
        if self._owners.setdefault(name, node) is not node or name.endswith(("_", "_accepts")):
            raise UntranslatableError(node, f"its name in Coq, {name}, is taken; rename it")
        if name not in self._results:
            self._results[name] = None
            self._results[name] = self._function(found, node, name)
        return name

    def _function(self, found: Global, node: ast.FunctionDef, name: str) -> Type:
        taken, whole = parameters(node), found.module == _IN_NATURALS
        typed = " ".join(f"({k}_ : {'nat' if whole else t.coq})" for k, t in taken.items())
        if found[:2] in _UNKNOWN:
            self.definitions.append(f"Variable {name} : forall {typed}, F.\n")
            return _UNKNOWN[found[:2]]
        if DECISION in taken.values():
            self._decision()
        sizes = {k: natural(f"{k}_") for k, t in taken.items() if whole or t == SIZE}
        names = {k: Term(f"{k}_", t) for k, t in taken.items()} | sizes
        value, accepts = Body(node, self._home(found), names, whole).translate()
        head = f"Definition {name} {typed} :="
        if name in self._recursive:
            _check_halving(node)
            if value.type != FRACTION:
                raise UntranslatableError(node, "a recursive function must return a Fraction")
            head = f"Fixpoint {name} (depth : nat) {typed} :=\n"
            head += "  if depth isn't depth.+1 then raised F else"
        elif accepts != "true" and not whole:
            self._checking.add(name)
            self.definitions.append(f"Definition {name}_accepts {typed} :=\n  {accepts}.\n")
        self.definitions.append(f"{head}\n  {value.text}.\n")
        return value.type

    def _home(self, found: Global) -> Bindings:
        """The scope of the module in which something is defined."""
        return Bindings({}, lambda *x: self._outside(found, *x))

    def _decision(self) -> dict[str, ast.FunctionDef]:
        """Declare the record, and give the properties of the class."""
        node = self.source.find("types", "Decision").node
        assert isinstance(node, ast.ClassDef)
        methods = [each for each in node.body if isinstance(each, ast.FunctionDef)]
        decorated: list[ast.ClassDef | ast.FunctionDef] = [node, *methods]
        decorators = [[*map(ast.unparse, each.decorator_list)] for each in decorated]
        if node.bases or decorators != [["dataclass(frozen=True)"], *[["property"]] * len(methods)]:
            raise UntranslatableError(node, "it must be a frozen dataclass with only properties")
        if not self._fields:
            for each in node.body:
                match each:
                    case ast.AnnAssign(ast.Name(name), ast.Name("Fraction" | "int" as kind), None):
                        self._fields[name] = ANNOTATIONS[kind]
                    case ast.FunctionDef(name) if name[0] != "_" and name not in self._fields:
                        pass
                    case ast.Expr(ast.Constant(str())):
                        pass
                    case _:
                        raise UntranslatableError(each, "it is not a plain field or property")
            fields = "; ".join(f"its_{name} : F" for name in self._fields)
            self.definitions.append(f"Record Decision := decision {{ {fields} }}.\n")
        return {each.name: each for each in methods}

    def _global(self, module: str, node: ast.expr, scope: Bindings) -> Global:
        match node:
            case ast.Name(name) if name not in scope.names:
                return self.source.find(module, name)
            case ast.Attribute(ast.Name(alias), name) if alias not in scope.names:
                home = self.source.find(module, alias)
                if home.module == "minstorey.reference":
                    return self.source.find(home.name, name)
        raise UntranslatableError(node, "what it refers to is not known")

    def _outside(self, within: Global, node: ast.expr, scope: Bindings) -> Term:
        if isinstance(node, ast.Attribute) and scope.is_decision(node.value):
            owner, properties = scope.term(node.value).text, self._decision()
            if node.attr in properties:
                name = self.define(Global("types", node.attr, properties[node.attr]))
                return Term(f"({name} {owner})", self._result(node, name))
            if node.attr in self._fields:
                return Term(f"(its_{node.attr} {owner})", self._fields[node.attr])
        found = self._global(
            within.module, node.func if isinstance(node, ast.Call) else node, scope
        )
        dotted = f"{found.module}.{found.name}"
        if isinstance(node, ast.Call):
            if found.node is not None and dotted != "types.Grid":
                return self._call(within, node, found, scope)
            given = [scope.term(each) for each in node.args]
            named = {str(each.arg): scope.term(each.value) for each in node.keywords}
            return _builtins.call(node, dotted, given, named)
        match found.node:
            case None if dotted in _builtins.VALUES:
                return _builtins.VALUES[dotted]
            case ast.Assign(_, value):
                return self._home(found).term(value, NUMBER)
        raise UntranslatableError(node, "it is not a constant that can be translated")

    def _result(self, node: ast.expr, name: str) -> Type:
        if (kind := self._results[name]) is None:
            raise UntranslatableError(node, "it is recursive")
        return kind

    def _call(self, within: Global, node: ast.Call, found: Global, scope: Bindings) -> Term:
        defaults: dict[str, ast.expr] = {}
        if found[:2] == ("types", "Decision"):
            self._decision()
            name, taken = "decision", self._fields
        elif isinstance(found.node, ast.FunctionDef):
            name, taken = self.define(found), parameters(found.node)
            defaults = dict(zip(reversed(taken), reversed(found.node.args.defaults), strict=False))
        else:
            raise UntranslatableError(node, "it is not a function")
        given = dict(zip(taken, node.args, strict=False)) | {x.arg: x.value for x in node.keywords}
        if (
            len(given) != len(node.args) + len(node.keywords)
            or (given | defaults).keys() != taken.keys()
        ):
            raise UntranslatableError(node, "its arguments do not fit")
        home = self._home(found)
        terms = [
            _argument(scope, given[k], t) if k in given else _argument(home, defaults[k], t)
            for k, t in taken.items()
        ]
        if found.module != _IN_NATURALS:
            kind = DECISION if name == "decision" else self._result(node, name)
            arguments = " ".join(each.text for each in terms)
            if name in self._checking:
                scope.checks += [f"({name}_accepts {arguments})"]
            return Term(f"({name} {arguments})", kind)
        nats = [each.nat for each in terms if each.nat and each.type == NATURAL]
        if len(nats) != len(terms):
            raise UntranslatableError(node, "its arguments must be sizes")
        if found == within:
            self._recursive.add(name)
            return Term(f"({name} depth {' '.join(nats)})", FRACTION)
        # Halving a range never takes this many steps.
        depth = [f"({' + '.join(nats)})"] if name in self._recursive else []
        return Term(f"({' '.join([name, *depth, *nats])})", self._result(node, name))

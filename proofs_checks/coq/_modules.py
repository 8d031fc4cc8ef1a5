"""What a module may contain outside its functions' bodies. Everything else is refused.

All of that runs when the module is imported, and so could replace a function that was translated.
None of the constructs listed here runs any code of the module's own.
"""

import ast
import builtins
from collections.abc import Callable

from minstorey.proofs_checks.coq._terms import UntranslatableError

PACKAGE = "minstorey.reference"
_LIBRARIES = {
    *("bisect", "collections.abc", "dataclasses", "decimal", "fractions"),
    *("functools", "itertools", "math", "typing"),
}
_DECORATORS = {"builtins.property", "dataclasses.dataclass", "functools.lru_cache"}
_SPECIAL_METHODS = {"__len__", "__getitem__", "__iter__", "__str__"}  # They need an instance.

Resolve = Callable[[ast.expr], str]
"""From a name in the module, to the dotted name of what it stands for."""


def check_statement(node: ast.stmt, resolve: Resolve) -> None:
    """Raise `UntranslatableError` unless it is a known construct."""
    match node:
        case ast.Expr(ast.Constant(str())):
            pass
        case ast.ImportFrom(str(home), aliases, 0) if aliases[0].name != "*":
            if home not in _LIBRARIES and not f"{home}.".startswith(f"{PACKAGE}."):
                raise UntranslatableError(node, f"importing {home} could change anything")
        case ast.Assign([ast.Name()], value):
            _check_value(value, resolve)
        case ast.AnnAssign(ast.Name(), annotation, ast.expr() as value):
            _check_value(annotation, resolve)
            _check_value(value, resolve)
        case ast.FunctionDef(name) if not name.startswith("__") or not name.endswith("__"):
            _check_function(node, resolve)
        case ast.ClassDef(keywords=[]):
            _check_class(node, resolve)
        case _:
            raise UntranslatableError(node, "it could change what the module defines")


def _check_value(node: ast.expr, resolve: Resolve) -> None:
    """A constant, a `Fraction`, a type, or arithmetic on those."""
    match node:
        case ast.Constant() | ast.Name():
            parts = []
        case ast.Tuple(items) | ast.List(items):
            parts = items
        case ast.BinOp(left, _, right) | ast.Subscript(left, right):
            parts = [left, right]
        case ast.UnaryOp(_, operand):
            parts = [operand]
        case ast.Call(function, arguments, []) if resolve(function) == "fractions.Fraction":
            parts = arguments
        case _:
            raise UntranslatableError(node, "it could change what the module defines")
    for part in parts:
        _check_value(part, resolve)


def _check_decorators(node: ast.FunctionDef | ast.ClassDef, resolve: Resolve) -> None:
    for decorator in node.decorator_list:
        match decorator:
            case ast.Call(function, [], options):
                known = all(each.arg and isinstance(each.value, ast.Constant) for each in options)
            case _:
                function, known = decorator, True
        if not known or resolve(function) not in _DECORATORS:
            raise UntranslatableError(decorator, "it could change what the module defines")


def _check_function(node: ast.FunctionDef, resolve: Resolve) -> None:
    _check_decorators(node, resolve)
    annotations = [each.annotation for each in ast.walk(node.args) if isinstance(each, ast.arg)]
    for each in [*node.args.defaults, *node.args.kw_defaults, *annotations, node.returns]:
        if each is not None:
            _check_value(each, resolve)


def _check_class(node: ast.ClassDef, resolve: Resolve) -> None:
    """An exception with nothing in it, or a class without a base that has fields and methods."""
    _check_decorators(node, resolve)
    for base in node.bases:
        home, _, name = resolve(base).rpartition(".")
        built_in = getattr(builtins, name, None) if home == "builtins" else None
        if home != "errors" and not (
            isinstance(built_in, type) and issubclass(built_in, Exception)
        ):
            raise UntranslatableError(base, "only an exception may have a base")
    for member in node.body:
        match member:
            case ast.Expr(ast.Constant(str())):
                pass
            case ast.AnnAssign(ast.Name(), annotation, None | ast.Constant()) if not node.bases:
                _check_value(annotation, resolve)
            case ast.FunctionDef(name) if not node.bases and (
                name in _SPECIAL_METHODS or not name.startswith("_")
            ):
                # A method's name hides a global one from the decorators of the methods after it.
                if resolve(ast.Name(name)) in (*_DECORATORS, "fractions.Fraction"):
                    raise UntranslatableError(member, f"it hides {name}")
                _check_function(member, resolve)
            case _:
                raise UntranslatableError(member, "it is not a plain field or method")

"""The reference as source text, and what each global name in it refers to."""

import ast
import builtins
from collections.abc import Iterator, Mapping
from importlib import resources
from importlib.util import decode_source
from typing import NamedTuple

from minstorey.proofs_checks.coq._terms import UntranslatableError

_PACKAGE = "minstorey.reference"
_HARMLESS = {
    "builtins.property",
    "dataclasses.dataclass",
    "fractions.Fraction",
    "functools.lru_cache",
}
"""All that a module may call while it is imported. Anything else could replace a function."""


def installed() -> dict[str, str]:
    """The text of each module of the reference that this process runs, decoded as Python does."""
    files = [each for each in resources.files(_PACKAGE).iterdir() if each.name.endswith(".py")]
    return {each.name.removesuffix(".py"): decode_source(each.read_bytes()) for each in files}


class Global(NamedTuple):
    """A statement of one of our modules; or, without a `node`, a module or a foreign name."""

    module: str
    name: str
    node: ast.stmt | None = None


class PythonSource:
    def __init__(self, texts: Mapping[str, str]) -> None:
        self._texts = texts
        self._modules: dict[str, dict[str, Global]] = {}
        if "__init__" in texts and self._read("__init__"):
            raise UntranslatableError(ast.parse(texts["__init__"]), "the package must bind no name")

    def find(self, module: str, name: str) -> Global:
        """Follow imports to where a name is defined."""
        if module not in self._modules:
            self._modules[module] = self._read(module)
        found = self._modules[module].get(name, Global("builtins", name))
        if found.node is None and found.module.startswith(f"{_PACKAGE}."):
            return self.find(found.module.removeprefix(f"{_PACKAGE}."), found.name)
        return found

    def _read(self, module: str) -> dict[str, Global]:
        """A module may only import and define, and each name once."""
        names: dict[str, Global] = {}
        if module not in self._texts:
            raise UntranslatableError(ast.Name(module), "it is not a module of the reference")
        for node in ast.parse(self._texts[module]).body:
            match node:
                case ast.Expr(ast.Constant(str())):
                    continue
                case ast.ImportFrom(str(home), aliases, 0) if aliases[0].name != "*":
                    bound = {x.asname or x.name: Global(home, x.name) for x in aliases}
                case (
                    ast.FunctionDef(name)
                    | ast.ClassDef(name)
                    | ast.Assign([ast.Name(name)])
                    | ast.AnnAssign(ast.Name(name))
                ):
                    bound = {name: Global(module, name, node)}
                case _:
                    raise UntranslatableError(node, f"it could change what {module} defines")
            if bound.keys() & names.keys():
                raise UntranslatableError(node, f"{module} binds that name twice")
            if any(hasattr(builtins, name) for name in bound):
                raise UntranslatableError(node, f"{module} binds the name of a built-in")
            for called in _called_on_import(node):
                found = names.get(word := ast.unparse(called), Global("builtins", word))
                if f"{found.module}.{found.name}" not in _HARMLESS:
                    raise UntranslatableError(called, f"it could change what {module} defines")
            names |= bound
        return names


def _called_on_import(node: ast.AST) -> Iterator[ast.AST]:
    """The functions and decorators that a statement calls, and whatever else it could alter."""
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        yield from (each for each in node.decorator_list if not isinstance(each, ast.Call))
    if isinstance(node, ast.Call):
        yield node.func
    stored = isinstance(node, ast.Attribute | ast.Subscript) and not isinstance(node.ctx, ast.Load)
    if stored or isinstance(node, ast.NamedExpr | ast.Global):
        yield ast.Name(f"a change of {ast.unparse(node)}")
    for child in ast.iter_child_nodes(node):
        if not (isinstance(node, ast.FunctionDef) and child in node.body):
            yield from _called_on_import(child)

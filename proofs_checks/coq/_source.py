"""The reference as source text, and what each global name in it refers to."""

import ast
import builtins
from collections.abc import Mapping
from importlib import resources
from importlib.util import decode_source
from typing import NamedTuple

from minstorey.proofs_checks.coq._modules import PACKAGE, check_statement
from minstorey.proofs_checks.coq._terms import UntranslatableError

_TRUSTED = {"methods"}
"""The registry builds objects as it is imported. It is sealed, and nothing in it is translated."""


def installed() -> dict[str, str]:
    """The text of each module of the reference that this process runs, decoded as Python does."""
    files = [each for each in resources.files(PACKAGE).iterdir() if each.name.endswith(".py")]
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
        found = self._read(module).get(name, Global("builtins", name))
        if found.node is None and found.module.startswith(f"{PACKAGE}."):
            return self.find(found.module.removeprefix(f"{PACKAGE}."), found.name)
        return found

    def _read(self, module: str) -> dict[str, Global]:
        """A module may only import and define, and each name once. So may those that it imports."""
        if module in self._modules:
            return self._modules[module]
        if module not in self._texts:
            raise UntranslatableError(ast.Name(module), "it is not a module of the reference")
        names = self._modules[module] = {}

        def resolve(node: ast.expr) -> str:
            found = names.get(word := ast.unparse(node), Global("builtins", word))
            return f"{found.module}.{found.name}".removeprefix(f"{PACKAGE}.")

        for node in ast.parse(self._texts[module]).body:
            check_statement(node, resolve)
            bound = _bound_by(node, module)
            if bound.keys() & names.keys():
                raise UntranslatableError(node, f"{module} binds that name twice")
            if any(hasattr(builtins, name) or _is_special(name) for name in bound):
                raise UntranslatableError(node, f"{module} binds the name of a built-in")
            names |= bound
            for imported in _imported_by(node):
                if imported not in _TRUSTED:
                    self._read(imported)
        return names


def _is_special(name: str) -> bool:
    """Such as `__builtins__`, which would change every built-in."""
    return name.startswith("__") and name.endswith("__") and name != "__all__"


def _bound_by(node: ast.stmt, module: str) -> dict[str, Global]:
    match node:
        case ast.ImportFrom(str(home), aliases):
            return {each.asname or each.name: Global(home, each.name) for each in aliases}
        case (
            ast.FunctionDef(name)
            | ast.ClassDef(name)
            | ast.Assign([ast.Name(name)])
            | ast.AnnAssign(ast.Name(name))
        ):
            return {name: Global(module, name, node)}
    return {}


def _imported_by(node: ast.stmt) -> list[str]:
    """The modules of the reference that a statement runs."""
    match node:
        case ast.ImportFrom(home, aliases) if home == PACKAGE:
            return [each.name for each in aliases]
        case ast.ImportFrom(str(home)) if home.startswith(f"{PACKAGE}."):
            return [home.removeprefix(f"{PACKAGE}.")]
    return []

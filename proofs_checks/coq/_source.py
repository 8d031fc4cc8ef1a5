"""The reference as source text, and what each global name in it refers to."""

import ast
from collections.abc import Mapping
from importlib import resources
from typing import NamedTuple

from minstorey.proofs_checks.coq._terms import UntranslatableError

_PACKAGE = "minstorey.reference"


def installed() -> dict[str, str]:
    """The text of each module of the reference that this process runs."""
    files = [each for each in resources.files(_PACKAGE).iterdir() if each.name.endswith(".py")]
    return {each.name.removesuffix(".py"): each.read_text("utf-8") for each in files}


class Global(NamedTuple):
    """A statement of one of our modules; or, without a `node`, a module or a foreign name."""

    module: str
    name: str
    node: ast.stmt | None = None


class Source:
    def __init__(self, texts: Mapping[str, str]) -> None:
        self._texts = texts
        self._modules: dict[str, dict[str, Global]] = {}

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
            names |= bound
        return names

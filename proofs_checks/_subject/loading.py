"""A user's function, from `file.py:function` or `package.module:function`."""

import importlib
import importlib.util
import os
import pkgutil
import sys
import sysconfig
from functools import reduce
from pathlib import Path
from types import ModuleType
from typing import Any

REMEDY = "give file.py:function or package.module:function"
_LIBRARIES = tuple(
    os.path.join(sysconfig.get_path(x), "") for x in ("stdlib", "purelib", "platlib")
)


class Surroundings:
    """What belongs to one subject: its working directory, and the modules in its folders.

    They are in force only within `with`. So two files can each import a `helper.py` of their own,
    and a `chdir` moves none of our files.
    """

    def __init__(self) -> None:
        self._directory, self._folders, self._siblings = "", list[str](), set[str]()
        self._modules: dict[str, ModuleType] = {}
        self._outside: list[tuple[str, dict[str, ModuleType]]] = []

    def load(self, target: str) -> Any:
        """What `target` names. This runs the module, and raises whatever that raises."""
        place, _, name = target.rpartition(":")
        if not place.endswith(".py"):
            with self:
                return reduce(getattr, name.split("."), importlib.import_module(place))
        path = Path(place).resolve()
        self._folders, self._siblings = [str(path.parent)], _modules_in(str(path.parent))
        with self:
            searched, imported = list(sys.path), set(sys.modules)
            spec = importlib.util.spec_from_file_location(f"audited_{path.stem}", path)
            assert spec is not None and spec.loader is not None
            module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)
            added = [each for each in sys.path if each not in searched]
            for folder in (each for each in added if not each.startswith(_LIBRARIES)):
                self._folders.append(folder)
                self._siblings |= _modules_in(folder) - imported
        return reduce(getattr, name.split("."), module)

    def __enter__(self) -> None:
        self._outside.append((os.getcwd(), self._swapped(self._modules)))
        sys.path[:0] = self._folders
        if self._directory:
            os.chdir(self._directory)

    def __exit__(self, *_: object) -> None:
        directory, modules = self._outside.pop()
        self._modules = self._swapped(modules)
        for folder in self._folders:
            if folder in sys.path:
                sys.path.remove(folder)
        if (own := os.getcwd()) != directory:
            self._directory = own
            os.chdir(directory)

    def _swapped(self, modules: dict[str, ModuleType]) -> dict[str, ModuleType]:
        """Put these modules in the place of those with a sibling's name, which are returned."""
        if not self._siblings:
            return {}
        present = tuple(name for name in self._siblings if name in sys.modules)
        packages = tuple(f"{name}." for name in present if hasattr(sys.modules[name], "__path__"))
        within = [name for name in sys.modules if name.startswith(packages)] if packages else []
        taken = {name: sys.modules.pop(name) for name in (*present, *within)}
        sys.modules.update(modules)
        return taken


def _modules_in(folder: str) -> set[str]:
    """The modules in a folder, but for those that have the name of a library which is in use."""
    names = {each.name for each in pkgutil.iter_modules([folder])}
    names |= {each.name for each in Path(folder).glob("*") if each.is_dir()}

    def is_a_library(name: str) -> bool:
        place = getattr(sys.modules.get(name), "__file__", None) or ""
        ours = name in ("minstorey", "__main__")
        return ours or name in sys.stdlib_module_names or place.startswith(_LIBRARIES)

    return {name for name in names if name.isidentifier() and not is_a_library(name)}

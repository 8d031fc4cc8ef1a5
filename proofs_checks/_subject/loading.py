"""A user's function, from `file.py:function` or `package.module:function`."""

import importlib
import importlib.util
import sys
from collections.abc import Callable
from functools import reduce
from pathlib import Path
from typing import Any

from minstorey.reference.errors import InputError

REMEDY = "give file.py:function or package.module:function"


def load(target: str) -> Any:
    """What `target` names. This runs the module, and raises whatever that raises."""
    place, _, name = target.rpartition(":")
    if place.endswith(".py"):
        path = Path(place).resolve()
        sys.path.insert(0, str(path.parent))
        spec = importlib.util.spec_from_file_location(f"audited_{path.stem}", path)
        assert spec is not None and spec.loader is not None
        module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
    else:
        module = importlib.import_module(place)
    return reduce(getattr, name.split("."), module)


def function_of(given: object, role: str) -> Callable[..., Any]:
    """`given` if it is a function, and otherwise the function that it names."""
    found = given
    if isinstance(given, str):
        if ":" not in given:
            raise InputError(f"{role} = {given!r} names no function; {REMEDY}")
        try:
            found = load(given)
        except (Exception, SystemExit) as error:
            raise InputError(
                f"{given} could not be loaded: {type(error).__name__}: {error}; {REMEDY}"
            ) from error
    if not callable(found):
        raise InputError(f"{role} = {given!r} is not a function; pass one, or {REMEDY}")
    function: Callable[..., Any] = found
    return function

"""Everything that needs numba. Importing it takes longer than most analyses do."""

import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
from numba.core import event
from numba.core.caching import FunctionCache

from minstorey.fast._kernels import compare
from minstorey.fast._kernels.compile import Bytes

_WAITING = "compiling minstorey's fast engine, which is done only once ..."


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
    """A damaged file or a full disk costs only the time to compile."""

    def load_overload(self, *arguments: Any) -> Any:
        try:
            return super().load_overload(*arguments)
        except Exception:
            with suppress(OSError):
                self.flush()  # An empty index, which the next save fills again.
            return None

    def save_overload(self, *arguments: Any) -> None:
        with suppress(Exception):
            super().save_overload(*arguments)


class _Notice(event.Listener):  # type: ignore[misc]
    """A line on the terminal while a kernel compiles. numba compiles in one thread at a time."""

    depth = 0

    def on_start(self, compiling: Any) -> None:
        self.depth += 1
        self._show(compiling, _WAITING)

    def on_end(self, compiling: Any) -> None:
        self._show(compiling, " " * len(_WAITING))
        self.depth -= 1

    def _show(self, compiling: Any, text: str) -> None:
        module = compiling.data["dispatcher"].py_func.__module__ or ""
        if self.depth == 1 and module.startswith("minstorey."):
            with suppress(OSError, ValueError, AttributeError):  # stderr may be closed, or None.
                if sys.stderr.isatty():
                    print(f"\r{text}", end="\r", file=sys.stderr, flush=True)


event.register("numba:compile", _Notice())


def dispatcher(function: Callable[..., Any], options: dict[str, bool]) -> Any:
    """`fastmath` stays off: the error analysis needs IEEE arithmetic."""
    if not options.get("nogil", True):
        function = globals()[function.__name__]
    compiled = numba.njit(error_model="numpy", **{"nogil": True} | options)(function)
    if compiled is not function:
        with suppress(RuntimeError):  # No folder is writable, so each process compiles for itself.
            compiled._cache = _ForgivingCache(function)
    return compiled


def is_cached(compiled: Any) -> bool:
    """Whether the cache has code for this version of numba, and of the kernel's file."""
    with suppress(Exception):
        return bool(compiled._cache._cache_file._load_index())
    return False


# The twins of the functions marked `calls_python`.


def _sparser_exactly(
    a1: float, b1: float, c1: int, a2: float, b2: float, c2: int, grid: int
) -> bool:
    with numba.objmode(answer="boolean"):
        answer = _in_python(compare._sparser_exactly, a1, b1, c1, a2, b2, c2, grid)
    return bool(answer)


def _long_enough_exactly(a: float, b: float, text: Bytes, grid: int) -> bool:
    with numba.objmode(answer="boolean"):
        answer = _in_python(compare._long_enough_exactly, a, b, text, grid)
    return bool(answer)


def _in_python(kernel: Any, *arguments: Any) -> Any:
    return kernel.function(*arguments)

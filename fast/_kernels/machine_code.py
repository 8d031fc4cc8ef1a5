"""Everything that needs numba. Importing it takes longer than most analyses do."""

import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
import numpy.ma  # noqa: F401  Else numba imports it in the first call, when a fork does not wait.
from numba.core import event
from numba.core.caching import FunctionCache, IndexDataCacheFile

from minstorey.fast._kernels.on_disk import STAMP
from minstorey.fast._kernels.undisturbed import handle_signals, undisturbed

_WAITING = "compiling minstorey's fast engine, which is done only once ..."


class _StampedCache(FunctionCache):  # type: ignore[misc]
    """numba's cache, which knows only the kernel's own file, with `STAMP` in every name.

    A damaged file or a full disk costs only the time to compile.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        name, own_file = self._impl.filename_base, self._impl.locator.get_source_stamp()
        self._cache_file = IndexDataCacheFile(self.cache_path, f"{name}.{STAMP}", own_file)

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
            kernel = self._impl.filename_base.rpartition("-")[0]  # Without its line number.
            for path in Path(self.cache_path).glob(f"{kernel}-*.nb[ic]"):
                if STAMP not in path.name:
                    path.unlink()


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


class _BetweenPasses(event.Listener):  # type: ignore[misc]
    """Where Ctrl-C can safely stop the compiler."""

    def on_start(self, _: Any) -> None:
        handle_signals()

    def on_end(self, _: Any) -> None:
        pass


event.register("numba:compile", _Notice())
event.register("numba:run_pass", _BetweenPasses())


def dispatcher(function: Callable[..., Any], options: dict[str, bool]) -> Any:
    """`fastmath` stays off: the error analysis needs IEEE arithmetic."""
    compiled = numba.njit(error_model="numpy", **{"nogil": True} | options)(function)
    if compiled is not function:
        compiled.compile = undisturbed()(compiled.compile)  # That also reads the cache.
        with suppress(RuntimeError):  # No folder is writable, so each process compiles for itself.
            compiled._cache = _StampedCache(function)
    return compiled


def is_cached(compiled: Any) -> bool:
    """Whether the cache has code for this version of numba, and for these sources."""
    with suppress(Exception):
        return bool(compiled._cache._cache_file._load_index())
    return False

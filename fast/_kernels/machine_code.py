"""Everything that needs numba. Importing it takes longer than most analyses do."""

import hashlib
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from types import FunctionType
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core import event
from numba.extending import typeof_impl

from minstorey.fast._kernels import on_disk
from minstorey.fast._kernels.compile import Kernel

_WAITING = "compiling minstorey's fast engine, which is done only once ..."


def _digest_of_machine() -> str:
    """Of what else numba's cached code is valid for."""
    chosen = numba.config.CPU_NAME, numba.config.CPU_FEATURES, numba.config.ENABLE_AVX
    features = ""
    with suppress(RuntimeError):  # LLVM cannot list them on every system.
        features = llvm.get_host_cpu_features().flatten()
    facts = sys.version_info[:2], numba.__version__, llvm.get_host_cpu_name(), features, chosen
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:8]


_MACHINE = _digest_of_machine()


def _is_ours(compiled: Any) -> bool:
    """A block that calls Python is compiled too, under its function's name, but has no files."""
    return hasattr(compiled, "stats") and on_disk.SOURCES in compiled.py_func.__qualname__


class _Compiling(event.Listener):  # type: ignore[misc]
    """Shows a line on the terminal while a kernel compiles, and notes that it has new files.

    numba compiles in one thread at a time.
    """

    depth = 0

    def on_start(self, compiling: Any) -> None:
        if _is_ours(compiling.data["dispatcher"]):
            self.depth += 1
            self._show(_WAITING)

    def on_end(self, compiling: Any) -> None:
        if _is_ours(compiled := compiling.data["dispatcher"]):
            self._show(" " * len(_WAITING))
            self.depth -= 1
            if compiled.stats.cache_path is not None:
                on_disk.unsealed.append(compiled)

    def _show(self, text: str) -> None:
        with suppress(OSError, ValueError, AttributeError):  # stderr may be closed, or None.
            if self.depth == 1 and sys.stderr.isatty():
                print(f"\r{text}", end="\r", file=sys.stderr, flush=True)


event.register("numba:compile", _Compiling())


def new_dispatcher(
    function: Callable[..., Any], options: dict[str, bool], on_the_disk: bool
) -> Any:
    """`fastmath` stays off: the error analysis needs IEEE arithmetic.

    numba names its files after the function, so it gets a copy that has the stamps in its name.
    """
    stamped = FunctionType(function.__code__, function.__globals__, None, function.__defaults__)
    stamped.__qualname__ = f"{function.__name__}-{on_disk.SOURCES}-{_MACHINE}"
    given = {"nogil": True, "cache": on_the_disk, "error_model": "numpy"} | options
    compiled = numba.njit(**given)(stamped)
    if on_the_disk and not on_disk.is_sealed(compiled):
        Path(compiled.stats.cache_path).mkdir(parents=True, exist_ok=True)
        compiled.recompile()  # It has no code yet, so this only makes numba forget the files.
    return compiled


def compile_for(compiled: Any, arguments: tuple[Any, ...]) -> None:
    """Compile, or load from the disk, the code for these arguments."""
    compiled.compile(tuple(map(numba.typeof, arguments)))


def _type_of(callee: Kernel, _: Any) -> Any:
    """What a kernel is to another that calls it."""
    return numba.typeof(callee.dispatcher())


typeof_impl.register(Kernel, _type_of)

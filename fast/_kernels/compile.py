"""The one way in which kernels are compiled, and the array types that they use."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
Bytes: TypeAlias = NDArray[np.uint8]
Codes: TypeAlias = NDArray[np.uint32]

_F = TypeVar("_F", bound=Callable[..., Any])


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


def kernel(function: _F, nogil: bool = True, **options: bool) -> _F:
    """Compile on first use. `fastmath` stays off: the error analysis needs IEEE arithmetic."""
    compiled = numba.njit(nogil=nogil, error_model="numpy", **options)(function)
    if compiled is not function:
        with suppress(RuntimeError):  # No folder is writable, so each process compiles for itself.
            compiled._cache = _ForgivingCache(function)
    return cast(_F, compiled)


def leaf(function: _F) -> _F:
    """A kernel that allocates nothing, and so need not count references to its arrays. On a short
    row, that counting takes as long as the work."""
    return kernel(function, _nrt=False)


def calls_python(function: _F) -> _F:
    """A kernel that steps out into Python, and so takes the interpreter's lock."""
    return kernel(function, nogil=False)

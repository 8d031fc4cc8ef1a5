"""The one way in which kernels are compiled, and the array types that they use."""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
Bytes: TypeAlias = NDArray[np.uint8]
Codes: TypeAlias = NDArray[np.uint32]

_F = TypeVar("_F", bound=Callable[..., Any])


def kernel(function: _F, nogil: bool = True) -> _F:
    """Compile on first use. `fastmath` stays off: the error analysis needs IEEE arithmetic."""
    try:
        compiled = numba.njit(cache=True, nogil=nogil, error_model="numpy")(function)
    except RuntimeError:  # No folder is writable, so each process compiles for itself.
        compiled = numba.njit(nogil=nogil, error_model="numpy")(function)
    return cast(_F, compiled)


def calls_python(function: _F) -> _F:
    """A kernel that steps out into Python, and so takes the interpreter's lock."""
    return kernel(function, nogil=False)

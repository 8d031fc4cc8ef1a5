"""Kernels: loops that numba compiles, and what does their work until it has.

Without machine code a kernel runs its twin in numpy, or, if it is given only a few values, as plain
Python. Every way gives the same bits. Machine code is used when it is asked for, when it is on
disk, or once this process has lost about as much time as compiling takes. That time is worked out
from the sizes of the calls, with no clock. numba is imported only then.
"""

import logging  # noqa: F401  The compiler logs, so a fork must wait for it before it locks the log.
import os
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import update_wrapper
from typing import Any, Literal, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from minstorey.fast._kernels import on_disk

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
Bytes: TypeAlias = NDArray[np.uint8]
Codes: TypeAlias = NDArray[np.uint32]
Policy: TypeAlias = Literal["when it pays", "at once", "never", "loops in Python"]
"""The last takes the routes of machine code without any, so that tests can watch the loops."""

_F = TypeVar("_F", bound=Callable[..., Any])

# Rough times in seconds. They decide when to compile, and never an answer.
_TO_COMPILE = 2.0
_VALUE_IN_PYTHON = 1e-5
_VALUE_IN_NUMPY = 2e-8
_FAMILY_IN_NUMPY = 2e-4

_has_numba = os.environ.get("NUMBA_DISABLE_JIT", "0") in ("", "0")
_uses_disk = True
_policy: Policy = "when it pays"
_kernels: list["Kernel"] = []

# A fork copies numba's locks without the thread that holds them, so it waits for this one.
_loading = threading.RLock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_loading.acquire, after_in_parent=_loading.release, after_in_child=_loading.release
    )


class _Thread(threading.local):
    in_kernel = False


_thread = _Thread()


def _largest_array(*arguments: Any) -> float:
    return max((each.size for each in arguments if isinstance(each, np.ndarray)), default=0)


class Kernel:
    """A loop, and the other forms that it has.

    Attributes:
        work: From the arguments of a call, about how many values it goes through.
        to_compile: Gives the function to compile in its place, if it has one.
        options: For `numba.njit`.
        in_numpy: Its twin, if it has one.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        work: Callable[..., float],
        to_compile: Callable[[], Callable[..., Any]] | None = None,
        **options: bool,
    ) -> None:
        update_wrapper(self, function)
        self.function, self.work, self.to_compile = function, work, to_compile
        self.options = options
        self.in_numpy: Callable[..., Any] | None = None
        self._dispatcher: Any = None
        self._loaded = False
        self._lost = 0.0  # The seconds that the lack of machine code has cost this process.
        self._on_disk: bool | None = None
        _kernels.append(self)

    def __call__(self, *arguments: Any) -> Any:
        if _thread.in_kernel:
            return self.function(*arguments)
        if not self._loaded:
            each = _VALUE_IN_PYTHON if self.in_numpy is None else _VALUE_IN_NUMPY
            if _policy == "loops in Python":
                return _in_python(self.function, arguments)
            if not self.pays(each * self.work(*arguments)):
                return _in_python(self.in_numpy or self.function, arguments)
        with_disk = _uses_disk
        try:
            if not self._loaded:
                self._load(arguments)
            result = self._dispatcher(*arguments)
        except MemoryError:
            raise
        except Exception as error:  # No kernel raises, so numba failed before the loop began.
            _step_back(error, with_disk)
            return self(*arguments)
        if on_disk.unsealed:
            on_disk.seal()
        return result

    def __reduce__(self) -> str:
        return self.function.__name__

    def pays(self, seconds: float) -> bool:
        """Whether to use machine code for a call that would take about this long without it."""
        if self._loaded or _policy == "loops in Python":
            return True
        if _policy == "never" or not _has_numba:
            return False
        self._lost += seconds
        wanted = _policy == "at once" or self._lost >= _TO_COMPILE
        if self._on_disk is None:
            self._on_disk = on_disk.may_have(self.function) and self._is_on_disk()
        return (wanted or self._on_disk) and self._has_dispatcher()

    def _is_on_disk(self) -> bool:
        """Whether there is undamaged code for this processor, and for this version of numba."""
        return self._has_dispatcher() and _uses_disk and on_disk.is_sealed(self._dispatcher)

    def _has_dispatcher(self) -> bool:
        while _has_numba and self._dispatcher is None:
            with_disk = _uses_disk
            try:
                self.dispatcher()
            except Exception as error:
                _step_back(error, with_disk)
        return _has_numba

    def dispatcher(self) -> Any:
        """numba's object for this kernel, which has no code yet when it is new."""
        with _loading:
            if self._dispatcher is None:
                from minstorey.fast._kernels.machine_code import new_dispatcher

                function = self.function if self.to_compile is None else self.to_compile()
                self._dispatcher = new_dispatcher(function, self.options, _uses_disk)
            return self._dispatcher

    def _load(self, arguments: tuple[Any, ...]) -> None:
        with _loading:
            from minstorey.fast._kernels.machine_code import compile_for

            compile_for(self.dispatcher(), arguments)
            self._loaded = True


def _step_back(error: Exception, with_disk: bool) -> None:
    """After a failure of numba, try it without the disk, which may be full; then do without it."""
    global _has_numba, _uses_disk
    with _loading:
        if with_disk != _uses_disk or not _has_numba:  # Another thread has met it too.
            return
        for each in _kernels:
            each._loaded, each._dispatcher, each._on_disk = False, None, False
        _has_numba, _uses_disk = with_disk, False
    if not with_disk:
        cause = f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0]}"
        warnings.warn(
            f"numba does not work here ({cause}), so the fast engine runs on numpy. The answers "
            "are the same, but large jobs are slower; install a numba that suits your numpy",
            RuntimeWarning,
            stacklevel=2,
        )


def _in_python(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    _thread.in_kernel = True
    try:
        with np.errstate(all="ignore"):  # Machine code does not warn either.
            return _plain(function(*arguments))
    finally:
        _thread.in_kernel = False


def _plain(result: Any) -> Any:
    """numpy's scalars as Python's, which is how machine code returns them."""
    if isinstance(result, tuple):
        return tuple(map(_plain, result))
    return result.item() if isinstance(result, np.generic) else result


def set_policy(policy: Policy) -> Policy:
    """Say when kernels are compiled from now on, and return the policy before."""
    global _policy
    before, _policy = _policy, policy
    for each in _kernels:
        each._loaded = False
    return before


@contextmanager
def compiling(policy: Policy) -> Iterator[None]:
    """`set_policy` for a while, in every thread."""
    before = set_policy(policy)
    try:
        yield
    finally:
        set_policy(before)


def pays(loop: Callable[..., Any], values: int, families: int = 1) -> bool:
    """Whether to take a route that needs this kernel, and not one in numpy."""
    return cast(Kernel, loop).pays(families * _FAMILY_IN_NUMPY + values * _VALUE_IN_NUMPY)


def kernel(function: _F) -> _F:
    """A kernel whose work grows with its largest array."""
    return cast(_F, Kernel(function, _largest_array))


def kernel_with(work: Callable[..., float]) -> Callable[[_F], _F]:
    """A kernel whose work is some other function of its arguments."""

    def decorate(function: _F) -> _F:
        return cast(_F, Kernel(function, work))

    return decorate


def leaf(function: _F) -> _F:
    """A kernel that allocates nothing, and so need not count references to its arrays.

    On a short row, that counting takes as long as the work.
    """
    return cast(_F, Kernel(function, _largest_array, _nrt=False))


def calls_python(function: _F, to_compile: Callable[[], _F]) -> _F:
    """A function that stays in Python. Machine code reaches it through what `to_compile` gives."""
    return cast(_F, Kernel(function, _largest_array, to_compile, nogil=False))


def twin_of(loop: _F) -> Callable[[_F], _F]:
    """The function below does in numpy what this kernel does."""

    def decorate(function: _F) -> _F:
        cast(Kernel, loop).in_numpy = function
        return function

    return decorate

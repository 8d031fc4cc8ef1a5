"""Kernels: functions that run as plain Python until compiling them pays, and then as machine code.

Both ways give the same bits. A kernel is compiled once it has run for as long as compiling would
take, in this run and earlier ones. It is compiled at once if a call is large, or if numba's cache
has it. numba is imported only then.
"""

import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import update_wrapper
from typing import Any, Literal, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from minstorey.fast._kernels import on_disk
from minstorey.fast._kernels.undisturbed import undisturbed

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
Bytes: TypeAlias = NDArray[np.uint8]
Codes: TypeAlias = NDArray[np.uint32]
Policy: TypeAlias = Literal["when it pays", "at once", "never"]

_F = TypeVar("_F", bound=Callable[..., Any])
_LARGE = 200_000  # Plain Python takes about as long over this many values as compiling does.
_SECONDS_TO_START = 0.3
_SECONDS_PER_BYTE = 0.0005  # Of bytecode, to compile it.
_SECONDS_TO_LOAD = 0.5  # A run that spends less in a kernel would gain nothing from the cache.

_JIT_IS_OFF = os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0")
_policy: Policy = "never" if _JIT_IS_OFF else "when it pays"
_kernels: list["Kernel"] = []
clock: Callable[[], float] = time.thread_time
"""Times the kernels in plain Python. Tests put in one of their own."""


class _Thread(threading.local):
    in_kernel = False


_thread = _Thread()


def _largest_array(*arguments: Any) -> float:
    return max((each.size for each in arguments if isinstance(each, np.ndarray)), default=0)


class Kernel:
    """A function, and its compiled form once there is one.

    Attributes:
        work: From the arguments of a call, about how many values it goes through.
        twin: Gives the function to compile in its place, if it has one.
        options: For `numba.njit`.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        work: Callable[..., float],
        twin: Callable[[], Callable[..., Any]] | None = None,
        **options: bool,
    ) -> None:
        update_wrapper(self, function)
        self.function, self.work, self.twin, self.options = function, work, twin, options
        self.run: Callable[..., Any] = self._choose
        self._dispatcher: Any = None
        self._seconds_left: float | None = None  # In plain Python, until compiling pays.
        self._unrecorded = 0.0  # The seconds spent there that later runs do not know of.
        self._running: list[float] = []  # The work of the calls under way, in all threads.
        _kernels.append(self)

    def __call__(self, *arguments: Any) -> Any:
        return (self.function if _thread.in_kernel else self.run)(*arguments)

    def __reduce__(self) -> str:
        return self.function.__name__

    @property
    def compiled(self) -> Any:
        """numba's dispatcher, which compiles on its first call."""
        with undisturbed():
            if self._dispatcher is None:
                from minstorey.fast._kernels.machine_code import dispatcher

                function = self.function if self.twin is None else self.twin()
                self._dispatcher = dispatcher(function, self.options)
        return self._dispatcher

    @property
    def _numba_type_(self) -> Any:
        """numba reads this when one kernel calls another."""
        return self.compiled._numba_type_

    def _choose(self, *arguments: Any) -> Any:
        work = self.work(*arguments)
        self._running.append(work)
        try:
            if _policy != "at once" and (_policy == "never" or not self._pays()):
                return self._interpret(arguments)
        finally:
            self._running.remove(work)
        self.run = self.compiled
        result = self.run(*arguments)
        if _policy == "when it pays":
            on_disk.forget_seconds(self.function)
        return result

    def _pays(self) -> bool:
        if sum(self._running) >= _LARGE:
            return True
        if self._seconds_left is None:
            spent = on_disk.seconds_spent(self.function)
            self._seconds_left = 0.0 if self._is_cached() else self._cost() - spent
        return self._seconds_left <= 0

    def _interpret(self, arguments: tuple[Any, ...]) -> Any:
        start, _thread.in_kernel = clock(), True
        try:
            with np.errstate(all="ignore"):  # Compiled code does not warn either.
                return _plain(self.function(*arguments))
        finally:
            _thread.in_kernel = False
            self._spend(clock() - start)

    def _spend(self, seconds: float) -> None:
        if _policy != "when it pays" or self._seconds_left is None:
            return
        self._seconds_left -= seconds
        self._unrecorded += seconds
        if self._unrecorded >= _SECONDS_TO_LOAD:
            on_disk.add_seconds(self.function, self._unrecorded)
            self._unrecorded = 0.0

    def _cost(self) -> float:
        """About the seconds that it takes to compile this kernel and those that it calls."""
        reached = [self.function]
        for function in reached:
            for name in function.__code__.co_names:
                callee = function.__globals__.get(name)
                if isinstance(callee, Kernel) and callee.function not in reached:
                    reached.append(callee.function)
        size = sum(len(each.__code__.co_code) for each in reached)
        return _SECONDS_TO_START + _SECONDS_PER_BYTE * size

    def _is_cached(self) -> bool:
        """Whether numba has valid code on disk. It is asked only if a file has the right name."""
        if not on_disk.may_have_machine_code(self.function):
            return False
        compiled = self.compiled
        from minstorey.fast._kernels.machine_code import is_cached

        return is_cached(compiled)


def _plain(result: Any) -> Any:
    """numpy's scalars as Python's, which is how compiled code returns them."""
    if isinstance(result, tuple):
        return tuple(map(_plain, result))
    return result.item() if isinstance(result, np.generic) else result


def set_policy(policy: Policy) -> Policy:
    """Say when kernels are compiled from now on, and return the policy before."""
    global _policy
    before, _policy = _policy, "never" if _JIT_IS_OFF else policy
    for each in _kernels:
        each.run = each._choose
    return before


@contextmanager
def compiling(policy: Policy) -> Iterator[None]:
    """`set_policy` for a while, in every thread."""
    before = set_policy(policy)
    try:
        yield
    finally:
        set_policy(before)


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


def calls_python(function: _F, twin: Callable[[], _F]) -> _F:
    """A function that stays in Python. Compiled kernels reach it through what `twin` gives."""
    return cast(_F, Kernel(function, _largest_array, twin, nogil=False))

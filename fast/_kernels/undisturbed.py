"""Keeping signals and forks away from the compiler.

A signal's handler raises wherever Python happens to be. LLVM calls back into Python, and an
exception there is dropped, so Ctrl-C would be lost. A fork copies the compiler's lock without the
thread that holds it, so the child would wait for ever. The same goes for the lock of a module that
is being imported, so the engine is also `undisturbed` while it imports one late.
"""

import logging  # noqa: F401  The compiler logs, so a fork must wait for it before it locks the log.
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

_NAMES = ("SIGINT", "SIGTERM", "SIGHUP", "SIGALRM")
_SIGNALS = [getattr(signal, name) for name in _NAMES if hasattr(signal, name)]

_lock = threading.RLock()
_handlers: dict[int, Callable[[int, Any], object]] = {}  # Those that are set aside.
_arrived: list[int] = []
_raised: list[BaseException] = []


@contextmanager
def undisturbed() -> Iterator[None]:
    """Meanwhile a fork waits, and a signal is handled only by `handle_signals`, or at the end."""
    with _lock:
        if _handlers or threading.current_thread() is not threading.main_thread():
            yield
            return
        try:
            for number in _SIGNALS:
                if callable(handler := signal.getsignal(number)):
                    _handlers[number] = handler
                    signal.signal(number, lambda arrived, _: _arrived.append(arrived))
            yield
        finally:
            _restore_handlers()


def handle_signals() -> None:
    """Run the handlers of the signals that have arrived. Call it where an exception is safe."""
    while _arrived and threading.current_thread() is threading.main_thread():
        number = _arrived.pop(0)
        try:
            _handlers[number](number, sys._getframe())
        except BaseException as error:
            _raised.append(error)  # The compiler may take it for a failed attempt, and go on.
            raise


def _restore_handlers() -> None:
    try:
        for number, handler in _handlers.items():
            signal.signal(number, handler)
        handle_signals()
        if _raised:
            raise _raised[0]
    finally:
        _handlers.clear()
        _arrived.clear()
        _raised.clear()


_held_for_fork: list[Any] = []


def _before_fork() -> None:
    _lock.acquire()
    _held_for_fork.append(_lock)
    # numba also compiles on its own, the first time that a kernel calls Python.
    module = sys.modules.get("numba.core.compiler_lock")
    if (theirs := getattr(module, "global_compiler_lock", None)) is not None:
        theirs.acquire()
        _held_for_fork.append(theirs)


def _after_fork() -> None:
    for _ in range(len(_held_for_fork)):
        _held_for_fork.pop().release()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_before_fork, after_in_parent=_after_fork, after_in_child=_after_fork
    )

"""Keeping a subject's output and warnings from the user, in its own thread alone."""

import contextlib
import io
import os
import sys
import threading
import warnings
from collections.abc import Iterator
from typing import Any


class FirstWords(io.TextIOBase):
    """A stream that keeps only its start, however much is written."""

    text = ""

    def write(self, more: str) -> int:
        self.text = (self.text + more[:200])[:200]
        return len(more)


class _ThisThread(threading.local):
    stream: FirstWords | None = None
    """Where this thread's output goes while a subject runs in it."""


this_thread = _ThisThread()
_lock = threading.Lock()
_running = 0
if hasattr(os, "register_at_fork"):  # A copy of the process must not find the lock taken.
    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release
    )


class _Switch:
    """Stands for `sys.stdout`. A thread's writing goes to its stream, or else to the real one."""

    def __init__(self, real: Any) -> None:
        self.real = real

    def __getattr__(self, name: str) -> Any:
        return getattr(this_thread.stream or self.real, name)


class _InASubject(type):
    def __subclasscheck__(cls, category: type) -> bool:
        return this_thread.stream is not None


class _SubjectsWarning(Warning, metaclass=_InASubject):
    """As the category of a filter, it matches every warning of a thread that runs a subject."""


@contextlib.contextmanager
def switched() -> Iterator[None]:
    """Meanwhile, a thread that has a stream prints to that, and its warnings are dropped.

    The first to enter installs the switch and the filter, and the last to leave removes them.
    """
    global _running
    with _lock:
        _running += 1
        sys.stdout = sys.stdout if isinstance(sys.stdout, _Switch) else _Switch(sys.stdout)
        warnings.filterwarnings("ignore", category=_SubjectsWarning)
    try:
        yield
    finally:
        with _lock:
            _running -= 1
            if not _running:
                sys.stdout = sys.stdout.real if isinstance(sys.stdout, _Switch) else sys.stdout
                filters: Any = warnings.filters
                filters[:] = [each for each in filters if each[2] is not _SubjectsWarning]


@contextlib.contextmanager
def silenced() -> Iterator[None]:
    """Drop this thread's output and warnings."""
    before, this_thread.stream = this_thread.stream, FirstWords()
    try:
        with switched():
            yield
    finally:
        this_thread.stream = before

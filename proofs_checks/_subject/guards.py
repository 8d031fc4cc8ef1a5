"""Running someone else's function in this process, within a time limit and in silence."""

import contextlib
import io
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from typing import Any

from minstorey.proofs_checks._subject.faults import MisbehaviourError


class _TimeUp(BaseException):
    """Not an Exception, so that the subject's own handlers let it through."""


@contextlib.contextmanager
def _alarm(seconds: float) -> Iterator[None]:
    def interrupt(*_: object) -> None:
        raise _TimeUp

    handler = signal.signal(signal.SIGALRM, interrupt)
    earlier = signal.setitimer(signal.ITIMER_REAL, seconds, 0.5)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, *earlier)
        signal.signal(signal.SIGALRM, handler or signal.SIG_DFL)


def _within(seconds: float, call: Callable[[], Any]) -> Any:
    """The result of a call, under a time limit.

    Signals reach only the main thread. Elsewhere, a call that hangs is left behind.
    """
    if hasattr(signal, "setitimer") and threading.current_thread() is threading.main_thread():
        with _alarm(seconds):
            return call()
    outcome: list[tuple[Any, BaseException | None]] = []

    def run() -> None:
        try:
            outcome.append((call(), None))
        except BaseException as error:
            outcome.append((None, error))

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    thread.join(seconds)
    value, error = outcome[0] if outcome else (None, _TimeUp())
    if error is not None:
        raise error
    return value


class _FirstWords(io.TextIOBase):
    """A stream that keeps only its start, however much is written."""

    text = ""

    def write(self, more: str) -> int:
        self.text = (self.text + more[:200])[:200]
        return len(more)


_this_thread = threading.local()
_lock = threading.Lock()
_running = 0
if hasattr(os, "register_at_fork"):  # A copy of the process must not find the lock taken.
    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release
    )


class _Switch:
    """Stands for `sys.stdout`. Each thread's writing goes to its own stream, or else to the real
    one."""

    def __init__(self, real: Any) -> None:
        self.real = real

    def __getattr__(self, name: str) -> Any:
        return getattr(getattr(_this_thread, "stream", None) or self.real, name)


class _InASubject(type):
    def __subclasscheck__(cls, category: type) -> bool:
        return getattr(_this_thread, "stream", None) is not None


class _SubjectsWarning(Warning, metaclass=_InASubject):
    """As the category of a filter, it matches every warning of a thread that runs a subject."""


@contextlib.contextmanager
def _switched() -> Iterator[None]:
    """Redirect output and warnings while any call of a subject is under way.

    The first call to start installs the switch and the filter, and the last to end removes them.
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


def _capturing(stream: _FirstWords, call: Callable[[], Any]) -> Any:
    before, _this_thread.stream = getattr(_this_thread, "stream", None), stream
    try:
        return call()
    finally:
        _this_thread.stream = before


def silently(call: Callable[[], Any]) -> Any:
    with _switched():
        return _capturing(_FirstWords(), call)


def guarded(seconds: float, call: Callable[[], Any], printed: Callable[[str], None]) -> Any:
    """The result of `call`. What it prints goes to `printed`, and other threads are not
    affected."""
    stream = _FirstWords()
    try:
        with _switched():
            return _within(seconds, lambda: _capturing(stream, call))
    except _TimeUp:
        raise MisbehaviourError("hangs", f"gave no answer within {seconds:g} s") from None
    except SystemExit as ending:
        raise MisbehaviourError("exits", f"called exit({ending.code!r})") from None
    except (KeyboardInterrupt, MisbehaviourError):
        raise
    except BaseException as error:
        raise raised(error) from None
    finally:
        printed(stream.text.strip())


def raised(error: BaseException) -> MisbehaviourError:
    return MisbehaviourError("raises", f"raised {type(error).__name__}: {error}")

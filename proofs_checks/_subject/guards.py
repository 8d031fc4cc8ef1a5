"""Running a user's function in this process: within a time limit, in silence, open to Ctrl-C."""

import contextlib
import os
import signal
import threading
from collections.abc import Callable, Iterator
from math import inf
from time import monotonic
from typing import Any, TypeVar

from minstorey.proofs_checks._subject import silence
from minstorey.proofs_checks._subject.faults import (
    Misbehaviour,
    MisbehaviourError,
    raised,
    too_late,
)

_T = TypeVar("_T")
_GLANCE = 0.05  # Seconds between two looks at the time of another thread, or for Ctrl-C.
_AGAIN = 0.5  # A call that catches its interruption gets the next after so long.
DUE, LIMIT = 0, 1
"""The places in a watch's `times`: when the call under way must end, and how long it was given."""


class _TimeUp(BaseException):
    """Not an Exception, so that most handlers of the subject let it through."""


class _Watch:
    """What the calls of one job are timed with. Another process may read `times` too."""

    def __init__(self, times: Any) -> None:
        self.times, self.alarm_at, self.next_glance = times, inf, 0.0
        self.has_alarm, self.expired = False, False
        self.signals: int | None = None  # A pipe with the number of each signal that came.

    def start(self, seconds: float) -> None:
        due = monotonic() + seconds
        self.times[DUE], self.times[LIMIT], self.expired = due, seconds, False
        if self.has_alarm and due < self.alarm_at:
            self._ring_in(seconds)

    def _ring_in(self, seconds: float) -> None:
        self.alarm_at = monotonic() + seconds
        signal.setitimer(signal.ITIMER_REAL, seconds)

    def ring(self, *_: object) -> None:
        """The alarm is set seldom, so it may have been meant for an earlier call."""
        left, self.alarm_at = self.times[DUE] - monotonic(), inf
        if left <= 0:
            self.expired = True
            self._ring_in(_AGAIN)
            raise _TimeUp
        if left < inf:
            self._ring_in(left)

    def pass_on_ctrl_c(self) -> None:
        """Raise the interruption that a bare `except:` in the subject has swallowed."""
        self.next_glance = monotonic() + _GLANCE
        with contextlib.suppress(BlockingIOError):
            if self.signals is not None and signal.SIGINT in os.read(self.signals, 1024):
                raise KeyboardInterrupt


class _ThisThread(threading.local):
    watch: _Watch | None = None


_this_thread = _ThisThread()


def watching(job: Callable[[], _T], times: Any = None) -> _T:
    """The result of a job with many `guarded` calls, for which the guards are set up only once."""
    if _this_thread.watch is not None:
        return job()
    watch = _Watch([inf, inf] if times is None else times)
    with silence.switched():
        if hasattr(signal, "setitimer") and threading.current_thread() is threading.main_thread():
            with _alarm(watch), _signals_noted(watch):
                return _under(watch, job)
        return _in_another_thread(watch, job)


def _under(watch: _Watch, job: Callable[[], _T]) -> _T:
    _this_thread.watch = watch
    try:
        result = job()
    finally:
        _this_thread.watch = None
    watch.pass_on_ctrl_c()
    return result


@contextlib.contextmanager
def _alarm(watch: _Watch) -> Iterator[None]:
    earlier = signal.setitimer(signal.ITIMER_REAL, 0)
    handler, watch.has_alarm = signal.signal(signal.SIGALRM, watch.ring), True
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, handler or signal.SIG_DFL)
        signal.setitimer(signal.ITIMER_REAL, *earlier)


@contextlib.contextmanager
def _signals_noted(watch: _Watch) -> Iterator[None]:
    """Have Python note each signal in a pipe, unless the host deals with Ctrl-C in its own way."""
    ends = os.pipe()
    for each in ends:
        os.set_blocking(each, False)
    earlier = signal.set_wakeup_fd(ends[1], warn_on_full_buffer=False)
    if earlier != -1:
        signal.set_wakeup_fd(earlier)
    elif signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        watch.signals = ends[0]
    try:
        yield
    finally:
        signal.set_wakeup_fd(earlier)
        for each in ends:
            os.close(each)


def _in_another_thread(watch: _Watch, job: Callable[[], _T]) -> _T:
    """Signals reach only the main thread. Elsewhere, a call that hangs is left behind."""
    results: list[_T] = []
    errors: list[BaseException] = []

    def run() -> None:
        try:
            results.append(_under(watch, job))
        except BaseException as error:
            errors.append(error)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    while thread.is_alive():
        if monotonic() > watch.times[DUE]:
            watch.expired = True
            raise too_late(watch.times[LIMIT])
        thread.join(_GLANCE)
    if errors:
        raise errors[0]
    return results[0]


def guarded(seconds: float, stream: silence.FirstWords, call: Callable[..., _T], *given: Any) -> _T:
    """The result of `call(*given)`, or else a `MisbehaviourError`. It prints to `stream`."""
    watch, heard = _this_thread.watch, silence.this_thread
    if watch is None:
        return watching(lambda: guarded(seconds, stream, call, *given))
    before, due_before, heard.stream = heard.stream, watch.times[DUE], stream
    try:
        try:
            watch.start(seconds)
            result = call(*given)
        finally:
            watch.times[DUE], heard.stream = due_before, before
    except (KeyboardInterrupt, MisbehaviourError):
        raise
    except SystemExit as ending:
        raise MisbehaviourError(Misbehaviour.EXITS, f"called exit({ending.code!r})") from None
    except BaseException as error:
        watch.pass_on_ctrl_c()
        raise too_late(seconds) if watch.expired else raised(error) from error
    if monotonic() > watch.next_glance:
        watch.pass_on_ctrl_c()
    if watch.expired:
        raise too_late(seconds)
    return result

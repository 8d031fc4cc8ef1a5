"""Running someone else's function in this process, within a time limit and in silence."""

import contextlib
import io
import signal
import threading
import warnings
from collections.abc import Callable, Iterator
from typing import Any

from minstorey.proofs_checks.audit._calling.faults import MisbehaviourError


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
    """Signals reach only the main thread. Elsewhere, a call that hangs is left behind."""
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


def guarded(seconds: float, call: Callable[[], Any], printed: Callable[[str], None]) -> Any:
    """The result of `call`. What it prints goes to `printed`."""
    stream: Any = _FirstWords()
    try:
        with contextlib.redirect_stdout(stream), warnings.catch_warnings(action="ignore"):
            return _within(seconds, call)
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

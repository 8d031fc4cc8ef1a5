"""The implementation under audit, and the ways in which it can misbehave."""

import contextlib
import io
import signal
import threading
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from minstorey.proofs_checks.audit._asking.questions import Answer, Question
from minstorey.proofs_checks.audit._calling.signature import Signature
from minstorey.reference.errors import InputError

FIRST_CALL = 3
"""The first answer may take this many time limits, for loading and compiling."""


class MisbehaviourError(Exception):
    """The subject gave no usable answer. After `hangs` or `exits` it cannot be asked again."""

    def __init__(self, kind: str, message: str) -> None:
        super().__init__(message[:2000])
        self.kind, self.fatal = kind, kind in ("hangs", "exits")


class Subject(ABC):
    """Something that answers requests. `noise` holds the first stray thing that it printed."""

    def __init__(self, name: str, timeout: float) -> None:
        if not 0 < timeout <= 86_400:
            raise InputError(
                f"timeout = {timeout!r} must be a number of seconds, above 0 and within a day"
            )
        self.name, self.timeout, self.calls = name, timeout, 0
        self.signature, self.noise = Signature(), ""
        self.last_request: dict[str, Any] = {}

    @abstractmethod
    def reply(self, request: dict[str, Any], seconds: float) -> Any:
        """The raw answer, or `NotImplemented` to skip the case."""

    def snippet(self, request: dict[str, Any]) -> str:
        """Something to paste, which puts the request again."""
        return ""

    def close(self) -> None:  # noqa: B027
        """Release whatever the subject holds."""

    def ask(self, question: Question) -> Answer | None:
        """A well-formed answer, or None if the subject skips the case."""
        self.calls, self.last_request = self.calls + 1, question.request
        raw = self.reply(question.request, self.timeout * (FIRST_CALL if self.calls == 1 else 1))
        return None if raw is NotImplemented else well_formed(raw, question)


def well_formed(raw: Any, question: Question) -> Answer:
    """The answer as an array of the right length and kind."""
    answer, returns = as_numbers(raw), question.request["returns"]
    if answer.size != question.expected.size:
        raise MisbehaviourError(
            "wrong-length", f"returned {answer.size} value(s), not {question.expected.size}"
        )
    if np.isnan(answer).any():
        raise MisbehaviourError("nan", f"returned NaN at index {np.isnan(answer).argmax()}")
    if returns == "rejected" and not np.isin(answer, (0, 1)).all():
        raise MisbehaviourError(
            "wrong-type",
            f"returned {answer[:5].tolist()}, not booleans; "
            "if these are adjusted p-values, audit them as such",
        )
    return answer


def as_numbers(raw: Any) -> Answer:
    """Any number or list of numbers, as a flat array."""
    try:
        if raw is not None:
            return np.array(raw, dtype=np.float64).ravel()
    except Exception:  # Converting runs the subject's own code, which may raise anything.
        pass
    raise MisbehaviourError(
        "wrong-type", f"returned a {type(raw).__name__} that is not a list of numbers"
    )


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


class FunctionSubject(Subject):
    """A Python function in this process. It is sent only the arguments that it accepts."""

    def __init__(
        self, function: Callable[..., Any], timeout: float, name: str | None = None
    ) -> None:
        if not callable(function):
            raise InputError(f"{function!r} is not a function; give one that takes (p, alpha)")
        self.function, self.call_name = function, getattr(function, "__name__", "func")
        if not self.call_name.isidentifier():
            self.call_name = "func"
        super().__init__(name or self.call_name, timeout)
        self.signature = Signature.of(function)

    def snippet(self, request: dict[str, Any]) -> str:
        return self.signature.snippet(self.call_name, request)

    def reply(self, request: dict[str, Any], seconds: float) -> Any:
        positional, named = self.signature.arguments(request)
        arrays = [(x, x.copy()) for x in positional if isinstance(x, np.ndarray)]
        printed: Any = _FirstWords()
        try:
            with contextlib.redirect_stdout(printed), warnings.catch_warnings(action="ignore"):
                raw = _within(seconds, lambda: self.function(*positional, **named))
        except _TimeUp:
            raise MisbehaviourError("hangs", f"gave no answer within {seconds:g} s") from None
        except SystemExit as ending:
            raise MisbehaviourError("exits", f"called exit({ending.code!r})") from None
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            raise MisbehaviourError("raises", f"raised {type(error).__name__}: {error}") from None
        finally:
            self.noise = self.noise or printed.text.strip()
        if any(not np.array_equal(after, before) for after, before in arrays):
            raise MisbehaviourError("modifies-input", "changed the array that it was given")
        return raw

"""Ctrl-C, SIGTERM and SIGHUP end the program by an exception, so that drafts are removed."""

import _thread
import signal
import sys
import threading
from typing import Any

_received: list[int] = []


def listen() -> None:
    """Handle those signals from now on, unless they are ignored, as under `nohup`."""
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        if number and signal.getsignal(number) in (signal.SIG_DFL, signal.default_int_handler):
            signal.signal(number, _stop)
    sys.unraisablehook = _raise_again


def status() -> int | None:
    """The exit status, if a signal has come."""
    return 128 + _received[0] if _received else None


def _stop(number: int, frame: object) -> None:
    _received.append(number)
    raise KeyboardInterrupt


def _raise_again(dropped: Any) -> None:
    """Python drops an exception in a finaliser, or in a callback from C; z3 has many of both."""
    if _received and isinstance(dropped.exc_value, KeyboardInterrupt):
        later = threading.Timer(0.02, _send_again)
        later.daemon = True
        later.start()
    elif not _received:
        sys.__unraisablehook__(dropped)


def _send_again() -> None:
    if hasattr(signal, "pthread_kill"):  # Only a real signal ends a wait.
        signal.pthread_kill(threading.main_thread().ident or 0, _received[0])
    else:
        _thread.interrupt_main()

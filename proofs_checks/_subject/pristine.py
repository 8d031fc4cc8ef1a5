"""A copy of this process from before a function was first called, to see what state it keeps."""

import os
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe
from typing import Any

from minstorey.proofs_checks._subject import silence


class Pristine:
    """The copy only waits. Each job runs in a copy of the copy, and so leaves no trace."""

    def __init__(self, pid: int, pipe: "Connection[Any, Any]") -> None:
        self._pid, self._pipe = pid, pipe

    @classmethod
    def keep(cls, job: Callable[..., Any]) -> "Pristine | None":
        """A copy of this process before the subject's first call; None if that is unsafe."""
        if sys.platform != "linux":
            return None
        ours, theirs = Pipe()
        try:
            pid = _fork()
        except OSError:
            return None
        if pid == 0:
            try:
                ours.close()
                os.setpgid(0, 0)
                _serve(job, theirs)
            finally:
                os._exit(0)
        theirs.close()
        return cls(pid, ours)

    def run(self, seconds: float, *arguments: Any) -> Any:
        """The job's result; None if it fails, or waits for a thread that the copy lacks."""
        with suppress(OSError, EOFError):
            self._pipe.send(arguments)
            if self._pipe.poll(seconds):
                return self._pipe.recv()
        self.close()
        return None

    def close(self) -> None:
        if not self._pipe.closed:
            self._pipe.close()
            for kill in (os.killpg, os.kill):
                with suppress(OSError):
                    kill(self._pid, signal.SIGKILL)
            with suppress(OSError):
                os.waitpid(self._pid, 0)


def _fork() -> int:
    # Python warns that the copy lacks the other threads, which `run` allows for.
    with silence.silenced():
        return os.fork()


def _serve(job: Callable[..., Any], pipe: "Connection[Any, Any]") -> None:
    while True:
        arguments = pipe.recv()
        if (pid := _fork()) == 0:
            status = 1
            try:
                pipe.send(job(*arguments))
                status = 0
            finally:
                os._exit(status)
        if os.waitpid(pid, 0)[1]:
            pipe.send(None)

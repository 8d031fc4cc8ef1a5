"""A subject in a process of its own, behind the line protocol of docs/audit.md."""

import contextlib
import json
import os
import queue
import shlex
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from typing import IO, Any

from minstorey.proofs_checks.audit._calling.signature import Signature
from minstorey.proofs_checks.audit._calling.subjects import MisbehaviourError, Subject
from minstorey.reference.errors import InputError

_LONGEST_LINE = 1 << 22
_WORDS = {"true": 1.0, "false": 0.0, "na": float("nan"), "null": float("nan")}


def encode(request: dict[str, Any]) -> str:
    """`key=value` fields with spaces between them, and commas within a list."""
    return " ".join(
        f"{key}={','.join(map(str, value)) if isinstance(value, list) else value}"
        for key, value in request.items()
    )


class CommandSubject(Subject):
    """Any program. It is started once, without a shell, and its whole process group is ended."""

    def __init__(
        self, command: str | Sequence[str], timeout: float, name: str | None = None
    ) -> None:
        try:
            self.words = shlex.split(command) if isinstance(command, str) else list(command)
        except ValueError as error:
            raise InputError(
                f"cannot split the command {command!r} ({error}); close its quotes"
            ) from None
        super().__init__(name or shlex.join(self.words), timeout)
        if not self.words:
            raise InputError("the command is empty; give a program and its arguments")
        try:
            pipe = subprocess.PIPE
            self._process = subprocess.Popen(
                self.words, stdin=pipe, stdout=pipe, stderr=pipe, start_new_session=True
            )
        except OSError as error:
            raise InputError(
                f"cannot start {self.words[0]!r}: {error.strerror}; install it, or give its path"
            ) from None
        self._requests: queue.Queue[bytes | None] = queue.Queue()
        self._lines: queue.Queue[bytes] = queue.Queue(64)
        self._last_words, self._closed, self._sent = b"", False, 0
        # Threads, so that a full pipe in any direction cannot outlast the time limit.
        jobs = [
            (self._write, self._process.stdin),
            (self._read, self._process.stdout),
            (self._drain, self._process.stderr),
        ]
        self._threads = [
            threading.Thread(target=job, args=[stream], daemon=True) for job, stream in jobs
        ]
        for thread in self._threads:
            thread.start()

    def _write(self, stream: IO[bytes]) -> None:
        with contextlib.suppress(OSError), stream:
            while (line := self._requests.get()) is not None:
                stream.write(line)
                stream.flush()

    def _read(self, stream: IO[bytes]) -> None:
        with stream:
            line = b"start"
            while line and not self._closed:
                line = stream.readline(_LONGEST_LINE)
                while not self._closed:
                    with contextlib.suppress(queue.Full):
                        self._lines.put(line, timeout=0.1)
                        break

    def _drain(self, stream: IO[bytes]) -> None:
        with stream:
            while piece := os.read(stream.fileno(), 65536):
                self._last_words = (self._last_words + piece)[-600:]

    def exchange(self, fields: str, seconds: float) -> str:
        """Send one line, and return what follows the id in the reply."""
        self._sent += 1
        mark, deadline = f"id={self._sent} ", time.monotonic() + seconds
        self._requests.put(f"{mark}{fields}\n".encode())
        while time.monotonic() < deadline:
            try:
                raw = self._lines.get(timeout=0.1)
            except queue.Empty:
                if self._process.poll() is None or not self._lines.empty():
                    continue
                raw = b""  # It has ended, though a child of its own holds the pipe open.
            if not raw:
                self.close()
                said = self._last_words.decode(errors="replace").strip()
                ending = f"ended with status {self._process.returncode}"
                raise MisbehaviourError(
                    "exits", ending + (f", after writing: {said}" if said else "")
                )
            before, found, rest = raw.decode(errors="replace").lstrip("\ufeff").partition(mark)
            self.noise = self.noise or before.strip()[:200]
            if found:
                return rest.strip()
        self.close(grace=0)
        printed = f"; it printed {self.noise!r}" if self.noise else ""
        raise MisbehaviourError(
            "hangs",
            f"gave no line starting {mark!r} within {seconds:g} s (does it flush?){printed}",
        )

    def reply(self, request: dict[str, Any], seconds: float) -> Any:
        key, _, value = self.exchange(encode(request), seconds).partition("=")
        if key == "skip":
            return NotImplemented
        if key == "error":
            raise MisbehaviourError("raises", f"reported the error: {value}")
        if key == "misbehaviour":
            raise MisbehaviourError(*value.partition(" ")[::2])
        with contextlib.suppress(ValueError):
            if key == "answer":
                words = value.lower().replace(",", " ").split()
                return [_WORDS[word] if word in _WORDS else float(word) for word in words]
        raise MisbehaviourError(
            "wrong-type", f"replied {f'{key}={value}'[:200]!r}, not answer= and a list of numbers"
        )

    def snippet(self, request: dict[str, Any]) -> str:
        return f"echo {shlex.quote(f'id=1 {encode(request)}')} | {shlex.join(self.words)}"

    def close(self, grace: float = 1.0) -> None:
        if self._closed:
            return
        self._closed = True
        self._requests.put(None)
        try:
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._process.wait(grace)
        finally:
            with contextlib.suppress(OSError):
                if sys.platform != "win32":
                    os.killpg(self._process.pid, signal.SIGKILL)
            self._process.kill()
            self._process.wait()
        self._threads[-1].join(1)


class HostedSubject(CommandSubject):
    """A Python function named by `pkg.mod:func` or `file.py:func`, kept out of our process."""

    def __init__(self, target: str, timeout: float) -> None:
        super().__init__(
            [sys.executable, "-m", "minstorey.proofs_checks.audit._calling.host", target],
            timeout,
            target,
        )
        try:
            greeting = json.loads(self.exchange("describe=1", max(60, timeout)))
        except MisbehaviourError as error:
            raise InputError(
                f"cannot load {target}: it {error}; make it importable without side effects"
            ) from None
        except BaseException:
            self.close()
            raise
        if "error" in greeting:
            self.close()
            raise InputError(f"cannot load {target}: {greeting['error']}")
        self.signature = Signature(**greeting)
        self.noise = ""  # What a module prints as it loads is not the function's doing.

    def snippet(self, request: dict[str, Any]) -> str:
        place, _, name = self.name.rpartition(":")
        first = name.partition(".")[0]
        load = f"from {place} import {first}"
        if place.endswith(".py"):
            load = f"import runpy\n{first} = runpy.run_path({place!r})[{first!r}]"
        return f"{load}\n{self.signature.snippet(name, request)}"

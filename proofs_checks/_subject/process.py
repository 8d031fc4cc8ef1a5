"""A process that answers numbered lines. It starts without a shell, and ends with its group."""

import contextlib
import os
import queue
import signal
import subprocess
import sys
import threading
import time
from typing import IO

from minstorey.proofs_checks._subject.faults import Misbehaviour, MisbehaviourError, lacks_memory
from minstorey.reference.errors import InputError

_LONGEST_LINE = 1 << 22


class Process:
    """`noise` is the first stray thing that it printed."""

    def __init__(self, words: list[str]) -> None:
        try:
            pipe = subprocess.PIPE
            self._process = subprocess.Popen(
                words, stdin=pipe, stdout=pipe, stderr=pipe, start_new_session=True
            )
        except OSError as error:
            raise InputError(
                f"cannot start {words[0]!r}: {error.strerror}; install it, or give its path"
            ) from None
        self._requests: queue.Queue[bytes | None] = queue.Queue()
        self._lines: queue.Queue[bytes] = queue.Queue(64)
        self._last_words, self.closed, self.noise = b"", False, ""
        self._sent, self._received, self._longest = 0, 0, _LONGEST_LINE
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
            while line and not self.closed:
                line = stream.readline(_LONGEST_LINE)
                while line and not line.endswith(b"\n") and len(line) < self._longest:
                    if not (more := stream.readline(_LONGEST_LINE)):
                        break
                    line += more
                while not self.closed:
                    with contextlib.suppress(queue.Full):
                        self._lines.put(line, timeout=0.1)
                        break

    def _drain(self, stream: IO[bytes]) -> None:
        with stream:
            while piece := os.read(stream.fileno(), 65536):
                self._last_words = (self._last_words + piece)[-600:]

    def send(self, requests: list[str]) -> None:
        """Number and send some lines. Replies to earlier ones that were not read are dropped."""
        self._received = self._sent
        self._longest = _LONGEST_LINE + 16 * max(map(len, requests))
        lines = [f"id={self._sent + i} {fields}\n" for i, fields in enumerate(requests, 1)]
        self._sent += len(lines)
        self._requests.put("".join(lines).encode())

    def receive(self, seconds: float) -> str:
        """What follows the id in the next reply."""
        self._received += 1
        mark, deadline = f"id={self._received} ", time.monotonic() + seconds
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
                ending += f", after writing: {said}" if said else ""
                killed = self._process.returncode == -9  # As Linux does when memory runs out.
                raise MisbehaviourError(Misbehaviour.EXITS, ending, killed or lacks_memory(said))
            before, found, rest = raw.decode(errors="replace").lstrip("\ufeff").partition(mark)
            self.noise = self.noise or before.strip()[:200]
            if found:
                return rest.strip()
        self.close(grace=0)
        printed = f"; it printed {self.noise!r}" if self.noise else ""
        raise MisbehaviourError(
            Misbehaviour.HANGS,
            f"gave no line starting {mark!r} within {seconds:g} s (does it flush?){printed}",
        )

    def close(self, grace: float = 1.0) -> None:
        if self.closed:
            return
        self.closed = True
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

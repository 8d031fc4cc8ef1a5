"""A subject in a process of its own, behind the line protocol of docs/reference/audit.md."""

import contextlib
import math
import os
import queue
import re
import shlex
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import IO, Any

import numpy as np

from minstorey.proofs_checks._subject.call import DATA
from minstorey.proofs_checks._subject.faults import MisbehaviourError
from minstorey.proofs_checks._subject.scales import INPUT_SCALES
from minstorey.proofs_checks._subject.subjects import (
    FIRST_CALL,
    Batch,
    Query,
    SnippetPlan,
    Subject,
    requests_of,
)
from minstorey.proofs_checks.audit._asking.questions import Answer, Question
from minstorey.reference.errors import InputError

_LONGEST_LINE = 1 << 22
_REREAD_UP_TO = 6000  # Larger questions have no close calls.
_WORDS = {"true": 1.0, "false": 0.0, "na": float("nan"), "null": float("nan")}


def encode(request: Query, spell: Callable[[Any], str] = str) -> str:
    """`key=value` fields with spaces between them, and commas within a list."""
    fields = {k: v.tolist() if isinstance(v, np.ndarray) else v for k, v in request.items()}
    return " ".join(
        f"{key}={','.join(map(spell, value)) if isinstance(value, list) else spell(value)}"
        for key, value in fields.items()
    )


def spelt_for_any_parser(value: object) -> str:
    """With 17 digits, if its shortest decimal lies nearly half way to the next float.

    R rounds twice as it reads a number, and so takes such a decimal for that other float.
    """
    if isinstance(value, float) and math.isfinite(value):
        off = abs(Fraction(repr(value)) - Fraction(value)) / Fraction(math.ulp(value))
        if off > Fraction(12, 25):
            return f"{value:.17g}"
    return str(value)


def decode(reply: str) -> Answer | None:
    """The numbers in a reply, or None for `skip`."""
    key, _, value = reply.partition("=")
    if key == "skip":
        return None
    if key == "error":
        raise MisbehaviourError("raises", f"reported the error: {value}")
    if key == "misbehaviour":
        raise MisbehaviourError(*value.partition(" ")[::2])
    with contextlib.suppress(ValueError):
        if key == "answer":
            words = value.lower().replace(",", " ").split()
            return np.array([_WORDS[word] if word in _WORDS else float(word) for word in words])
    raise MisbehaviourError(
        "wrong-type", f"replied {f'{key}={value}'[:200]!r}, not answer= and a list of numbers"
    )


def split_command(command: str) -> list[str]:
    """The words of a command as a shell splits them, but with Windows paths kept whole."""
    lexer = shlex.shlex(command, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    if sys.platform == "win32" or (
        re.search(r"\\\w", command) and not re.search(r"\\[ \"']", command)
    ):
        lexer.escape = ""
    return list(lexer)


class CommandSubject(Subject):
    """Any program. It is started once, without a shell, and its whole process group is ended."""

    def __init__(
        self, command: str | Sequence[str], timeout: float, name: str | None = None
    ) -> None:
        try:
            self.words = split_command(command) if isinstance(command, str) else list(command)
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
            program, *_ = self.words
            raise InputError(
                f"cannot start {program!r}: {error.strerror}; install it, or give its path"
            ) from None
        self._requests: queue.Queue[bytes | None] = queue.Queue()
        self._lines: queue.Queue[bytes] = queue.Queue(64)
        self._last_words, self._closed, self._sent = b"", False, 0
        self._received, self._longest = 0, _LONGEST_LINE
        self._spell: Callable[[Any], str] = str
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
                while line and not line.endswith(b"\n") and len(line) < self._longest:
                    if not (more := stream.readline(_LONGEST_LINE)):
                        break
                    line += more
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
        self._send([fields])
        return self._receive(seconds)

    def _send(self, requests: list[str]) -> None:
        self._longest = _LONGEST_LINE + 16 * max(map(len, requests))
        lines = [f"id={self._sent + i} {fields}\n" for i, fields in enumerate(requests, 1)]
        self._sent += len(lines)
        self._requests.put("".join(lines).encode())

    def _receive(self, seconds: float) -> str:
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

    def _fields(self, request: Query) -> str:
        fields = {**self.call.converted(request), "returns": self.reading.kind}
        return encode(fields | self.call.keywords, self._spell)

    def reply(self, request: Query, seconds: float) -> Answer | None:
        return decode(self.exchange(self._fields(request), seconds))

    def ask(self, question: Question) -> Answer | None:
        """A program that is wrong is asked again, if it may have misread a number."""
        answer = super().ask(question)
        if answer is None or self.signature is not None or question.size > _REREAD_UP_TO:
            return answer
        if question.grade(answer) != "differs":
            return answer
        if encode(question.request, spelt_for_any_parser) == encode(question.request):
            return answer
        self._spell = spelt_for_any_parser
        try:
            again = super().ask(question)
        finally:
            self._spell = str
        return answer if again is None or question.grade(again) == "differs" else again

    def many(self, common: Query, inputs: Mapping[str, Answer]) -> Batch:
        self._send([self._fields(request) for request in requests_of(common, inputs)])
        limit = FIRST_CALL * self.timeout
        return self.collect(common, inputs, lambda _: decode(self._receive(limit)))

    def _restarted(self) -> "CommandSubject":
        return CommandSubject(self.words, self.timeout)

    def replay(self, questions: Sequence[Question]) -> list[Answer | str | None] | None:
        with contextlib.suppress(InputError), contextlib.closing(self._restarted()) as fresh:
            fresh.use(self.call, self.reading)
            return fresh.outcomes(questions)
        return None

    def run(self, snippet: str, wanted: SnippetPlan) -> Answer:
        """The snippet's line, put to a fresh process. If that ends or hangs, this one lives on."""
        with contextlib.closing(self._restarted()) as fresh:
            fresh.use(self.call, self.reading)
            try:
                answer = fresh.raw(wanted.requests[-1])
            except MisbehaviourError as error:
                error.fatal = False
                raise
        return np.empty(0) if answer is None else answer

    def snippet(self, wanted: SnippetPlan) -> str:
        numbered = enumerate(wanted.requests, 1)
        lines = [shlex.quote(f"id={i} {self._fields(each)}") for i, each in numbered]
        feed = "echo" if len(lines) == 1 else "printf '%s\\n'"
        return f"{feed} {' '.join(lines)} | {shlex.join(self.words)}"

    def function_text(self, request: Query) -> tuple[list[str], str]:
        data = {
            k: f"{{','.join(map(str, {self.call.contained(k, {})}))}}" for k in DATA if k in request
        }
        fields = encode({**self.call.converted(request), **data, **self.call.keywords})
        pipes = "stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True"
        lines = ["import subprocess", "import numpy as np"]
        if "ndtri" in fields:
            lines.append("from scipy.special import ndtri")
        lines += [
            f"program = subprocess.Popen({self.words}, {pipes})",
            "def ask(line):",
            "    print(line, file=program.stdin, flush=True)",
            "    reply = next(x for x in program.stdout if 'id=1 ' in x).split('answer=')[1]",
            "    words = {'true': 1, 'false': 0, 'na': 'nan', 'null': 'nan'}",
            "    numbers = reply.lower().replace(',', ' ').split()",
            "    return np.array([float(words.get(x, x)) for x in numbers])",
        ]
        return lines, INPUT_SCALES[self.reading.scale].back_code.format(f'ask(f"id=1 {fields}")')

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

"""A program behind the line protocol."""

import contextlib
import re
import shlex
import sys
import weakref
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from minstorey.proofs_checks._subject.call import DATA
from minstorey.proofs_checks._subject.faults import MisbehaviourError
from minstorey.proofs_checks._subject.process import Process
from minstorey.proofs_checks._subject.protocol import decode, encode, spelt_for_any_parser
from minstorey.proofs_checks._subject.scales import INPUT_SCALES
from minstorey.proofs_checks._subject.subjects import (
    FIRST_CALL,
    Answer,
    Batch,
    Caller,
    Code,
    Query,
    Reply,
    SnippetPlan,
    Subject,
    collected,
    requests_of,
)
from minstorey.reference.errors import InputError


def split_command(command: str) -> list[str]:
    """The words of a command as a shell splits them, but with Windows paths kept whole."""
    lexer = shlex.shlex(command, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    if sys.platform == "win32" or (
        re.search(r"\\\w", command) and not re.search(r"\\[ \"']", command)
    ):
        lexer.escape = ""
    try:
        return list(lexer)
    except ValueError as error:
        raise InputError(
            f"cannot split the command {command!r} ({error}); close its quotes"
        ) from None


class Program(Code):
    """Its process starts with the first call, and with the first one after it has ended."""

    restarts = True

    def __init__(
        self, command: str | Sequence[str], timeout: float, name: str | None = None
    ) -> None:
        self.words = split_command(command) if isinstance(command, str) else list(command)
        super().__init__(name or shlex.join(self.words), timeout)
        if not self.words:
            raise InputError("the command is empty; give a program and its arguments")
        self._process: Process | None = None
        self._starting = False

    def _started(self) -> Process:
        return Process(self.words)

    def _send(self, lines: list[str]) -> None:
        if self._process is None or self._process.closed:
            self._process, self._starting = self._started(), True
            weakref.finalize(self, self._process.close, 0)
        self._process.send(lines)

    def _receive(self, seconds: float) -> str:
        assert self._process is not None
        if self._starting:
            seconds, self._starting = max(seconds, FIRST_CALL * self.timeout), False
        try:
            return self._process.receive(seconds)
        finally:
            self.log.noise = self.log.noise or self._process.noise

    def _fields(self, subject: Subject, request: Query) -> str:
        call = subject.call
        fields = {**call.converted(request), "returns": subject.reading.kind}
        if call.part is not None:
            fields["part"] = call.part
        return encode(fields | call.keywords, spelt_for_any_parser if call.long_decimals else str)

    def reply(self, subject: Subject, request: Query, seconds: float) -> Reply:
        self._send([self._fields(subject, request)])
        return Reply(decode(self._receive(seconds)))

    def many(self, subject: Subject, common: Query, inputs: Mapping[str, Answer]) -> Batch:
        self._send([self._fields(subject, request) for request in requests_of(common, inputs)])
        limit = FIRST_CALL * self.timeout
        return collected(subject, common, inputs, lambda _: decode(self._receive(limit)))

    def caller(self, subject: Subject, like: Query) -> Caller:
        def each(families: Sequence[Any]) -> list[Any]:
            requests, results = [{**like, "p": p} for p in families], []
            self._send([self._fields(subject, request) for request in requests])
            for request in requests:
                self.log.last_request = request
                numbers = decode(self._receive(self.timeout))
                results.append(numbers[0] if numbers is not None and numbers.size == 1 else numbers)
            return results

        return each

    def _afresh(self) -> "Program":
        return Program(self.words, self.timeout)

    def replay(
        self, subject: Subject, requests: Sequence[Query]
    ) -> list[Answer | MisbehaviourError | None] | None:
        with contextlib.suppress(InputError), contextlib.closing(self._afresh()) as fresh:
            return Subject(fresh, subject.call, subject.reading).outcomes(requests)
        return None

    def run(self, subject: Subject, snippet: str, wanted: SnippetPlan) -> Answer:
        """The snippet's line, put to a fresh process. If that ends or hangs, this one lives on."""
        with contextlib.closing(self._afresh()) as fresh:
            try:
                answer = Subject(fresh, subject.call, subject.reading).raw(wanted.requests[-1])
            except MisbehaviourError as error:
                error.fatal = False
                raise
        return np.empty(0) if answer is None else answer

    def snippet(self, subject: Subject, wanted: SnippetPlan) -> str:
        numbered = enumerate(wanted.requests, 1)
        lines = [shlex.quote(f"id={i} {self._fields(subject, each)}") for i, each in numbered]
        feed = "echo" if len(lines) == 1 else "printf '%s\\n'"
        return f"{feed} {' '.join(lines)} | {shlex.join(self.words)}"

    def function_text(self, subject: Subject, request: Query) -> tuple[list[str], str]:
        call = subject.call
        data = {k: f"{{','.join(map(str, {call.contained(k, {})}))}}" for k in DATA if k in request}
        part = {} if call.part is None else {"part": call.part}
        fields = encode({**call.converted(request), **data, **part, **call.keywords})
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
        return lines, INPUT_SCALES[subject.reading.scale].back_code.format(f'ask(f"id=1 {fields}")')

    def close(self) -> None:
        if self._process is not None:
            self._process.close()

"""A Python function in a process of its own, which `host` runs."""

import base64
import json
import pickle
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np

from minstorey.proofs_checks._subject import timing
from minstorey.proofs_checks._subject.faults import Misbehaviour, MisbehaviourError
from minstorey.proofs_checks._subject.process import Process
from minstorey.proofs_checks._subject.program import Program
from minstorey.proofs_checks._subject.signature import Parameter, Signature
from minstorey.proofs_checks._subject.snippets import loading_lines, python_function, python_snippet
from minstorey.proofs_checks._subject.subjects import (
    FIRST_CALL,
    Answer,
    Batch,
    Overview,
    Query,
    Reply,
    SnippetPlan,
    Subject,
)
from minstorey.reference.errors import InputError


class HostedFunction(Program):
    """The function named by `pkg.mod:func` or `file.py:func`. An audit outlives it, and goes on.

    Jobs go to the host as pickles. Only JSON comes back, since the subject runs there.
    """

    def __init__(self, target: str, timeout: float) -> None:
        host = "minstorey.proofs_checks._subject.host"
        super().__init__([sys.executable, "-m", host, target], timeout, target)
        self.call_name, self._process = target.rpartition(":")[2], self._started()

    def _started(self) -> Process:
        process = Process(self.words)
        try:
            process.send(["describe"])
            greeting = json.loads(process.receive(max(timing.SECONDS_TO_START, self.timeout)))
            if "error" in greeting:
                raise InputError(greeting["error"])
        except MisbehaviourError as error:
            raise InputError(
                f"{self.name} could not be loaded: it {error}; make it importable without side "
                "effects"
            ) from None
        except BaseException:
            process.close()
            raise
        parameters, *flags = greeting["signature"]
        self.signature = Signature([Parameter(*each) for each in parameters], *flags)
        process.noise = ""  # What a module prints as it loads is not the function's doing.
        return process

    def _job(self, subject: Subject, seconds: float, name: str, *arguments: Any) -> Any:
        job = subject.call, subject.reading, name, arguments
        self._send([base64.b64encode(pickle.dumps(job)).decode()])
        reply = json.loads(self._receive(seconds))
        self.log.noise = self.log.noise or reply["noise"]
        if "misbehaviour" in reply:
            kind, *details = reply["misbehaviour"]
            raise MisbehaviourError(Misbehaviour(kind), *details)
        return reply["result"]

    def reply(self, subject: Subject, request: Query, seconds: float) -> Reply:
        numbers, modified = self._job(subject, seconds, "reply", request)
        return Reply(None if numbers is None else _unpacked(numbers), modified)

    def overview(self, subject: Subject, request: Query, seconds: float) -> Overview:
        parts, text, others = self._job(subject, seconds, "overview", request)
        return Overview(parts and [(path, np.array(part)) for path, part in parts], text, others)

    def many(self, subject: Subject, common: Query, inputs: Mapping[str, Answer]) -> Batch:
        limit, rows = FIRST_CALL * self.timeout, len(next(iter(inputs.values())))
        answers, failures, reason = self._job(subject, limit, "many", common, inputs)
        return Batch(_unpacked(answers).reshape(rows, -1), failures, reason)

    def _afresh(self) -> Program:
        return HostedFunction(self.name, self.timeout)

    def snippet(self, subject: Subject, wanted: SnippetPlan) -> str:
        return python_snippet(subject, loading_lines(self.name), wanted)

    def run(self, subject: Subject, snippet: str, wanted: SnippetPlan) -> Answer:
        seconds = max(timing.SECONDS_TO_START, FIRST_CALL * self.timeout)  # It loads again.
        return _unpacked(self._job(subject, seconds, "run", snippet, wanted))

    def function_text(self, subject: Subject, request: Query) -> tuple[list[str], str]:
        return python_function(subject, loading_lines(self.name), request)


def _unpacked(text: str) -> Answer:
    return np.frombuffer(base64.b64decode(text)).copy()

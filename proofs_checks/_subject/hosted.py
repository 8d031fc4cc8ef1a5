"""A Python function in a process of its own, which `host` runs."""

import base64
import json
import pickle
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np

from minstorey.proofs_checks._subject.call import CallStyle
from minstorey.proofs_checks._subject.faults import MisbehaviourError
from minstorey.proofs_checks._subject.process import CommandSubject
from minstorey.proofs_checks._subject.signature import Parameter, Signature
from minstorey.proofs_checks._subject.snippets import python_function, python_snippet
from minstorey.proofs_checks._subject.subjects import (
    FIRST_CALL,
    Batch,
    Parts,
    Query,
    SnippetPlan,
)
from minstorey.proofs_checks.audit._asking.questions import Answer
from minstorey.reference.errors import InputError


class HostedSubject(CommandSubject):
    """The function named by `pkg.mod:func` or `file.py:func`.

    Jobs go to the host as pickles. Only JSON comes back, since the subject runs there.
    """

    def __init__(self, target: str, timeout: float) -> None:
        host = "minstorey.proofs_checks._subject.host"
        super().__init__([sys.executable, "-m", host, target], timeout, target)
        self.call_name = target.rpartition(":")[2]
        try:
            greeting = json.loads(self.exchange("describe", max(60, timeout)))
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
        parameters, *flags = greeting["signature"]
        self.signature = Signature([Parameter(*each) for each in parameters], *flags)
        self.noise = ""  # What a module prints as it loads is not the function's doing.

    def _job(self, seconds: float, name: str, *arguments: Any) -> Any:
        job: tuple[CallStyle, Any, str, Any] = self.call, self.reading, name, arguments
        reply = json.loads(self.exchange(base64.b64encode(pickle.dumps(job)).decode(), seconds))
        self.noise, self.modified = self.noise or reply["noise"], reply["modified"]
        self.returned = reply["returned"]
        if "misbehaviour" in reply:
            raise MisbehaviourError(*reply["misbehaviour"])
        return reply["result"]

    def reply(self, request: Query, seconds: float) -> Answer | None:
        result = self._job(seconds, "reply", request)
        return None if result is None else _unpacked(result)

    def survey(self, request: Query, seconds: float) -> Parts | None:
        result = self._job(seconds, "survey", request)
        return None if result is None else [(path, np.array(part)) for path, part in result]

    def many(self, common: Query, inputs: Mapping[str, Answer]) -> Batch:
        self.last_request = {**common, **{k: rows[0].tolist() for k, rows in inputs.items()}}
        answers, failures, reason = self._job(FIRST_CALL * self.timeout, "many", common, inputs)
        return Batch(
            _unpacked(answers).reshape(len(next(iter(inputs.values()))), -1), failures, reason
        )

    def _restarted(self) -> CommandSubject:
        return HostedSubject(self.name, self.timeout)

    def _loading(self) -> list[str]:
        place, first = self.name.rpartition(":")[0], self.call_name.partition(".")[0]
        if place.endswith(".py"):
            return ["import runpy", f"{first} = runpy.run_path({place!r})[{first!r}]"]
        return [f"from {place} import {first}"]

    def snippet(self, wanted: SnippetPlan) -> str:
        return python_snippet(self, self._loading(), wanted)

    def run(self, snippet: str, wanted: SnippetPlan) -> Answer:
        seconds = max(60, FIRST_CALL * self.timeout)  # It loads the function again.
        return _unpacked(self._job(seconds, "run", snippet, wanted))

    def function_text(self, request: Query) -> tuple[list[str], str]:
        return python_function(self, self._loading(), request)


def _unpacked(text: str) -> Answer:
    return np.frombuffer(base64.b64decode(text)).copy()

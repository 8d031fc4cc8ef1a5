"""A Python function as a subject."""

from collections.abc import Callable, Mapping, Sequence
from itertools import groupby
from typing import Any

import numpy as np

from minstorey.proofs_checks.audit._asking.questions import Answer, Question
from minstorey.proofs_checks.audit._calling.call import DATA, Call
from minstorey.proofs_checks.audit._calling.faults import MisbehaviourError
from minstorey.proofs_checks.audit._calling.guards import guarded, raised
from minstorey.proofs_checks.audit._calling.pristine import Pristine
from minstorey.proofs_checks.audit._calling.reading import Reading, parts
from minstorey.proofs_checks.audit._calling.signature import Signature
from minstorey.proofs_checks.audit._calling.subjects import (
    FIRST_CALL,
    Batch,
    Parts,
    Request,
    Subject,
)
from minstorey.reference.errors import InputError


class FunctionSubject(Subject):
    """It runs in this process. With `keep_fresh`, a copy of the process is kept for `replay`."""

    def __init__(
        self,
        function: Callable[..., Any],
        timeout: float,
        name: str | None = None,
        keep_fresh: bool = False,
    ) -> None:
        if not callable(function):
            raise InputError(f"{function!r} is not a function; give one that takes (p, alpha)")
        own = getattr(function, "__name__", "")
        own = own if own.isidentifier() else "func"
        super().__init__(name or own, timeout)
        self.function, self.call_name, self.signature = function, own, Signature.of(function)
        self._pristine = Pristine.keep(self._outcomes_with) if keep_fresh else None

    def _heard(self, text: str) -> None:
        self.noise = self.noise or text

    def _result(self, request: Request, check: bool = False) -> Any:
        if self.call.container == "each" and not isinstance(request["test"], float):
            return [self._result({**request, "test": float(x)}, check) for x in request["test"]]
        positional, named = self.call.arguments(request)
        given = [x for x in (*positional, *named.values()) if isinstance(x, np.ndarray | list)]
        before = [x.copy() for x in given] if check else []
        result = self.function(*positional, **named)
        for was, now in zip(before, given, strict=False):
            if was != now if isinstance(was, list) else not np.array_equal(was, now, True):
                raise MisbehaviourError("modifies-input", "changed the array that it was given")
        return result

    def _picked(self, request: Request, check: bool) -> Answer | None:
        result = self._result(request, check)
        return None if result is NotImplemented else self.reading.pick(result, request)

    def reply(self, request: Request, seconds: float) -> Answer | None:
        answer: Answer | None = guarded(seconds, lambda: self._picked(request, True), self._heard)
        return answer

    def survey(self, request: Request, seconds: float) -> Parts | None:
        def look() -> Parts | None:
            result = self._result(request)
            if isinstance(result, str):
                raise MisbehaviourError("wrong-type", "returned text")
            return None if result is NotImplemented else parts(result)

        found: Parts | None = guarded(seconds, look, self._heard)
        return found

    def many(self, common: Request, inputs: Mapping[str, Answer]) -> Batch:
        def reply(request: Request) -> Answer | None:
            try:
                return self._picked(request, False)
            except MisbehaviourError:
                raise
            except Exception as error:
                raise raised(error) from None

        self.last_request = {**common, **{k: rows[0].tolist() for k, rows in inputs.items()}}
        limit = FIRST_CALL * self.timeout
        batch: Batch = guarded(limit, lambda: self.collect(common, inputs, reply), self._heard)
        return batch

    def _outcomes_with(self, call: Call, reading: Reading, questions: Sequence[Question]) -> Any:
        self.use(call, reading)
        return self.outcomes(questions)

    def replay(self, questions: Sequence[Question]) -> list[Answer | str | None] | None:
        if self._pristine is None:
            return None
        found: list[Answer | str | None] | None = self._pristine.run(
            FIRST_CALL * self.timeout, self.call, self.reading, list(questions)
        )
        return found

    def close(self) -> None:
        if self._pristine is not None:
            self._pristine.close()

    def snippet(self, requests: Sequence[Request], recipe: str = "") -> str:
        return python_snippet(self, [], requests, recipe)

    def function_text(self, request: Request) -> tuple[list[str], str]:
        return python_function(self, [], request)


def _expression(subject: Subject, request: Request, spelt: dict[str, str]) -> str:
    call = subject.call
    if call.container == "each":
        one = call.text(subject.call_name, request, spelt | {"test": "x"})
        return f"[{one} for x in {spelt.get('test', request['test'])}]"
    text = call.text(subject.call_name, request, spelt)
    return text if subject.reading.key else subject.reading.text(text)


def _imports(load: list[str], source: str) -> list[str]:
    return [*load, "import numpy as np", *["import pandas as pd"] * ("pd.Series" in source)]


def python_snippet(
    subject: Subject, load: list[str], requests: Sequence[Request], recipe: str
) -> str:
    """Only the answers to the last request are printed."""
    lines, runs = [], [(request, len(list(same))) for request, same in groupby(requests)]
    for i, (request, count) in enumerate(runs, 1):
        last = i == len(runs)
        spelt = {"p": subject.call.contained(recipe, request)} if recipe and last else {}
        line = _expression(subject, request, spelt)
        line = f"print({line})" if last else line
        lines.append(line if count == 1 else f"for _ in range({count}): {line}")
    return "\n".join([*_imports(load, "".join(lines)), *lines])


def python_function(subject: Subject, load: list[str], request: Request) -> tuple[list[str], str]:
    spelt = {role: subject.call.contained(role, {}) for role in DATA if role in request}
    expression = _expression(subject, request, spelt)
    if subject.reading.key is not None:
        whole = subject.reading.text("r"), Reading(path=subject.reading.key).text("r")
        expression = (
            f"(lambda r: np.array({whole[0]})[np.argsort(np.array({whole[1]}))])({expression})"
        )
        expression += "" if subject.reading.indexed else "[np.argsort(np.argsort(p))]"
    return _imports(load, expression), expression

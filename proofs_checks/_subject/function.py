"""A Python function as a subject."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from minstorey.proofs_checks._subject import timing
from minstorey.proofs_checks._subject.call import CallStyle
from minstorey.proofs_checks._subject.faults import MisbehaviourError
from minstorey.proofs_checks._subject.guards import guarded, raised
from minstorey.proofs_checks._subject.pristine import Pristine
from minstorey.proofs_checks._subject.reading import Reading, parts
from minstorey.proofs_checks._subject.signature import Signature
from minstorey.proofs_checks._subject.snippets import python_function, python_snippet
from minstorey.proofs_checks._subject.subjects import (
    FIRST_CALL,
    Batch,
    Parts,
    Query,
    SnippetPlan,
    Subject,
    in_short,
)
from minstorey.proofs_checks.audit._asking.questions import Answer, Question
from minstorey.reference.errors import InputError


class FunctionSubject(Subject):
    """It runs in this process. With `keep_fresh`, a copy of the process is kept for `replay`."""

    def __init__(
        self,
        function: Callable[..., Any],
        timeout: float,
        name: str | None = None,
        keep_fresh: bool = False,
        clock: timing.Clock | None = None,
    ) -> None:
        if not callable(function):
            raise InputError(f"{function!r} is not a function; give one that takes (p, alpha)")
        own = getattr(function, "__name__", "")
        own = own if own.isidentifier() else "func"
        super().__init__(name or own, timeout, clock)
        self.function, self.call_name, self.signature = function, own, Signature.of(function)
        self.loading: list[str] = []  # The lines with which a snippet gets the function.
        self._pristine = Pristine.keep(self._outcomes_with) if keep_fresh else None

    def _heard(self, text: str) -> None:
        self.noise = self.noise or text

    def _result(self, request: Query, check: bool = False) -> Any:
        if self.call.container == "each" and not isinstance(request["test"], float):
            return [self._result({**request, "test": float(x)}, check) for x in request["test"]]
        positional, named = self.call.arguments(request)
        kinds = np.ndarray, list, dict
        given: list[Any] = [
            x for x in (*positional, *named.values()) if check and isinstance(x, kinds)
        ]
        before = [x.copy() for x in given]
        result = self.function(*positional, **named)
        self.modified = not all(
            np.array_equal(was, now, True) if isinstance(was, np.ndarray) else was == now
            for was, now in zip(before, given, strict=True)
        )
        return result

    def _picked(self, request: Query, check: bool) -> Answer | None:
        result = self._result(request, check)
        return None if result is NotImplemented else self.reading.pick(result, request)

    def reply(self, request: Query, seconds: float) -> Answer | None:
        answer: Answer | None = guarded(seconds, lambda: self._picked(request, True), self._heard)
        return answer

    def survey(self, request: Query, seconds: float) -> Parts | None:
        def look() -> Parts | None:
            result = self._result(request)
            self.returned = in_short(result)
            if isinstance(result, str):
                raise MisbehaviourError("wrong-type", "returned text")
            return None if result is NotImplemented else parts(result)

        found: Parts | None = guarded(seconds, look, self._heard)
        return found

    def many(self, common: Query, inputs: Mapping[str, Answer]) -> Batch:
        def reply(request: Query) -> Answer | None:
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

    def _outcomes_with(
        self, call: CallStyle, reading: Reading, questions: Sequence[Question]
    ) -> Any:
        self.use(call, reading)
        return self.outcomes(questions)

    def replay(self, questions: Sequence[Question]) -> list[Answer | str | None] | None:
        if self._pristine is None:
            return None
        # A copy that needs a pool of threads, as polars does, never answers. So it gets about as
        # long as the original took, and not a whole time limit.
        wanted = timing.SECONDS_FOR_A_COPY + 2 * self.spent + len(questions) / 500
        seconds = min(FIRST_CALL * self.timeout, wanted)
        found: list[Answer | str | None] | None = self._pristine.run(
            seconds, self.call, self.reading, list(questions)
        )
        return found

    def close(self) -> None:
        if self._pristine is not None:
            self._pristine.close()

    def snippet(self, wanted: SnippetPlan) -> str:
        return python_snippet(self, self.loading, wanted)

    def run(self, snippet: str, wanted: SnippetPlan) -> Answer:
        printed: list[Any] = []
        show = printed.append if not wanted.input_afterwards else lambda *x: printed.append(repr(x))
        names = {self.call_name: self.function, "print": show}

        def execute() -> Answer:
            exec(snippet, names)
            if not wanted.requests:
                return np.array(printed, np.float64)
            if wanted.input_afterwards:
                return np.array([printed[0] != printed[-1]], np.float64)
            request, reading = wanted.requests[-1], self.reading
            reading = reading if reading.key else replace(reading, path=[], scale="p")
            return reading.interpret(reading.pick(printed[0], request), request)

        answer: Answer = guarded(FIRST_CALL * self.timeout, execute, lambda _: None)
        return answer

    def function_text(self, request: Query) -> tuple[list[str], str]:
        return python_function(self, self.loading, request)
